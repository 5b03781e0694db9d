"""The go/no-go checks of a velocity measurement: record length, sample rate and a common clock."""

from daq_app.check import Check
from daq_app.methods.velocity.settings import VelocitySettings
from daq_app.plan.chassis import share_a_task
from daq_app.plan.model import Plan
from daq_app.units import format_si

_MARGIN = 1.25  # room for a front that is slower than expected
_MOST_SAMPLE_SHARE = 0.005  # of the transit time: a sample interval that is small enough


def velocity_checks(plan: Plan, settings: VelocitySettings) -> list[Check]:
    if plan.trigger is None or not all(plan.device_of(name) for name in (settings.start, settings.stop)):
        return []
    transit_s = settings.expected_transit_s
    timed = [_record_check(plan, settings, transit_s)]
    if transit_s:
        timed.append(_sampling_check(plan, settings, transit_s))
    return [*timed, _time_axis_check(plan, settings)]


def _record_check(plan: Plan, settings: VelocitySettings, transit_s: float | None) -> Check:
    assert plan.trigger is not None
    watched = {name for condition in plan.trigger.conditions for name in condition.channels}
    on_stop = watched == {settings.stop}
    key, room_s = ("pre", plan.trigger.pre_s) if on_stop else ("post", plan.trigger.post_s)
    if transit_s is None:
        assert settings.spacing is not None
        slowest = settings.spacing.value.to("m") / room_s if room_s else float("inf")
        message = f"The record holds both fronts down to {slowest:.4g} m/s; no method.expected is given."
        return Check("go", "velocity", "record-length", message)
    message = f"The transit takes {format_si(transit_s, 's')}; trigger.{key} is {format_si(room_s, 's')}."
    if room_s >= _MARGIN * transit_s:
        return Check("go", "velocity", "record-length", message)
    message += f" Raise it to {format_si(2 * transit_s, 's', 2)} or more, or a front may be missed."
    return Check("warning" if room_s > transit_s else "no-go", "velocity", "record-length", message)


def _sampling_check(plan: Plan, settings: VelocitySettings, transit_s: float) -> Check:
    rate_hz = min(
        device.rate_hz for name in (settings.start, settings.stop) if (device := plan.device_of(name))
    )
    share = 1 / rate_hz / transit_s
    message = f"One sample, {format_si(1 / rate_hz, 's', 3)}, is {100 * share:.2g} % of the transit time."
    if share <= _MOST_SAMPLE_SHARE:
        return Check("go", "velocity", "timing", message)
    return Check("warning", "velocity", "timing", f"{message} Raise the rate, or widen the spacing.")


def _time_axis_check(plan: Plan, settings: VelocitySettings) -> Check:
    first, second = (plan.channels[name].device for name in (settings.start, settings.stop))
    if first == second:
        return Check("go", "velocity", "time-axis", f"Both fronts are timed by the one clock of {first}.")
    if first and second and share_a_task(plan, first, second):
        return Check("go", "velocity", "time-axis", f"{first} and {second} share their chassis's clock.")
    if all(plan.devices[name].sync == "backplane" for name in (first, second) if name):
        return Check("go", "velocity", "time-axis", f"{first} and {second} share the backplane's clock.")
    message = (
        f"The fronts are timed on {first} and {second}, which share no clock, so their alignment enters "
        "the budget. Put both channels on one device if you can."
    )
    return Check("warning", "velocity", "time-axis", message)
