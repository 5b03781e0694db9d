"""The uncertainty that the measuring chain (sensor, conditioners and recorder) adds to a result."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

from daq_app.analysis.waveform import Waveform
from daq_app.errors import InputError
from daq_app.methods.common.result_names import RESULT_GROUPS
from daq_app.methods.common.terms import span_factor, terms_of
from daq_app.plan.conditioning import UNCONDITIONED, Conditioning
from daq_app.plan.mistakes import listed
from daq_app.plan.model import Channel, DevicePlan, Plan, Sensor
from daq_app.plan.scaling import gain_and_unit, loading_factor, slew_limit
from daq_app.plan.wiring import widest_range_v
from daq_app.results import Flag
from daq_app.signals import Signal
from daq_app.uncertainty.terms import Term, rectangular
from daq_app.units import Quantity, UnitError, same_kind

if TYPE_CHECKING:
    from daq_app.analysis.pulse import Pulse

_RISE_PER_FILTER_PERIOD = 0.45  # of the slowest kind, a CFC
_PER_STEP = 1 / math.sqrt(12)


@dataclass(frozen=True)
class Chain:
    """One channel's measuring chain, from the sensor to the converter, as far as it is known."""

    name: str
    unit: str
    channel: Channel
    sensor: Sensor | None
    device: DevicePlan | None
    per_volt: float | None  # `unit` per volt at the recorder's input
    step: float = 0.0  # of the converter, in `unit`; 0 if unknown
    limit: float = 0.0  # where the converter clips, likewise
    conditioning: Conditioning = UNCONDITIONED

    @cached_property
    def is_known(self) -> bool:
        """Whether the sensor's or recorder's uncertainty is known. If not, amplitudes have no interval."""
        return bool(self.gain_terms(1.0))

    @cached_property
    def output_limit(self) -> tuple[float, str] | None:
        """Where a conditioner clips, in `unit`, and its name."""
        limit = self.conditioning.output_limit
        if limit is None or self.per_volt is None:
            return None
        loading = loading_factor(self.channel, self.sensor, self.device, self.conditioning)
        return abs(limit[0] * self.per_volt * loading), limit[1]

    def slew_s(self, amplitude: float) -> float:
        """The least time in which the cable lets the signal move so far; 0 if the plan does not say."""
        limit = (
            slew_limit(self.channel, self.sensor, self.conditioning, self.unit)
            if self.channel.cable
            else None
        )
        return abs(amplitude) / limit if limit else 0.0

    def amplitude_terms(self, amplitude: float) -> list[Term]:
        resolution = self.sensor.resolution if self.sensor else None
        step = math.hypot(self.step, self._in_unit(resolution, amplitude) if resolution else 0.0)
        steps = [Term("resolution", step * _PER_STEP, shape="rectangular")] if step else []
        return self.gain_terms(amplitude) + steps

    def gain_terms(self, amplitude: float) -> list[Term]:
        return (
            self._sensor_terms(amplitude)
            + self.conditioner_terms(amplitude)
            + self._recorder_terms(amplitude)
        )

    def flags(self) -> list[Flag]:
        flags = []
        if reason := self._why_incomplete:
            flags.append(Flag("uncertainty-incomplete", reason, "suspect" if self.is_known else "good"))
        if self._is_bridge_without_supply:
            reason = (
                "The sensor is a bridge, and the plan gives no supply, so these amplitudes are wrong. "
                "Analyse the shot with a plan that has a conditioner with its 'supply'."
            )
            flags.append(Flag("supply-unknown", reason, "bad"))
        if unstated := [
            name for name, one in self.conditioning.stages if one.factor != 1 and not one.uncertainty
        ]:
            reason = (
                f"The gain of {listed(unstated, 'and')} has no stated uncertainty, so it counts as exact."
            )
            flags.append(Flag("gain-exact", reason, "good"))
        if self.device and not self.device.uncertainty and self.device.model.knows("accuracy"):
            reason = f"The budget uses the {self.device.model.name}'s nominal accuracy, not a certificate."
            flags.append(Flag("nominal-accuracy", reason, "good"))
        if self.device and self.channel.input_coupling == "ac" and not self.device.model.knows("ac_corner"):
            reason = (
                f"The AC corner of the {self.device.model.name} is unknown, so its droop is not put back."
            )
            spoiled = (*RESULT_GROUPS["duration"], *RESULT_GROUPS["impulse"])
            flags.append(
                Flag("droop-unknown", f"{reason} Give it under 'models', or couple DC.", spoils=spoiled)
            )
        if self.device and not self.device.model.knows("clock"):
            reason = f"The error of the {self.device.model.name}'s clock is unknown, and is in no ±."
            flags.append(Flag("clock-unknown", reason, "good"))
        if self.is_known and not self.device:
            reason = "The plan names no device for this channel, so the budget has no term for the recorder."
            flags.append(Flag("recorder-unknown", reason, "good"))
        return flags

    @property
    def _is_bridge_without_supply(self) -> bool:
        """True of shots that were recorded before plans could describe a bridge. A field is in V/m."""
        per = self.unit.partition("/")[2]
        return bool(
            self.sensor
            and per
            and same_kind(self.unit.partition("/")[0], "V")
            and not same_kind(per, "m")
            and not same_kind(per, "s")
        )

    @cached_property
    def _why_incomplete(self) -> str:
        if not self.is_known:
            return "No plan states the uncertainty of the sensor or the recorder, so amplitudes have none."
        if not self._sensor_terms(1.0) and (self.sensor or not same_kind(self.unit, "V")):
            return "The plan states no uncertainty for the sensor, so each ± is too small by its share."
        if self.device and not self.device.uncertainty and not self.device.model.knows("accuracy"):
            return (
                f"The accuracy of the {self.device.model.name} is unknown, so each ± is too small by its "
                "share. Give the device an 'uncertainty'."
            )
        if self.device and not self._recorder_terms(1.0):
            return "The recorder's uncertainty is in volts, which takes a sensor's sensitivity to convert."
        return ""

    def _sensor_terms(self, amplitude: float) -> list[Term]:
        if self.sensor is None:
            return []
        return terms_of(
            "sensor",
            self.sensor.uncertainty,
            amplitude,
            self.unit,
            f"sensor:{self.sensor.serial or self.channel.sensor}:{self.sensor.model}",
            lambda size: math.copysign(self._in_unit(size, amplitude), amplitude),
        )

    def conditioner_terms(self, amplitude: float) -> list[Term]:
        stages, terms = self.conditioning.stages, []
        for name, conditioner in stages:
            source = "conditioner" if len(stages) == 1 else f"conditioner {name}"
            shared = f"conditioner:{conditioner.serial or name}:{conditioner.model}"
            terms += terms_of(source, conditioner.uncertainty, amplitude, self.unit, shared)
            if (supply := conditioner.supply) and supply is self.conditioning.supply:
                volts = terms_of("supply", supply, supply.value.to("V"), "V", f"{shared}:supply")
                terms += [term.times(amplitude / supply.value.to("V")) for term in volts]
        return terms

    def _recorder_terms(self, amplitude: float) -> list[Term]:
        if self.device is None or not (self.device.uncertainty or self.device.model.knows("accuracy")):
            return []
        place = self.name if self.channel.input is None else self.channel.input
        shared = f"recorder:{self.channel.device}:{place}"
        if self.device.uncertainty is None:
            return [
                rectangular("recorder (nominal)", self.device.model.gain_limit * amplitude, shared=shared)
            ]
        try:
            return terms_of(
                "recorder",
                self.device.uncertainty,
                amplitude,
                self.unit,
                shared,
                lambda size: math.copysign(self._in_unit(size, amplitude), amplitude),
            )
        except InputError:
            return []  # `flags` reports the missing term

    def _in_unit(self, size: Quantity, amplitude: float) -> float:
        """Converts `size` to `unit`. It may also be given in per cent, in volts, or as a sensitivity."""
        sensitivity = self.sensor.sensitivity if self.sensor else None
        if size.unit == "%":
            return abs(size.value / 100 * amplitude)
        if same_kind(size.unit, "V") and self.per_volt:
            return abs(size.value * span_factor(size.unit, "V") * self.per_volt)
        if sensitivity and same_kind(size.unit, sensitivity.unit):
            return abs(size.to(sensitivity.unit) / sensitivity.value * amplitude)
        try:
            return size.value * span_factor(size.unit, self.unit)
        except UnitError as error:
            raise InputError(
                f"Channel {self.name} reads {self.unit or 'bare numbers'}, but the plan gives it {size}. "
                f"Write this in per cent, or set the channel's unit."
            ) from error


def planned_chain(plan: Plan, name: str, unit: str) -> Chain:
    """The chain as the plan alone describes it, for readings that were typed in."""
    channel = plan.channels.get(name, Channel())
    return _chain(name, unit, channel, plan.sensor_of(name), plan.device_of(name), plan.conditioning_of(name))


def chain_of(signal: Signal) -> Chain:
    return _chain(
        signal.name,
        signal.unit,
        signal.channel,
        signal.sensor,
        signal.device,
        signal.conditioning,
        _reported_step(signal),
    )


def _reported_step(signal: Signal) -> float:
    """The converter's step as the device reported it, or 0. It takes priority over the plan's."""
    setup = signal.trace.input
    return abs(setup.step_v * signal.gain) if setup else 0.0


@lru_cache(maxsize=1024)
def _chain(
    name: str,
    unit: str,
    channel: Channel,
    sensor: Sensor | None,
    device: DevicePlan | None,
    conditioning: Conditioning,
    reported_step: float = 0.0,
) -> Chain:
    chain = partial(Chain, name, unit, channel, sensor, device, conditioning=conditioning)
    try:
        gain, own_unit = gain_and_unit(channel, sensor, "V", conditioning)
        loading = loading_factor(channel, sensor, device, conditioning)
        per_volt = gain / loading * span_factor(own_unit, unit or own_unit)
    except UnitError:
        return chain(None, reported_step)
    if device is None:
        return chain(per_volt, reported_step)
    model, ohm = device.model, channel.impedance_ohm
    range_v = model.range_for(channel.range_v or math.inf, ohm) or widest_range_v(model, ohm)
    step, limit = (abs(volts * per_volt) for volts in (model.step_v(range_v), range_v * model.full_scale))
    return chain(per_volt, reported_step or step, limit)


def chain_terms(signal: Signal, amplitude: float, noise: float = 0.0) -> list[Term]:
    """The sensor, recorder, resolution and noise terms of an amplitude above the baseline."""
    noises = [Term("noise", noise, systematic=False)] if noise else []
    return chain_of(signal).amplitude_terms(amplitude) + noises


def gain_terms(signal: Signal, value: float, amplitude: float | None = None) -> list[Term]:
    """The sensor and recorder terms of a value that is proportional to the gain, such as an impulse.

    A term that the plan states in volts is first taken as a share of `amplitude`.
    """
    if not amplitude:
        return chain_of(signal).gain_terms(value)
    return [term.times(value / amplitude) for term in chain_of(signal).gain_terms(amplitude)]


def clock_terms(signal: Signal, interval_s: float) -> list[Term]:
    if signal.device is None or not signal.device.model.knows("clock"):
        return []
    half_width_s = signal.device.model.clock_limit * interval_s
    return [rectangular("clock", half_width_s, shared=f"clock:{signal.channel.device}")]


def sensor_flags(signal: Signal) -> list[Flag]:
    return chain_of(signal).flags()


def step_of(signal: Signal) -> float:
    """The converter's step in the signal's unit; 0 if unknown."""
    return _reported_step(signal) or chain_of(signal).step


def waveform_of(signal: Signal) -> Waveform:
    return signal.waveform(step_of(signal))


def stated_rise_s(signal: Signal) -> float:
    """How long an instant front takes to rise through the gauge, its conditioners and its filter."""
    used = signal.channel.filter if signal.recorded else None
    return math.hypot(
        (signal.sensor.rise_time_s if signal.sensor else None) or 0.0,
        signal.conditioning.rise_time_s,
        _RISE_PER_FILTER_PERIOD / used.corner_hz if used else 0.0,
    )


def slewing_s(signal: Signal, pulse: "Pulse") -> float:
    """How long the cable took over this pulse's front; 0 if the front is plainly slower than that."""
    slew_s = chain_of(signal).slew_s(pulse.height)
    blurred_s = math.hypot(slew_s, stated_rise_s(signal), 1 / signal.rate_hz) if slew_s else 0.0
    return slew_s if (pulse.rise_samples or math.inf) / signal.rate_hz < 1.5 * blurred_s else 0.0


def cable_terms(signal: Signal, pulse: "Pulse", height: float = 1.0) -> list[Term]:
    """A slewed front is late by half of its length. That is a term of a time, or with `height` of an area."""
    slew_s = slewing_s(signal, pulse)
    return [rectangular("cable", 0.6 * slew_s * height)] if slew_s else []
