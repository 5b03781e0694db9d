"""Rules that check a channel against its device and its sensor."""

import math

from daq_app.plan.channel_settings import HIGHEST_CORNER
from daq_app.plan.defaults import distance_from_position
from daq_app.plan.mistakes import Found, listed, unknown_name
from daq_app.plan.model import Plan
from daq_app.plan.scaling import measured_unit
from daq_app.plan.wiring import rate_hz, widest_range_v
from daq_app.units import format_si, same_kind
from drivers.models import MODELS


def unit_of(plan: Plan, name: str) -> str | None:
    """The channel's unit, or None if only a recording can give it or it conflicts with the sensor's."""
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    if (
        sensor
        and sensor.sensitivity
        and not same_kind(channel.unit or "", measured_unit(sensor.sensitivity.unit))
    ):
        return None  # `_check_unit` reports this
    return channel.unit or ("V" if channel.device else None)


def _check_device(plan: Plan, name: str) -> Found:
    device = plan.channels[name].device
    if device is not None and device not in plan.devices:
        yield "device", unknown_name("device", device, plan.devices)


def _check_sensor(plan: Plan, name: str) -> Found:
    sensor = plan.channels[name].sensor
    if sensor is not None and sensor not in plan.sensors:
        yield "sensor", unknown_name("sensor", sensor, plan.sensors)


def _check_input(plan: Plan, name: str) -> Found:
    number, device = plan.channels[name].input, plan.device_of(name)
    if device and number is not None and not 0 <= number < device.model.inputs:
        yield "input", f"the {device.model.name} has no input {number}. Use 0 to {device.model.inputs - 1}."


def _check_input_not_shared(plan: Plan, name: str) -> Found:
    places = {
        other: (getattr(channel, "device", None), getattr(channel, "input", None))
        for other, channel in plan.channels.items()
    }
    device, number = places[name]
    first = next(other for other in places if places[other] == places[name])
    if first != name and device is not None and number is not None:
        yield "input", f"input {number} of {device} is already channel '{first}'. Give each channel its own."


def _check_range(plan: Plan, name: str) -> Found:
    channel, device = plan.channels[name], plan.device_of(name)
    if device and channel.range_v and device.model.range_for(channel.range_v, channel.impedance_ohm) is None:
        widest = widest_range_v(device.model, channel.impedance_ohm)
        where = " at 50 ohm" if widest < device.model.ranges_v[-1] else ""
        yield (
            "range",
            f"the {device.model.name} cannot take ±{channel.range_v:g} V{where}. "
            f"Its widest range is ±{widest:g} V.",
        )


def _check_impedance(plan: Plan, name: str) -> Found:
    wanted, device = plan.channels[name].impedance_ohm, plan.device_of(name)
    if device and wanted and wanted not in device.model.impedances_ohm:
        offered = listed(format_si(ohm, "ohm") for ohm in device.model.impedances_ohm)
        fix = f"Use {offered}." if offered else "Remove this, or add 'impedances' to its entry in 'models'."
        yield "impedance", f"the {device.model.name} has no {format_si(wanted, 'ohm')} input. {fix}"


def _check_coupling(plan: Plan, name: str) -> Found:
    channel, device = plan.channels[name], plan.device_of(name)
    if device and channel.input_coupling not in device.model.couplings and not channel.iepe_a:
        only = device.model.couplings[0]
        yield (
            "coupling",
            f"the {device.model.name} has only {only.upper()} coupling. Write 'coupling: {only}'.",
        )


def _check_iepe(plan: Plan, name: str) -> Found:
    wanted_a, device = plan.channels[name].iepe_a, plan.device_of(name)
    if not (device and wanted_a):
        return
    model = device.model
    if model.iepe_a is None:
        yield (
            "excitation",
            f"the {model.name} supplies no IEPE current. "
            "Power the sensor from a conditioner, and write 'external'."
            + ("" if model in MODELS else " If it does, add 'iepe' to its entry in 'models'."),
        )
    elif not any(math.isclose(wanted_a, current_a, rel_tol=1e-6) for current_a in model.iepe_currents_a):
        own = listed(format_si(current_a, "A") for current_a in model.iepe_currents_a)
        yield "excitation", f"the {model.name} cannot supply {format_si(wanted_a, 'A')}. Use {own}."


def _check_iepe_coupling(plan: Plan, name: str) -> Found:
    if plan.channels[name].iepe_a and plan.channels[name].coupling == "dc":
        yield "coupling", "an IEPE sensor's bias voltage would fill a DC-coupled input. Use ac."


def _check_unit(plan: Plan, name: str) -> Found:
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    if sensor and sensor.sensitivity and channel.unit is not None:
        measured = measured_unit(sensor.sensitivity.unit)
        if not same_kind(channel.unit, measured):
            is_force = "lb" in (channel.unit, measured) and same_kind(channel.unit, "N") != same_kind(
                measured, "N"
            )
            fix = "For pounds of force, write lbf." if is_force else "Use a unit of that kind."
            yield "unit", f"sensor {channel.sensor} measures {measured}, not {channel.unit}. {fix}"


def _check_expected_peak(plan: Plan, name: str) -> Found:
    peak, unit = plan.channels[name].expected_peak, unit_of(plan, name)
    if peak and unit and not same_kind(peak.unit, unit):
        yield "expected_peak", peak.misfit(unit)


def _check_position(plan: Plan, name: str) -> Found:
    channel = plan.channels[name]
    placed_m, stated_m = distance_from_position(plan, channel), channel.distance_m
    if placed_m == 0 and channel.role == "measure":
        yield "position", "this is the position of the charge. Give the gauge's own, or move method.position."
    elif placed_m and stated_m and not math.isclose(placed_m, stated_m, rel_tol=0.01):
        yield (
            "distance",
            f"its position is {placed_m:.4g} m from the charge, not {stated_m:g} m. Keep one of them.",
        )


def _check_filter(plan: Plan, name: str) -> Found:
    wanted, device = plan.channels[name].filter, plan.device_of(name)
    if wanted and device and wanted.corner_hz > HIGHEST_CORNER * rate_hz(device):
        least = format_si(wanted.corner_hz / HIGHEST_CORNER, "S/s", 3)
        yield "filter", f"{wanted} needs a rate of {least} or more. Raise the rate, or use a lower filter."


def _check_role(plan: Plan, name: str) -> Found:
    channel = plan.channels[name]
    if channel.role != "measure" and channel.method:
        yield "method", f"a {channel.role} channel is not analysed by a method. Remove this, or its 'role'."
    if channel.role == "time-zero":
        first = next(other for other, one in plan.channels.items() if getattr(one, "role", "") == "time-zero")
        if first != name:
            yield "role", f"{first} already gives time zero. Make one of the two a 'monitor'."


def _check_device_and_input_given(plan: Plan, name: str) -> Found:
    channel = plan.channels[name]
    if plan.devices and channel.device is None:
        yield "device", f"this is missing. Add it: {listed(plan.devices)}."
    if plan.devices and channel.input is None:
        yield "input", "this is missing. Add the number of the device's input, counted from 0."


def _check_has_sensitivity(plan: Plan, name: str) -> Found:
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    if (
        channel.device
        and channel.unit
        and not same_kind(channel.unit, "V")
        and not (sensor and sensor.sensitivity)
    ):
        fix = f"Add a 'sensitivity' to sensor {channel.sensor}." if sensor else "Add a 'sensor' that has one."
        yield "unit", f"the device reads volts, so {channel.unit} needs a sensitivity. {fix}"


RULES = (
    _check_device,
    _check_sensor,
    _check_input,
    _check_input_not_shared,
    _check_range,
    _check_impedance,
    _check_coupling,
    _check_iepe,
    _check_iepe_coupling,
    _check_unit,
    _check_expected_peak,
    _check_position,
    _check_filter,
    _check_role,
)
TO_RECORD = (_check_device_and_input_given, _check_has_sensitivity)
