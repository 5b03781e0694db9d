"""What a plan implies about its cables, ranges and trigger levels."""

from typing import Literal

from daq_app.plan.model import Condition, DevicePlan, Plan
from daq_app.plan.scaling import units_per_volt
from drivers.models import Model


def cable_sources(plan: Plan) -> list[str]:
    """The names of the digitisers that drive the trigger cable. A checked plan has at most one."""
    listening = [name for name, device in plan.devices.items() if device.sync == "wired"]
    if not listening or (plan.trigger and plan.trigger.external):
        return []
    able = [name for name, device in plan.devices.items() if device.model.keeps_records and device.terminal]
    return [name for name in able if name not in listening] or able[:1]


def conditions_on(plan: Plan, device: str) -> list[tuple[str, Condition]]:
    """The trigger conditions on this device's channels, as (channel name, condition) pairs."""
    own = plan.channels_on(device)
    conditions = plan.trigger.conditions if plan.trigger else ()
    return [(name, condition) for condition in conditions for name in condition.channels if name in own]


def hardware_trigger_of(plan: Plan, name: str) -> Literal["line", "cable", "level", "host"]:
    """The trigger source of a device that triggers in hardware. `host` is a software trigger, so is late."""
    device = plan.devices[name]
    if device.terminal and plan.trigger and plan.trigger.external:
        return "line"
    if device.sync == "wired" and name not in cable_sources(plan):
        return "cable"
    return "level" if conditions_on(plan, name) else "host"


def rate_hz(device: DevicePlan) -> float:
    """The sample rate that the device will really use; the plan's rate if that is outside its limits."""
    return device.model.rate_for(device.rate_hz) or device.rate_hz


def range_v(plan: Plan, name: str) -> float | None:
    """The ± input range that the channel will really use, or None if it has no device or no range fits."""
    channel, device = plan.channels[name], plan.device_of(name)
    if device is None:
        return None
    if channel.range_v is not None:
        return device.model.range_for(channel.range_v, channel.impedance_ohm)
    return widest_range_v(device.model, channel.impedance_ohm)


def widest_range_v(model: Model, impedance_ohm: float | None) -> float:
    return max(volts for volts in model.ranges_v if model.range_for(volts, impedance_ohm))


def range_in_unit(plan: Plan, name: str) -> tuple[float, str] | None:
    """The channel's ± input range as (value, unit) in its own unit, or None if `range_v` is None."""
    volts = range_v(plan, name)
    if volts is None:
        return None
    gain, unit = units_per_volt(plan, name)
    return abs(gain) * volts, unit


def trigger_levels(plan: Plan, name: str, unit: str) -> list[tuple[float, Condition]]:
    """Each trigger level and window edge on this channel, as (level in `unit`, its condition)."""
    conditions = plan.trigger.conditions if plan.trigger else ()
    return [
        (level.to(unit), condition)
        for condition in conditions
        if name in condition.channels
        for level in condition.window or (condition.level,)
        if level is not None
    ]
