"""One shot: both peaks above the zero-shift baseline, and the sensitivity from their ratio."""

import math
from dataclasses import dataclass, replace

import numpy as np

from daq_app.analysis.half_sine import HalfSineFit, fit_half_sine, reach
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.methods.common.chain import chain_of, chain_terms
from daq_app.methods.common.channel import locate_pulse, measure_channel
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.requirements import requirement_flags, requirement_table
from daq_app.methods.common.roles import signal_named
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.shock_calibration.scope import ShockConditions, list_if_given, scope_requirements
from daq_app.methods.shock_calibration.sensitivity import (
    STANDARD,
    blow_results,
    missing_limit_flags,
    output_v,
    relative_x95,
    strain_of,
)
from daq_app.methods.shock_calibration.settings import RodSettings
from daq_app.results import ChannelResults, Curve, Flag, Plot, Results
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage
from daq_app.units import format_si

_FIRST_PULSE = 0.5  # of the largest peak: the impact comes before the rod's ringing, which may be as high
_MOST_DEPARTURE = 0.1
_MOST_ZERO_SHIFT = 0.1
_MOST_PLOTTED = 600


@dataclass(frozen=True)
class _FittedPulse:
    """One channel's pulse with its half-sine fit. The fit's sample indices count from `first`."""

    signal: Signal
    first: int
    fit: HalfSineFit

    def time_s(self, index: float) -> float:
        return self.signal.time_s(self.first + index)

    @property
    def duration_s(self) -> float:
        return (self.fit.end - self.fit.start) / self.signal.rate_hz

    @property
    def peak(self) -> Measurement:
        return Measurement(self.fit.height, self.signal.unit)


def analyze_shot(shot: ShotSignals, settings: RodSettings) -> Results:
    signals = [signal_named(shot, name) for name in settings.channels]
    pulses = {signal.name: locate_pulse(signal, first_above=_FIRST_PULSE) for signal in signals}
    results = Results(
        channels={
            name: measure_channel(one, shot.plan, pulses.get(name)) for name, one in shot.signals.items()
        }
    )
    blows = []
    for signal in signals:
        channel = results.channels[signal.name]
        blow = _fit_pulse(signal, pulses[signal.name], channel)
        if isinstance(blow, str):
            results.absent["sensitivity"] = f"{signal.name}: {blow}"
            results.flags.append(Flag("no-sensitivity", f"{signal.name}: {blow}", "bad"))
        else:
            _add_fit_results(channel, blow, coverage_of(shot.plan))
            blows.append(blow)
    if len(blows) == len(signals):
        _add_sensitivity(results, shot, settings, *blows)
    results.headline = list(results.results) or ["sensitivity"]
    return results


def _fit_pulse(signal: Signal, pulse: Pulse | NoPulse, channel: ChannelResults) -> _FittedPulse | str:
    """The pulse with its half-sine fit, or the reason why it cannot be fitted."""
    if isinstance(pulse, NoPulse):
        return pulse.reason
    if channel.results["peak"].lower_bound:
        return "The peak is only a lower bound. Widen the range or strike more gently."
    if pulse.front50 is None or pulse.back50 is None:
        return "The record does not hold the whole pulse."
    first, stop = reach(pulse.front50, pulse.back50)
    first = max(first, 0)
    fit = fit_half_sine(signal.values(first, stop), pulse.front50 - first, pulse.back50 - first, pulse.noise)
    return fit if isinstance(fit, str) else _FittedPulse(signal, first, fit)


def _add_fit_results(channel: ChannelResults, blow: _FittedPulse, coverage: Coverage) -> None:
    fit, signal = blow.fit, blow.signal
    terms = chain_terms(signal, fit.height, fit.height_u) if chain_of(signal).is_known else []
    shift = (fit.zero_after - fit.zero_before) / fit.height
    channel.results["net_peak"] = measure(fit.height, signal.unit, terms, coverage)
    channel.results["zero_shift"] = Measurement(100 * shift, "%")
    channel.results["half_sine_departure"] = Measurement(100 * fit.departure, "%")
    channel.headline = ["net_peak", "zero_shift", "half_sine_departure"]
    ends_s = np.array([blow.time_s(fit.start), blow.time_s(fit.end)])
    channel.overlays.append(Curve("zero line", ends_s, np.array([fit.zero_before, fit.zero_after]), "dashed"))
    channel.focus_s = ends_s[0] - blow.duration_s, ends_s[1] + 2 * blow.duration_s
    if fit.departure > _MOST_DEPARTURE:
        reason = f"The pulse departs from a half-sine by {100 * fit.departure:.0f} % of its height, rms."
        channel.flags.append(Flag("not-half-sine", reason))
    if abs(shift) > _MOST_ZERO_SHIFT:
        reason = f"The zero shifts by {100 * shift:.0f} % of the peak, too much to trust a straight line."
        channel.flags.append(Flag("zero-shift", reason))
    if fit.rings:
        reason = "The record rings after the pulse, so the zero there is the mean of one period of the rod."
        channel.flags.append(Flag("ringing", reason, "good"))


def _add_sensitivity(
    results: Results, shot: ShotSignals, settings: RodSettings, output: _FittedPulse, strain: _FittedPulse
) -> None:
    plan = shot.plan
    noise = math.hypot(*(blow.fit.height_u / blow.fit.height for blow in (output, strain)))
    volts, peak_strain = output_v(plan, settings, output.peak), strain_of(plan, settings, strain.peak)
    results.results = blow_results(plan, settings, volts, peak_strain, noise)
    results.results["duration"] = _duration(strain, results.channels[strain.signal.name], coverage_of(plan))
    conditions = ShockConditions(
        [strain.duration_s],
        [results.results["level"].value],
        list_if_given(settings.temperature_c),
        relative_x95(results.results["sensitivity"]),
    )
    requirements = scope_requirements(plan, settings, conditions)
    results.flags += missing_limit_flags(plan, settings) + requirement_flags(
        "out-of-scope", STANDARD, requirements
    )
    apart_s = abs(output.time_s(output.fit.peak_index) - strain.time_s(strain.fit.peak_index))
    if apart_s > strain.duration_s + 2 * (output.signal.alignment_s + strain.signal.alignment_s):
        reason = (
            f"The two peaks are {format_si(apart_s, 's', 3)} apart, so they may not be of the same pulse."
        )
        results.flags.append(Flag("pulses-apart", reason))
    if any(one.met is False for one in requirements):
        results.tables.append(requirement_table(f"Scope of {STANDARD}", requirements))
    results.plots.append(_shape_plot(output, strain))


def _duration(strain: _FittedPulse, channel: ChannelResults, coverage: Coverage) -> Measurement:
    width = channel.results["width"]
    terms = [term.times(strain.duration_s / width.value) for term in width.budget]
    terms.append(Term("shape", strain.fit.departure * strain.duration_s))
    return measure(strain.duration_s, "s", terms, coverage)


def _shape_plot(output: _FittedPulse, strain: _FittedPulse) -> Plot:
    phase = np.linspace(0, 1, 101)
    times_us = 1e6 * (strain.time_s(strain.fit.start) + phase * strain.duration_s)
    ideal = Curve("half-sine", times_us, 100 * np.sin(np.pi * phase), "dashed")
    curves = (_shape_curve(output), _shape_curve(strain), ideal)
    return Plot("Both pulses above their zero lines", "Time [µs]", "Share of the peak [%]", curves)


def _shape_curve(blow: _FittedPulse) -> Curve:
    fit = blow.fit
    margin = 0.4 * (fit.end - fit.start)
    first = int(fit.start - margin)
    values = blow.signal.values(blow.first + first, blow.first + int(fit.end + margin))
    indices = first + np.arange(len(values), dtype=np.float64)
    times_us = 1e6 * (blow.time_s(0) + indices / blow.signal.rate_hz)
    curve = Curve(blow.signal.name, times_us, 100 * (values - fit.zero_at(indices)) / fit.height)
    stride = len(values) // _MOST_PLOTTED + 1
    return replace(curve, x=curve.x[::stride], y=curve.y[::stride])
