"""From what a channel records to the unit of its results."""

from daq_app.plan.model import Channel, DevicePlan, Plan, Sensor
from daq_app.plan.values import split_sensitivity
from daq_app.units import UnitError, convert, parse_unit, same_kind, si_factor


class NoSensitivity(UnitError):
    """The channel cannot take volts, though it can take a recording that is already in its unit."""


def gain_and_unit(channel: Channel, sensor: Sensor | None, recorded_unit: str = "V") -> tuple[float, str]:
    """Result units per recorded unit, and the result unit."""
    sensitivity = sensor.sensitivity if sensor else None
    if sensitivity and (not recorded_unit or same_kind(recorded_unit, "V")):
        unit = channel.unit or measured_unit(sensitivity.unit)
        return _factor(recorded_unit or "V", "V") / sensitivity.to(f"V/({unit})"), unit
    unit = channel.unit or (measured_unit(sensitivity.unit) if sensitivity else recorded_unit)
    return _factor(recorded_unit or unit, unit), unit


def _factor(recorded_unit: str, unit: str) -> float:
    if recorded_unit == unit:
        return 1.0
    parse_unit(recorded_unit)
    if not same_kind(recorded_unit, unit):
        cause = f"it records {recorded_unit}, and the plan asks for {unit}."
        if same_kind(recorded_unit, "V"):
            raise NoSensitivity(f"{cause} Give the channel a sensor with a sensitivity.")
        raise UnitError(f"{cause} Check its unit.")
    if zero_in(recorded_unit, unit):
        return si_factor(recorded_unit) / si_factor(unit)
    return convert(1.0, recorded_unit, unit)


def zero_in(recorded_unit: str, unit: str) -> float:
    """What a recorded 0 is in `unit`: 273.15 from degC to K. A sensitivity has no zero of its own."""
    return convert(0.0, recorded_unit, unit) if same_kind(recorded_unit, unit) else 0.0


def measured_unit(sensitivity_unit: str) -> str:
    """`kPa` of `mV/kPa`."""
    return split_sensitivity(sensitivity_unit)[1]


def loading_factor(channel: Channel, sensor: Sensor | None, device: DevicePlan | None) -> float:
    """Reading over true value, where the recorder's input loads the sensor's output."""
    input_ohm = channel.impedance_ohm or (device.model.impedances_ohm[0] if device else None)
    if sensor is None or sensor.source_impedance_ohm is None or input_ohm is None:
        return 1.0
    return 1 / (1 + sensor.source_impedance_ohm / input_ohm)


def units_per_volt(plan: Plan, name: str) -> tuple[float, str]:
    """What one volt at the device's input stands for on this channel, and in which unit."""
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    gain, unit = gain_and_unit(channel, sensor)
    return gain / loading_factor(channel, sensor, plan.device_of(name)), unit
