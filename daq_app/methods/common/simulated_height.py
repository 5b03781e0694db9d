"""The height of a simulated pulse, for methods that do not predict one."""

from daq_app.plan.model import Plan
from daq_app.plan.scaling import output_limit
from daq_app.plan.wiring import range_in_unit, trigger_levels
from daq_app.units import same_kind, si_factor


def simulated_height_si(plan: Plan, name: str) -> float:
    """The expected peak in SI units, or else a height that fits the ranges and passes the trigger level."""
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    limit, unit = range_in_unit(plan, name) or (1.0, channel.unit or "V")
    if sensor and sensor.range and same_kind(sensor.range.unit, unit):
        limit = min(limit, sensor.range.to(unit))
    if plan.channels[name].conditioners and (clips := output_limit(plan, name)):
        limit = min(limit, clips[0])
    level = max((level for level, _ in trigger_levels(plan, name, unit)), default=0.0)
    height = channel.expected_peak.to(unit) if channel.expected_peak else (limit + abs(level)) / 2
    negative = channel.polarity == "negative" or (channel.polarity == "either" and min(level, height) < 0)
    return (-abs(height) if negative else height) * si_factor(unit)
