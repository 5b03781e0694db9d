"""Fills in a plan's defaults: each channel's device and unit, and sensor uncertainties in per cent."""

import math
from contextlib import suppress
from dataclasses import replace

from daq_app.plan.model import Channel, Plan, Sensor
from daq_app.plan.scaling import measured_unit
from daq_app.units import Quantity, same_kind

# Raised when code uses a field that failed validation, or a name that the plan does not define.
_INVALID_VALUE_ERRORS = (AttributeError, LookupError)
_PER_CENT_PER_DB = 100 * math.log(10) / 20  # of an amplitude, to first order


def with_defaults(plan: Plan) -> Plan:
    return replace(
        plan,
        sensors={name: _with_per_cent_uncertainty(sensor) for name, sensor in plan.sensors.items()}
        or plan.sensors,
        channels={name: _channel_with_defaults(plan, channel) for name, channel in plan.channels.items()}
        or plan.channels,
    )


def _channel_with_defaults(plan: Plan, channel: Channel) -> Channel:
    with suppress(*_INVALID_VALUE_ERRORS):
        if channel.device is None and len(plan.devices) == 1:
            channel = channel.model_copy(update={"device": next(iter(plan.devices))})
    with suppress(*_INVALID_VALUE_ERRORS):
        if channel.unit is None and channel.sensor and (given := plan.sensors[channel.sensor].sensitivity):
            channel = channel.model_copy(update={"unit": measured_unit(given.unit)})
    return channel


def _with_per_cent_uncertainty(sensor: Sensor) -> Sensor:
    with suppress(*_INVALID_VALUE_ERRORS):
        if sensor.sensitivity and sensor.uncertainty:
            shares = {
                key: _as_per_cent(size, sensor.sensitivity) for key, size in sensor.uncertainty.sizes.items()
            }
            return sensor.model_copy(update={"uncertainty": sensor.uncertainty.model_copy(update=shares)})
    return sensor


def _as_per_cent(size: Quantity, sensitivity: Quantity) -> Quantity:
    """Convert an uncertainty in dB or in the sensitivity's unit to per cent. Others are returned as is."""
    if size.unit == "dB" != measured_unit(sensitivity.unit):
        return Quantity(size.value * _PER_CENT_PER_DB, "%")
    if "/" in size.unit and same_kind(size.unit, sensitivity.unit):
        return Quantity(100 * size.to(sensitivity.unit) / abs(sensitivity.value), "%")
    return size
