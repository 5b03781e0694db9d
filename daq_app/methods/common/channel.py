"""The results that every channel has, whatever the method."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from daq_app.analysis.baseline import Baseline
from daq_app.analysis.pulse import NoPulse, Polarity, Pulse, find_pulse
from daq_app.analysis.pulse_top import apparent_step
from daq_app.analysis.waveform import Sample, Waveform
from daq_app.methods.common.chain import sensor_flags, step_of
from daq_app.methods.common.channel_flags import bound_flag, is_too_slow, record_flags
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.pulse_results import Absent, PulseResults
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.record import scaled
from daq_app.results import ChannelResults, Mark, Results
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, Term

__all__ = [
    "PULSE_RESULTS",
    "described",
    "is_too_slow",
    "locate_pulse",
    "measure_channel",
    "measure_channels",
    "waveform_of",
]

PULSE_RESULTS = ("peak", "peak_time", "arrival", "rise_time", "width", "slope", "impulse")


def waveform_of(signal: Signal) -> Waveform:
    scale = partial(scaled, scale=signal.scale, gaps=(), first=0, stop=None)
    # A plain view of a mapped file: numpy's memmap class makes every slice several times slower.
    return Waveform(np.asarray(signal.trace.samples), scale, signal.trace.gaps, step_of(signal))


def locate_pulse(
    signal: Signal,
    window_s: tuple[float, float] | None = None,
    polarity: Polarity | None = None,
    first_above: float | None = None,
) -> Pulse | NoPulse:
    """The largest pulse, or the first that reaches the fraction `first_above` of the largest.

    The window and the polarity default to the channel's own.
    """
    window_s = window_s or signal.channel.window_s
    window = None
    if window_s:
        first_s, last_s = (
            min(max(time_s, signal.time_s(-1)), signal.time_s(len(signal))) for time_s in window_s
        )
        window = signal.index(first_s), signal.index(last_s + 1 / signal.rate_hz)
    return find_pulse(waveform_of(signal), window, polarity or signal.channel.polarity, first_above)


def measure_channels(shot: ShotSignals) -> Results:
    return Results(
        channels={name: measure_channel(signal, shot.plan) for name, signal in shot.signals.items()}
    )


def measure_channel(
    signal: Signal,
    plan: Plan,
    pulse: Pulse | NoPulse | None = None,
    impulse_window_s: tuple[float, float] | None = None,
    bandwidth: Sequence[Term] | None = None,
) -> ChannelResults:
    """The channel's pulse results, baseline, noise, flags and marks.

    A method may give its own pulse, window for the impulse, or bandwidth terms for the peak.
    """
    pulse = pulse or locate_pulse(signal)
    wave, coverage = waveform_of(signal), coverage_of(plan)
    channel = described(signal, pulse.extremes)
    channel.baseline = pulse.baseline if pulse.extremes else None
    channel.headline = ["peak", "arrival", "rise_time", "width", "impulse"]
    if isinstance(pulse, NoPulse):
        channel.absent.update(dict.fromkeys(PULSE_RESULTS, pulse.reason))
        channel.flags += record_flags(signal, wave, pulse, None)
    else:
        wave = replace(wave, step=wave.step or apparent_step(wave, pulse))
        bound = bound_flag(signal, wave, pulse)
        reader = PulseResults(
            signal, wave, pulse, coverage, bound.reason if bound else "", impulse_window_s, bandwidth
        )
        for name in PULSE_RESULTS:
            try:
                channel.results[name] = getattr(reader, name)()
            except Absent as reason:
                channel.absent[name] = str(reason)
        channel.flags += record_flags(signal, wave, pulse, bound) + sensor_flags(signal)
        _add_marks(channel, signal, pulse, reader)
    channel.results.update(_baseline_and_noise(pulse.zero, signal.unit, coverage))
    return channel


def described(signal: Signal, extremes: tuple[Sample, Sample] | None) -> ChannelResults:
    """A `ChannelResults` with only the record's unit, rate, length, start and extremes filled in."""
    lowest, highest = (sample.value for sample in extremes) if extremes else (None, None)
    return ChannelResults(
        unit=signal.unit,
        rate_hz=signal.rate_hz,
        samples=len(signal),
        start_s=signal.trace.start_s,
        max=highest,
        min=lowest,
    )


def _baseline_and_noise(zero: Baseline, unit: str, coverage: Coverage) -> dict[str, Measurement]:
    if zero.count < 2:
        return {}
    dof = zero.count - 1
    estimates = {"baseline": (zero.level, zero.u), "noise": (zero.noise, zero.noise / math.sqrt(2 * dof))}
    return {
        name: measure(value, unit, [Term("noise", u, dof, systematic=False)] if u else [], coverage)
        for name, (value, u) in estimates.items()
    }


def _add_marks(channel: ChannelResults, signal: Signal, pulse: Pulse, reader: PulseResults) -> None:
    channel.marks.append(Mark("peak", signal.time_s(pulse.peak_index), pulse.baseline + pulse.height))
    if pulse.front50 is not None:
        channel.marks.append(Mark("arrival", signal.time_s(pulse.front50), pulse.baseline + pulse.height / 2))
    if "impulse" in channel.results:
        first, last = reader.impulse_span()
        channel.marks.append(Mark("impulse", signal.time_s(first), until_s=signal.time_s(last)))
    front = next(index for index in (pulse.front10, pulse.front50, 0.0) if index is not None)
    span = max((pulse.back50 or len(signal)) - front, 8)
    channel.focus_s = (
        signal.time_s(max(front - span, 0)),
        signal.time_s(min(front + 8 * span, len(signal) - 1)),
    )
