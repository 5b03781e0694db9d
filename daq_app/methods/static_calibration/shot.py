"""One load: the steady level of each channel."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.static import BLOCKS, SteadyLevel, steady_level
from daq_app.methods.common.chain import chain_of, chain_terms, sensor_flags
from daq_app.methods.common.channel import measure_channel, waveform_of
from daq_app.methods.common.clipping import at_limit
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.roles import signal_named
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.static_calibration.settings import StaticSettings
from daq_app.plan.model import Plan
from daq_app.plan.wiring import range_v
from daq_app.results import ChannelResults, Curve, Flag, Mark, Results
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular

_MOST_DRIFT = 0.002  # of the level, across the window
_BEYOND_NOISE = 5  # standard uncertainties


def analyze_load(shot: ShotSignals, settings: StaticSettings) -> Results:
    for name in settings.channels:
        signal_named(shot, name)
    return Results(
        channels={name: _channel(signal, shot.plan, settings) for name, signal in shot.signals.items()}
    )


def _channel(signal: Signal, plan: Plan, settings: StaticSettings) -> ChannelResults:
    """The channel's steady level. The pulse results are dropped, because a steady load is not a pulse."""
    channel = replace(measure_channel(signal, plan), results={}, absent={}, flags=[], marks=[], focus_s=None)
    channel.headline = ["level"]
    first, stop = _steady_window(signal, settings)
    level = _read(signal, first, stop, "steady")
    zero = (
        _read(signal, *_zero_window(signal), "zero") if settings.zero == "before" else SteadyLevel(0, 0, 0, 0)
    )
    if isinstance(level, Flag) or isinstance(zero, Flag):
        channel.flags = [flag for flag in (level, zero) if isinstance(flag, Flag)]
        channel.absent["level"] = channel.flags[0].reason
        return channel
    value = level.mean - zero.mean
    noise = Term("noise", math.hypot(level.u, zero.u), BLOCKS - 1, systematic=False)
    offset = offset_terms(plan, settings, signal.name, signal.gain)
    terms = [*chain_terms(signal, value), *offset, noise] if chain_of(signal).is_known else []
    channel.results["level"] = measure(value, signal.unit, terms, coverage_of(plan))
    channel.baseline = zero.mean
    ends_s = signal.time_s(first), signal.time_s(stop - 1)
    channel.marks.append(Mark("steady", ends_s[0], until_s=ends_s[1]))
    channel.overlays.append(Curve("level", np.array(ends_s), np.full(2, level.mean), "dashed"))
    if signal.name.casefold() != settings.channel.casefold():  # that sensor is not calibrated yet
        channel.flags += sensor_flags(signal)
    for what, found in (("level", level), ("zero", zero)):
        if abs(found.drift) > max(_MOST_DRIFT * abs(value), _BEYOND_NOISE * found.drift_u):
            reason = (
                f"The {what} moves by {found.drift:.3g} {signal.unit} while it is read. Let the load settle."
            )
            channel.flags.append(Flag("unsteady", reason))
    return channel


def offset_terms(plan: Plan, settings: StaticSettings, name: str, per_volt: float) -> list[Term]:
    """The recorder's nominal offset as a term; none with `zero: before` or a stated device uncertainty."""
    device = plan.device_of(name)
    if (
        device is None
        or device.uncertainty
        or settings.zero == "before"
        or not device.model.knows("accuracy")
    ):
        return []
    return [rectangular("recorder offset", device.model.offset_limit * (range_v(plan, name) or 0) * per_volt)]


def _steady_window(signal: Signal, settings: StaticSettings) -> tuple[int, int]:
    if settings.steady_s:
        return signal.index(settings.steady_s[0]), signal.index(settings.steady_s[1])
    trigger = signal.index(0.0)
    return ((trigger if trigger < len(signal) else 0) + len(signal)) // 2, len(signal)


def _zero_window(signal: Signal) -> tuple[int, int]:
    """The first half of the pre-trigger, since a load starts to rise before it triggers."""
    return 0, signal.index(0.0) // 2 or len(signal) // 10


def _read(signal: Signal, first: int, stop: int, window: str) -> SteadyLevel | Flag:
    if stop - first < BLOCKS:
        return Flag(
            "no-level", f"The record holds fewer than {BLOCKS} samples in the {window} window.", "bad"
        )
    values = signal.values(first, stop)
    if np.isnan(values).any():
        return Flag("lost-samples", f"Samples are missing in the {window} window.", "bad")
    wave = waveform_of(signal)
    if any(at_limit(signal, wave, end.index) for end in wave.extremes(first, stop) or ()):
        return Flag("clipped", "The level reaches the limit of the recorder's range. Widen it.", "bad")
    return steady_level(values)
