"""The results that every channel has, whatever the method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq_app.analysis.baseline import Baseline
from daq_app.analysis.clipping import rails
from daq_app.analysis.first_front import LEAST_FRONT, FirstPulse, first_real_front
from daq_app.analysis.pulse import NoPulse, Polarity, Pulse, find_pulse, opens_in_motion
from daq_app.analysis.pulse_top import apparent_step
from daq_app.analysis.waveform import Sample, Waveform
from daq_app.methods.common.ailments import ailment_flag, report
from daq_app.methods.common.best_peak import set_best_peak
from daq_app.methods.common.chain import sensor_flags, step_of, waveform_of
from daq_app.methods.common.channel_flags import bound_flag, is_too_slow, record_flags
from daq_app.methods.common.clipping import as_recorded, at_limit
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.pulse_results import Absent, PulseResults
from daq_app.methods.common.result_names import FIRST_RESULTS, PULSE_RESULTS
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Mark, Results
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, Term
from daq_app.units import format_si

__all__ = [
    "described",
    "is_too_slow",
    "locate_first_front",
    "locate_pulse",
    "measure_channel",
    "measure_channels",
    "waveform_of",
]


def locate_pulse(
    signal: Signal,
    window_s: tuple[float, float] | None = None,
    polarity: Polarity | None = None,
    first_above: float | None = None,
) -> Pulse | NoPulse:
    """The largest pulse, or the first that reaches the fraction `first_above` of the largest.

    The window and the polarity default to the channel's own.
    """
    window = _window(signal, window_s or signal.channel.window_s)
    return find_pulse(waveform_of(signal), window, polarity or signal.channel.polarity, first_above)


def locate_first_front(signal: Signal, largest: Pulse, least_share: float = LEAST_FRONT) -> FirstPulse:
    """The first real front that reaches `least_share` of the largest pulse, in the channel's window."""
    window, polarity = _window(signal, signal.channel.window_s), signal.channel.polarity
    return first_real_front(waveform_of(signal), largest, signal.rate_hz, window, polarity, least_share)


def _window(signal: Signal, window_s: tuple[float, float] | None) -> tuple[int, int] | None:
    if not window_s:
        return None
    first_s, last_s = (min(max(time_s, signal.time_s(-1)), signal.time_s(len(signal))) for time_s in window_s)
    return signal.index(first_s), signal.index(last_s + 1 / signal.rate_hz)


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
    is_first: bool = False,
    may_rest_flat: bool = False,
) -> ChannelResults:
    """The channel's pulse results, baseline, noise, flags and marks.

    A method may give its own pulse, window for the impulse, or bandwidth terms for the peak.
    With `is_first`, its pulse is known to be the first front. With `may_rest_flat`, a flat stretch on one
    side, such as a vacuum, is no sign of clipping.
    """
    pulse = pulse or locate_pulse(signal)
    wave, coverage = waveform_of(signal), coverage_of(plan)
    channel = described(signal, pulse.extremes)
    channel.baseline = pulse.baseline if pulse.extremes else None
    channel.headline = ["best_peak", "arrival", "rise_time", "width", "impulse"]
    if isinstance(pulse, NoPulse):
        channel.absent.update(dict.fromkeys((*PULSE_RESULTS, *FIRST_RESULTS), pulse.reason))
        channel.flags += record_flags(signal, wave, pulse, None)
        set_best_peak(channel)
    else:
        wave = replace(wave, step=wave.step or apparent_step(wave, pulse))
        found = [] if may_rest_flat else rails(*as_recorded(signal, wave, pulse)[1:])
        bound = bound_flag(signal, wave, pulse, found)
        reader = PulseResults(
            signal, wave, pulse, coverage, bound.reason if bound else "", impulse_window_s, bandwidth
        )
        _add_results(channel, reader, {name: name for name in PULSE_RESULTS})
        channel.flags += record_flags(signal, wave, pulse, bound, found) + sensor_flags(signal)
        channel.flags += signal.known_flags
        _add_marks(channel, signal, pulse, reader)
        set_best_peak(channel)
        if opens_in_motion(wave, pulse):
            _withhold_front(channel)
        elif is_first or (first := locate_first_front(signal, pulse)).pulse is pulse:
            _add_same_first_front(channel)
        else:
            _add_first_front(channel, signal, wave, first, pulse, coverage)
    channel.results.update(_baseline_and_noise(pulse.zero, signal.unit, coverage))
    return channel


def _add_results(channel: ChannelResults, reader: PulseResults, names: Mapping[str, str]) -> None:
    for name, measured in names.items():
        try:
            channel.results[name] = getattr(reader, measured)()
        except Absent as reason:
            channel.absent[name] = str(reason)


def _withhold_front(channel: ChannelResults) -> None:
    seen = "The record opens after the front, with the gauge already moving."
    for name in ("arrival", "rise_time", "slope", *FIRST_RESULTS):
        channel.results.pop(name, None)
        channel.absent[name] = "The record does not hold the front."
    channel.marks = [mark for mark in channel.marks if mark.label != "arrival"]
    report(channel, "late-start", seen, spoils=("peak", "duration", "impulse"))


def _add_same_first_front(channel: ChannelResults) -> None:
    for name, same in FIRST_RESULTS.items():
        if same in channel.results:
            channel.results[name] = channel.results[same]
        else:
            channel.absent[name] = channel.absent[same]


def _add_first_front(
    channel: ChannelResults,
    signal: Signal,
    wave: Waveform,
    first: FirstPulse,
    largest: Pulse,
    coverage: Coverage,
) -> None:
    pulse = first.pulse
    wave = replace(wave, step=step_of(signal) or apparent_step(replace(wave, step=0.0), pulse))
    top, railed = wave.at(pulse.peak_index), channel.results["peak"].lower_bound
    is_bound = at_limit(signal, wave, pulse.peak_index) or (railed and top in (channel.max, channel.min))
    reader = PulseResults(signal, wave, pulse, coverage, "It is clipped." if is_bound else "", None, None)
    _add_results(channel, reader, FIRST_RESULTS)
    channel.headline[1:2] = ["first_peak", "first_arrival"]
    if pulse.front50 is not None:
        front_s = signal.time_s(pulse.front50)
        channel.marks.append(Mark("first front", front_s, pulse.baseline + pulse.height / 2))
        if channel.focus_s:
            first_s, last_s = min(channel.focus_s[0], front_s), max(channel.focus_s[1], front_s)
            margin_s = 0.1 * (last_s - first_s)
            channel.focus_s = (
                max(first_s - margin_s, signal.time_s(0)),
                min(last_s + margin_s, signal.time_s(len(signal) - 1)),
            )
    if first.outlasts_peak:
        width = format_si((largest.width_samples or 1) / signal.rate_hz, "s", 2)
        seen = f"The peak is a spike {width} wide. For the wave, go by the first peak and the first arrival."
        flag = ailment_flag("spike", seen, set(channel.results) - set(FIRST_RESULTS) | {"best_peak"})
        channel.flags.append(flag)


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
