"""How far from a front's true height its recorder will read, said before the shot."""

from daq_app.analysis.front_response import LowPass, reading_range
from daq_app.plan.model import DevicePlan, Plan
from daq_app.results import Check
from daq_app.units import format_si

NEGLIGIBLE = 0.01


def low_pass_of(device: DevicePlan | None) -> LowPass | None:
    edges = device.model.filter if device else None
    return LowPass(edges.pass_edge, edges.stop_edge) if edges else None


def planned_rate_hz(device: DevicePlan) -> float:
    return device.model.rate_for(device.rate_hz) or device.rate_hz


def reading_check(name: str, device: DevicePlan, decay_s: float) -> Check:
    rate_hz = planned_rate_hz(device)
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
    advice = "Go by the corrected peak, or use a faster recorder."
    return Check("warning", name, "reading", f"{recorder} will read {front} {error}. {advice}")


def length_check(plan: Plan, name: str, needed_s: float, what: str) -> list[Check]:
    """`needed_s` counts from the trigger."""
    if plan.trigger is None or plan.trigger.post_s >= needed_s:
        return []
    message = (
        f"The record ends {format_si(plan.trigger.post_s, 's')} after the trigger, but {what} takes until "
        f"about {format_si(needed_s, 's', 3)}. Lengthen trigger.post."
    )
    return [Check("warning", name, "record-length", message)]
