"""Checks before the shot: how the recorder's rate, record length and coupling will affect a shock."""

import math

from daq_app.analysis.front_response import LowPass, reading_range
from daq_app.check import Check
from daq_app.plan import wiring
from daq_app.plan.model import Channel, DevicePlan, Plan
from daq_app.units import format_si

NEGLIGIBLE = 0.01
DROOP_LIMIT = 0.05
LEAST_DECAY_SAMPLES = {True: 1.5, False: 10.0}  # that the fit needs, by whether the recorder has a low-pass
_DECAY_MARGIN = 1.3  # a front may decay faster than predicted


def low_pass_of(device: DevicePlan | None) -> LowPass | None:
    edges = device.model.filter if device else None
    return LowPass(edges.pass_edge, edges.stop_edge) if edges else None


def reading_check(name: str, device: DevicePlan, decay_s: float) -> Check:
    """How far off the device will read the peak of a front that decays in `decay_s`.

    From 1 % on, that is a remark if the fit puts it right, and else a warning.
    """
    rate_hz = wiring.rate_hz(device)
    if not device.model.knows("filter"):
        message = f"The filter of the {device.model.name} is unknown, so its peaks cannot be corrected."
        return Check("warning", name, "reading", message)
    least, most = (reading - 1 for reading in reading_range(decay_s * rate_hz, low_pass_of(device)))
    recorder = f"At {format_si(rate_hz, 'S/s')} the {device.model.name}"
    front = f"a front that decays in {format_si(decay_s, 's', 3)}"
    if max(-least, most) < NEGLIGIBLE:
        return Check("go", name, "reading", f"{recorder} reads {front} less than 1 % low.")
    if most < -NEGLIGIBLE / 2:
        error = f"{-100 * most:.0f} to {-100 * least:.0f} % low"
    elif most < NEGLIGIBLE / 2:
        error = f"up to {-100 * least:.0f} % low"
    elif least > -NEGLIGIBLE / 2:
        error = f"up to {100 * most:.0f} % high"
    else:
        error = f"from {-100 * least:.0f} % low to {100 * most:.0f} % high"
    found = f"{recorder} will read {front} {error}."
    needed_hz = _DECAY_MARGIN * LEAST_DECAY_SAMPLES[low_pass_of(device) is not None] / decay_s
    if rate_hz >= needed_hz:
        return Check("go", name, "reading", f"{found} The best peak is corrected for this.", remark=True)
    fix = f"To put that right, the fit needs over {format_si(needed_hz, 'S/s', 3)}. Raise the rate."
    return Check("warning", name, "reading", f"{found} {fix}")


def length_check(plan: Plan, name: str, needed_s: float, what: str) -> list[Check]:
    """A warning if the record ends before `needed_s` after the trigger. `what` names what needs that time."""
    if plan.trigger is None or plan.trigger.post_s >= needed_s:
        return []
    message = (
        f"The record ends {format_si(plan.trigger.post_s, 's')} after the trigger, but {what} takes until "
        f"about {format_si(needed_s, 's', 3)}. Lengthen trigger.post."
    )
    return [Check("warning", name, "record-length", message)]


def lag_s(plan: Plan, name: str, speed_m_s: float) -> float:
    """How much later the front reaches this gauge than the nearest triggering gauge; negative if earlier."""
    conditions = plan.trigger.conditions if plan.trigger else ()
    channels = plan.channels | plan.disabled  # a method is shown only its own channels
    watched_m = [channels[one].distance_m or 0.0 for each in conditions for one in each.channels]
    return ((plan.channels[name].distance_m or 0.0) - min(watched_m, default=0.0)) / speed_m_s


def droop_check(name: str, channel: Channel, device: DevicePlan, duration_s: float) -> list[Check]:
    """A warning if AC coupling loses 5 % or more of a step within `duration_s`."""
    if channel.input_coupling == "ac" and not device.model.knows("ac_corner"):
        message = f"The AC corner of the {device.model.name} is unknown, so its droop cannot be put back."
        return [Check("warning", name, "droop", message)]
    droop = 1 - math.exp(-2 * math.pi * device.model.ac_corner_hz * duration_s)
    if channel.input_coupling != "ac" or droop < DROOP_LIMIT:
        return []
    message = (
        f"AC coupling loses {100 * droop:.0f} % of a step within {format_si(duration_s, 's', 3)}. This is "
        "put back from the data sheet's corner, at a cost in uncertainty. Couple DC if you can."
    )
    return [Check("warning", name, "droop", message)]
