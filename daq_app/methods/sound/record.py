"""A sound channel's peak and other general results, and the flags for clipping, gaps and short windows."""

import math

import numpy as np

from daq_app.analysis.pulse import Pulse
from daq_app.analysis.sound.excerpt import Excerpt
from daq_app.analysis.sound.meter import MeterReading
from daq_app.analysis.waveform import Sample, Waveform
from daq_app.methods.common.chain import chain_of
from daq_app.methods.common.channel import locate_pulse, measure_channel, waveform_of
from daq_app.methods.common.clipping import at_limit
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag, Mark
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular
from daq_app.units import format_si, same_kind

IMPULSIVE_CREST = 10  # peak over rms; steady noise stays under 6
_PULSE_RESULTS = ("arrival", "rise_time", "width", "impulse")
_HIGHEST_HEARD_HZ = 20e3
_CREST_SAMPLES = 4096
# In samples: the shortest flat top, a long flat top, and the steady fall that must follow a long one.
_FLAT, _LONG, _FALLING = 3, 24, 4


def why_clipped(signal: Signal, span: tuple[int, int], offset: float) -> str:
    """A sentence without its full stop that says how the sound in `span` is clipped; empty if it is not."""
    wave, limit = waveform_of(signal), signal.sensor.range if signal.sensor else None
    for end in wave.extremes(*span) or ():
        size = abs(end.value - offset)
        if at_limit(signal, wave, end.index):
            return "The sound reached the limit of the recorder's range"
        if limit and same_kind(limit.unit, signal.unit) and size > abs(limit.to(signal.unit)):
            return f"The sound is beyond the sensor's range of {limit}"
        if not wave.step and _is_cut_flat(wave, end, size):
            return "The crests of the sound are cut flat"
    return ""


def _is_cut_flat(wave: Waveform, end: Sample, size: float) -> bool:
    """Whether the crest at `end` is clipped: it then falls steeply, not slowly and by one ADC step."""
    values = wave.values(end.index - _CREST_SAMPLES, end.index + _CREST_SAMPLES)
    depths = np.abs(values[np.isfinite(values)] - end.value)
    edges = np.flatnonzero(np.diff(depths == 0, prepend=False))
    step = np.diff(np.unique(depths)).min(initial=math.inf)
    for first, stop in zip(edges[::2], edges[1::2], strict=False):
        slopes = np.diff(depths[stop - 1 : stop + _FALLING])
        steep = slopes[0] > min(6 * step, 0.1 * size)
        if stop - first >= _FLAT and (steep or (stop - first >= _LONG and (slopes > 0).sum() == _FALLING)):
            return True
    return False


def gap_flags(signal: Signal, span: tuple[int, int], excerpt: Excerpt | None) -> list[Flag]:
    if missing := span[1] - span[0] - (excerpt.count if excerpt else span[1] - span[0]):
        reason = f"{missing:,} samples are missing, so Leq is of the rest, and maxima are only lower bounds."
        return [Flag("lost-samples", reason)]
    if signal.trace.gaps:
        reason = f"{signal.trace.lost_samples:,} samples are missing, none of them where levels are taken."
        return [Flag("lost-samples", reason if excerpt else "Samples are missing.")]
    return []


def window_flags(signal: Signal, span: tuple[int, int]) -> list[Flag]:
    window_s, held_s = signal.channel.window_s, (span[1] - span[0]) / signal.rate_hz
    if window_s is None or held_s >= 0.99 * (window_s[1] - window_s[0]):
        return []
    return [
        Flag("short-window", f"The record holds only {format_si(held_s, 's', 3)} of the channel's window.")
    ]


def add_peak(
    channel: ChannelResults,
    signal: Signal,
    plan: Plan,
    excerpt: Excerpt,
    unweighted: MeterReading,
    at_least: bool,
) -> None:
    peak, chain, time_s = unweighted.peak, chain_of(signal), signal.time_s(unweighted.peak.index)
    terms = [
        *chain.amplitude_terms(peak.value),
        rectangular("sampling", peak.crest_error * peak.value, False),
    ]
    channel.results["peak"] = (
        measure(peak.value, signal.unit, terms, coverage_of(plan))
        if chain.is_known and not at_least
        else Measurement(peak.value, signal.unit, lower_bound=at_least)
    )
    channel.results["peak_time"] = Measurement(time_s, "s")
    channel.results["baseline"] = Measurement(excerpt.offset, signal.unit)
    channel.results["duration"] = Measurement(excerpt.duration_s, "s")
    channel.baseline = excerpt.offset
    channel.marks.append(Mark("peak", time_s, excerpt.offset + peak.value))
    channel.focus_s = signal.time_s(0), signal.time_s(len(signal) - 1)
    if abs(peak.value) > IMPULSIVE_CREST * math.sqrt(unweighted.mean_square):
        _add_pulse_results(channel, signal, plan, peak.index)


def _add_pulse_results(channel: ChannelResults, signal: Signal, plan: Plan, peak_index: int) -> None:
    """Adds arrival, rise time, width and impulse if the sound is a single pulse after a quiet start."""
    pulse = locate_pulse(signal)
    if isinstance(pulse, Pulse) and pulse.quiet != (0, 0) and pulse.peak_index == peak_index:
        measured = measure_channel(signal, plan, pulse)
        channel.results |= {
            name: measured.results[name] for name in _PULSE_RESULTS if name in measured.results
        }
        channel.flags += [flag for flag in measured.flags if flag.code == "too-slow"]


def low_pass_flags(signal: Signal) -> list[Flag]:
    corner_hz = signal.conditioning.low_pass_hz
    if not corner_hz or corner_hz >= min(_HIGHEST_HEARD_HZ, signal.rate_hz / 2):
        return []
    reason = (
        f"The conditioner's low-pass is at {format_si(corner_hz, 'Hz', 3)}, so sound above about "
        f"{format_si(corner_hz / 3, 'Hz', 2)} reads low. Raise it to 20 kHz or more."
    )
    return [Flag("low-pass", reason)]
