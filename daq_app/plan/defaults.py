"""Fills in a plan's defaults: each channel's device, unit and distance, and uncertainties in per cent."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from daq_app.plan.conditioning import Conditioner
from daq_app.plan.model import Channel, Plan, Sensor
from daq_app.plan.scaling import measured_unit
from daq_app.units import Quantity, same_kind

# Raised when code uses a field that failed validation, or a name that the plan does not define.
_INVALID_VALUE_ERRORS = (AttributeError, LookupError)
Part = TypeVar("Part", Sensor, Conditioner)
_PER_CENT_PER_DB = 100 * math.log(10) / 20  # of an amplitude, to first order


def with_defaults(plan: Plan) -> Plan:
    channels = {name: _channel_with_defaults(plan, channel) for name, channel in plan.channels.items()}
    disabled = {name: channel for name, channel in channels.items() if not getattr(channel, "enabled", True)}
    return replace(
        plan,
        sensors={name: _with_per_cent_uncertainty(one, "sensitivity") for name, one in plan.sensors.items()}
        or plan.sensors,
        conditioners={
            name: _with_per_cent_uncertainty(one, "gain") for name, one in plan.conditioners.items()
        }
        or plan.conditioners,
        channels={name: one for name, one in channels.items() if name not in disabled}
        if channels
        else plan.channels,
        disabled=disabled,
    )


def distance_from_position(plan: Plan, channel: Channel) -> float | None:
    origin_m = (channel.method or plan.method).origin_m or plan.method.origin_m
    return math.dist(channel.position_m, origin_m) if channel.position_m and origin_m else None


def _channel_with_defaults(plan: Plan, channel: Channel) -> Channel:
    with suppress(*_INVALID_VALUE_ERRORS):
        if channel.device is None and len(plan.devices) == 1:
            channel = channel.model_copy(update={"device": next(iter(plan.devices))})
    with suppress(*_INVALID_VALUE_ERRORS):
        if channel.unit is None and channel.sensor and (given := plan.sensors[channel.sensor].sensitivity):
            channel = channel.model_copy(update={"unit": measured_unit(given.unit)})
    with suppress(*_INVALID_VALUE_ERRORS):
        if channel.distance_m is None and (distance_m := distance_from_position(plan, channel)):
            channel = channel.model_copy(update={"distance_m": distance_m})
    with suppress(*_INVALID_VALUE_ERRORS):
        is_powered = any(plan.conditioners[name].current_a for name in channel.conditioners)
        if is_powered and channel.excitation == "none":
            channel = channel.model_copy(update={"excitation": "external"})
    return channel


def _with_per_cent_uncertainty(part: Part, figure: str) -> Part:
    with suppress(*_INVALID_VALUE_ERRORS):
        if (whole := getattr(part, figure)) and part.uncertainty:
            shares = {key: _as_per_cent(size, whole) for key, size in part.uncertainty.sizes.items()}
            return part.model_copy(update={"uncertainty": part.uncertainty.model_copy(update=shares)})
    return part


def _as_per_cent(size: Quantity, sensitivity: Quantity) -> Quantity:
    """Convert an uncertainty in dB or in the sensitivity's unit to per cent. Others are returned as is."""
    if size.unit == "dB" != measured_unit(sensitivity.unit):
        return Quantity(size.value * _PER_CENT_PER_DB, "%")
    if "/" in size.unit and same_kind(size.unit, sensitivity.unit):
        return Quantity(100 * size.to(sensitivity.unit) / abs(sensitivity.value), "%")
    return size
