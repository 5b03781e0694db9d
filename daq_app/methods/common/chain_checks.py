"""Checks before the shot: what a channel's cable and time constants will cost its results."""

import math

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.check import Check
from daq_app.methods.common.front_checks import NEGLIGIBLE
from daq_app.methods.common.restored import CORNER_LIMIT
from daq_app.plan.model import Plan
from daq_app.plan.scaling import slew_limit, spare_current_a, time_constants_s, units_per_volt
from daq_app.units import format_si

MOST_CURRENT_MA = 20  # that IEPE gauges take
_SHORT_SLEW_S = 1e-6  # no gauge rises faster


def chain_checks(plan: Plan, name: str, peak: float | None, pulse: ExpectedPulse | None) -> list[Check]:
    """`peak` is the expected one, in the channel's unit."""
    return [*_slew_check(plan, name, peak, pulse), *_time_constant_check(plan, name, pulse)]


def _slew_check(plan: Plan, name: str, peak: float | None, pulse: ExpectedPulse | None) -> list[Check]:
    channel, sensor, conditioning = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name)
    if (
        channel.cable is None
        or (conditioning.stages and conditioning.conditioners[0].takes_charge)
        or conditioning.of_bridge
    ):
        return []
    unit = units_per_volt(plan, name)[1]
    limit, current_a = (
        slew_limit(channel, sensor, conditioning, unit),
        channel.iepe_a or conditioning.current_a,
    )
    if limit is None or current_a is None:
        message = "The cable is not checked: no current is known. Give the conditioner's 'current'."
        return [Check("go", name, "slew", message, remark=True)]
    volts_per_us = 1e-6 * spare_current_a(current_a) / channel.cable.capacitance_f
    cable = f"On {format_si(current_a, 'A')} the cable slews at {volts_per_us:.2g} V/µs"
    if not peak:
        return [Check("go", name, "slew", f"{cable}. Give an expected_peak to check it.", remark=True)]
    slew_s = abs(peak) / limit
    cable += f", so a front of {abs(peak):.3g} {unit} takes {format_si(slew_s, 's', 2)}"
    if pulse is None:
        is_short = slew_s <= max((sensor.rise_time_s if sensor else None) or 0.0, _SHORT_SLEW_S)
        advice = "" if is_short else " A faster front will read low."
        return [Check("go", name, "slew", f"{cable}.{advice}", remark=not is_short)]
    cost = pulse.lost_to_slewing(slew_s)
    if cost < NEGLIGIBLE:
        return [Check("go", name, "slew", f"{cable}. That costs under 1 % of the peak.")]
    charge_c = slew_s * spare_current_a(current_a)
    currents_a = (1e-3 * step for step in range(2, MOST_CURRENT_MA + 1))
    enough = (a for a in currents_a if pulse.lost_to_slewing(charge_c / spare_current_a(a)) < NEGLIGIBLE)
    needed_a = next(enough, None)
    fix = (
        f"Supply {format_si(needed_a, 'A')}, or shorten the cable."
        if needed_a
        else "Shorten the cable, or use a less sensitive gauge."
    )
    return [
        Check("warning", name, "slew", f"{cable}. That costs about {100 * cost:.0f} % of the peak. {fix}")
    ]


def _time_constant_check(plan: Plan, name: str, pulse: ExpectedPulse | None) -> list[Check]:
    constants_s = time_constants_s(plan.sensor_of(name), plan.conditioning_of(name))
    if not constants_s or pulse is None:
        return []
    constant_s = 1 / math.fsum(1 / one for one in constants_s)
    impulse, duration = pulse.lost_to_droop(constant_s)
    stated = f"The time constant is {format_si(constant_s, 's', 3)}"
    if max(impulse, duration) < NEGLIGIBLE:
        return [Check("go", name, "time-constant", f"{stated}. Its droop is under 1 %, and is put back.")]
    cost = (
        f"{stated}, against a pulse of {format_si(pulse.duration_s, 's', 3)}. Its droop costs "
        f"{100 * impulse:.2g} % of the impulse and {100 * duration:.2g} % of the duration. That is put back"
    )
    if CORNER_LIMIT * max(impulse, duration) < NEGLIGIBLE:
        return [Check("go", name, "time-constant", f"{cost}.", remark=True)]
    longer_s = (constant_s * factor for factor in (2, 5, 10, 20, 50, 100, 1e3, 1e4, 1e5))
    enough_s = (one for one in longer_s if CORNER_LIMIT * max(pulse.lost_to_droop(one)) < NEGLIGIBLE)
    needed = format_si(next(enough_s, 1e6 * constant_s), "s", 2)
    return [
        Check(
            "warning",
            name,
            "time-constant",
            f"{cost}, but only as well as the time constant is known. Use {needed} or more.",
        )
    ]
