"""Conversion from a channel's recorded unit to the unit of its results."""

from daq_app.plan.conditioning import GAUGE_CURRENT_A, UNCONDITIONED, Conditioning
from daq_app.plan.model import Channel, DevicePlan, Plan, Sensor
from daq_app.plan.values import output_kind, split_sensitivity
from daq_app.units import UnitError, convert, parse_unit, same_kind, si_factor


class NoSensitivity(UnitError):
    """Volts cannot be converted without a sensitivity. A recording already in the channel's unit works."""


def gain_and_unit(
    channel: Channel,
    sensor: Sensor | None,
    recorded_unit: str = "V",
    conditioning: Conditioning = UNCONDITIONED,
) -> tuple[float, str]:
    """Return (result units per recorded unit, result unit). Raises UnitError if they do not convert."""
    sensitivity = sensor.sensitivity if sensor else None
    is_volts = not recorded_unit or same_kind(recorded_unit, "V")
    if sensitivity and is_volts:
        unit = channel.unit or measured_unit(sensitivity.unit)
        output_per_unit = sensitivity.to(f"{output_kind(sensitivity.unit)}/({unit})")
        return _factor(recorded_unit or "V", "V") / (output_per_unit * conditioning.gain), unit
    unit = channel.unit or (measured_unit(sensitivity.unit) if sensitivity else recorded_unit)
    reads_volts = is_volts and (not unit or same_kind(unit, "V"))
    return _factor(recorded_unit or unit, unit) / (conditioning.gain if reads_volts else 1.0), unit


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
    """The offset from `recorded_unit` to `unit`: 273.15 from degC to K; 0 for different kinds of unit."""
    return convert(0.0, recorded_unit, unit) if same_kind(recorded_unit, unit) else 0.0


def measured_unit(sensitivity_unit: str) -> str:
    """The unit that a sensor measures: `kPa` for a sensitivity in `mV/kPa`."""
    return split_sensitivity(sensitivity_unit)[1]


def source_impedance_ohm(sensor: Sensor | None, conditioning: Conditioning = UNCONDITIONED) -> float | None:
    """Of what drives the recorder's input. A conditioner with no gain of its own passes the sensor's on."""
    for conditioner in reversed(conditioning.conditioners):
        if conditioner.source_impedance_ohm is not None or conditioner.factor != 1:
            return conditioner.source_impedance_ohm
    return sensor.source_impedance_ohm if sensor else None


def loading_factor(
    channel: Channel,
    sensor: Sensor | None,
    device: DevicePlan | None,
    conditioning: Conditioning = UNCONDITIONED,
) -> float:
    """Reading divided by true value, from the source's and the input's impedances; 1 if one is unknown."""
    input_ohm = channel.impedance_ohm or (device.model.default_impedance_ohm if device else None)
    source_ohm = source_impedance_ohm(sensor, conditioning)
    return 1 / (1 + source_ohm / input_ohm) if source_ohm and input_ohm else 1.0


def units_per_volt(plan: Plan, name: str) -> tuple[float, str]:
    """Return (the channel's value for 1 V at the device's input, its unit), corrected for loading."""
    channel, sensor, conditioning = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name)
    gain, unit = gain_and_unit(channel, sensor, "V", conditioning)
    return gain / loading_factor(channel, sensor, plan.device_of(name), conditioning), unit


def output_limit(plan: Plan, name: str) -> tuple[float, str] | None:
    """Return (the ± value in the channel's unit at which a conditioner clips, that conditioner's name)."""
    conditioning = plan.conditioning_of(name)
    if conditioning.output_limit is None:
        return None
    limit_v, conditioner = conditioning.output_limit
    gain, _ = gain_and_unit(plan.channels[name], plan.sensor_of(name), "V", conditioning)
    return abs(gain) * limit_v, conditioner


def time_constants_s(sensor: Sensor | None, conditioning: Conditioning) -> list[float]:
    given = [
        sensor.time_constant_s if sensor else None,
        *(one.time_constant_s for one in conditioning.conditioners),
    ]
    return [constant_s for constant_s in given if constant_s]


def spare_current_a(current_a: float) -> float:
    """What is left of an IEPE current to charge the cable."""
    return max(current_a - GAUGE_CURRENT_A, 0.1 * current_a)


def slew_limit(
    channel: Channel, sensor: Sensor | None, conditioning: Conditioning, unit: str
) -> float | None:
    """How fast an IEPE gauge can charge its cable, in `unit` a second. None if the plan does not say."""
    current_a, sensitivity = channel.iepe_a or conditioning.current_a, sensor.sensitivity if sensor else None
    if not (channel.cable and current_a):
        return None
    volts_per_s = spare_current_a(current_a) / channel.cable.capacitance_f
    if sensitivity and unit and same_kind(sensitivity.unit, f"V/({unit})"):
        return volts_per_s / abs(sensitivity.to(f"V/({unit})"))
    return convert(volts_per_s, "V", unit) if sensitivity is None and same_kind(unit, "V") else None
