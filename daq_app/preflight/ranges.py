"""Which input range suits a channel's expected peak, and what to change where none does."""

import math

from daq_app.check import Check
from daq_app.plan.model import Plan
from daq_app.plan.scaling import output_limit, units_per_volt
from daq_app.plan.wiring import range_v, trigger_levels
from daq_app.units import Quantity

LEAST_HEADROOM = 1.5  # shots scatter, and gauges and filters overshoot
ADVISED_HEADROOM = 2.0
_WORTH_A_CHANGE = 0.001  # of the peak: less noise than this is no reason to give up headroom


def clip_level(plan: Plan, name: str, volts: float) -> tuple[float, str]:
    """Where the channel clips on a range of ±`volts`, in its unit; and the conditioner, if one does."""
    own, limit = abs(units_per_volt(plan, name)[0]) * volts, output_limit(plan, name)
    return limit if limit and limit[0] < own * (1 - 1e-9) else (own, "")


def narrower_range_v(plan: Plan, name: str, peak: float | None) -> float | None:
    """A narrower range that would gain something and still leave the advised headroom; else None."""
    now_v = range_v(plan, name)
    if not (peak and now_v) or _noise_share(plan, name, now_v, peak) < _WORTH_A_CHANGE:
        return None
    best_v = _range_for(plan, name, peak, ADVISED_HEADROOM)
    return best_v if best_v and best_v < now_v else None


def range_advice(plan: Plan, name: str, peak: float) -> list[Check]:
    """Names a narrower range that fits, and what it gains. That is a remark if it is worth the change."""
    now_v, best_v = range_v(plan, name), _range_for(plan, name, peak, ADVISED_HEADROOM)
    if not (now_v and best_v and best_v < now_v):
        return []
    if not narrower_range_v(plan, name, peak):
        message = f"±{best_v:g} V would fit too, but would gain less than 0.1 % of the expected peak."
        return [Check("go", name, "range-advice", message)]
    now, then = (100 * _noise_share(plan, name, volts, peak) for volts in (now_v, best_v))
    device = plan.device_of(name)
    what = "noise and rounding" if device and device.model.knows("noise") else "rounding"
    message = (
        f"Use 'range: {best_v:g} V', not ±{now_v:g} V. The recorder's {what} would fall from "
        f"{_two_digits(now)} % to {_two_digits(then)} % of the expected peak, and "
        f"{_two_digits(clip_level(plan, name, best_v)[0] / abs(peak))} times that peak would still fit."
    )
    return [Check("go", name, "range-advice", message, remark=True, figure=f"{best_v:g} V")]


def more_headroom_advice(plan: Plan, name: str, peak: float) -> str:
    """What to change so that the expected peak has room: the range, or else a gain, or else the sensor."""
    now_v = range_v(plan, name) or 0.0
    level, limiting = clip_level(plan, name, now_v)
    limit = output_limit(plan, name)
    if not (limit and limit[0] < LEAST_HEADROOM * abs(peak)):
        for headroom in (ADVISED_HEADROOM, LEAST_HEADROOM):
            if wider_v := _range_for(plan, name, peak, headroom):
                return f"Use 'range: {wider_v:g} V'."
    stages = plan.conditioning_of(name).stages
    if limit:  # a gain after the stage that clips would not help it
        stages = stages[: 1 + [stage for stage, _ in stages].index(limit[1])]
    for stage, conditioner in reversed(stages):
        gain = conditioner.gain
        lower = _rounded_down(abs(gain.value) * level / (ADVISED_HEADROOM * abs(peak)))
        if conditioner.takes_charge or lower >= 1:
            most = Quantity(math.copysign(lower, gain.value), gain.unit)
            return f"Turn {stage} down to 'gain: {str(most).strip()}' or less, and enter that in the plan."
    return f"{'' if limiting else 'No range is wide enough. '}Use a less sensitive sensor."


def _range_for(plan: Plan, name: str, peak: float, headroom: float) -> float | None:
    """The narrowest range that holds `headroom` times the peak, and each trigger level."""
    device, (per_volt, unit) = plan.device_of(name), units_per_volt(plan, name)
    levels = [LEAST_HEADROOM * abs(level) for level, _ in trigger_levels(plan, name, unit)]
    needed_v = max([headroom * abs(peak), *levels]) / abs(per_volt)
    return device.model.range_for(needed_v, plan.channels[name].impedance_ohm) if device else None


def _noise_share(plan: Plan, name: str, volts: float, peak: float) -> float:
    """The rms of the recorder's own noise and rounding on a range of ±`volts`, as a share of the peak."""
    device = plan.device_of(name)
    assert device is not None
    noise_v = math.hypot(device.model.noise * volts, device.model.step_v(volts) / math.sqrt(12))
    return abs(noise_v * units_per_volt(plan, name)[0] / peak)


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _rounded_down(value: float) -> float:
    """The next of 1, 2, 5, 10 … below `value`: the steps that an amplifier usually has."""
    decade = math.floor(math.log10(value))
    return max(
        float(f"{digit}e{decade}") for digit in (1, 2, 5) if digit == 1 or digit * 10.0**decade <= value
    )
