"""Fills in what a plan leaves to be understood."""

from contextlib import suppress
from dataclasses import replace

from daq_app.plan.model import Channel, Plan, Sensor
from daq_app.plan.scaling import measured_unit
from daq_app.units import Quantity, same_kind

# What a plan with mistakes raises where a faulty value is used.
_UNREADABLE = (AttributeError, LookupError)


def with_defaults(plan: Plan) -> Plan:
    return replace(
        plan,
        sensors={name: _in_per_cent(sensor) for name, sensor in plan.sensors.items()} or plan.sensors,
        channels={name: _complete(plan, channel) for name, channel in plan.channels.items()} or plan.channels,
    )


def _complete(plan: Plan, channel: Channel) -> Channel:
    with suppress(*_UNREADABLE):
        if channel.device is None and len(plan.devices) == 1:
            channel = channel.model_copy(update={"device": next(iter(plan.devices))})
    with suppress(*_UNREADABLE):
        if channel.unit is None and channel.sensor and (given := plan.sensors[channel.sensor].sensitivity):
            channel = channel.model_copy(update={"unit": measured_unit(given.unit)})
    return channel


def _in_per_cent(sensor: Sensor) -> Sensor:
    """A certificate may give the uncertainty in the unit of the sensitivity, and so as a share of it."""
    with suppress(*_UNREADABLE):
        if sensor.sensitivity and sensor.uncertainty:
            value, unit = abs(sensor.sensitivity.value), sensor.sensitivity.unit
            shares = {
                key: Quantity(100 * size.to(unit) / value, "%")
                for key, size in sensor.uncertainty.sizes.items()
                if "/" in size.unit and same_kind(size.unit, unit)
            }
            return sensor.model_copy(update={"uncertainty": sensor.uncertainty.model_copy(update=shares)})
    return sensor
