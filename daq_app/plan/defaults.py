"""Fills in what a plan leaves to be understood."""

import math
from contextlib import suppress
from dataclasses import replace

from daq_app.plan.model import Channel, Plan, Sensor
from daq_app.plan.scaling import measured_unit
from daq_app.units import Quantity, same_kind

# What a plan with mistakes raises where a faulty value is used.
_UNREADABLE = (AttributeError, LookupError)
_PER_CENT_PER_DB = 100 * math.log(10) / 20  # of an amplitude, to first order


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
    with suppress(*_UNREADABLE):
        if sensor.sensitivity and sensor.uncertainty:
            shares = {key: _share(size, sensor.sensitivity) for key, size in sensor.uncertainty.sizes.items()}
            return sensor.model_copy(update={"uncertainty": sensor.uncertainty.model_copy(update=shares)})
    return sensor


def _share(size: Quantity, sensitivity: Quantity) -> Quantity:
    """A certificate may give the uncertainty in dB or in the sensitivity's unit, and so as a share of it."""
    if size.unit == "dB" != measured_unit(sensitivity.unit):
        return Quantity(size.value * _PER_CENT_PER_DB, "%")
    if "/" in size.unit and same_kind(size.unit, sensitivity.unit):
        return Quantity(100 * size.to(sensitivity.unit) / abs(sensitivity.value), "%")
    return size
