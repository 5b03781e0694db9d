"""One air-blast gauge's results in one shot."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.front_shapes import FRIEDLANDER
from daq_app.analysis.positive_phase import friedlander_coefficient, return_to_zero
from daq_app.analysis.pyramid import envelope
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.common.chain import cable_terms, clock_terms
from daq_app.methods.common.diagnosis.evidence import MeasuredGauge
from daq_app.methods.common.front import Front, Medium, find_front
from daq_app.methods.common.front_results import (
    impulse_of,
    measure_front,
    wave_until,
    without_front,
)
from daq_app.methods.common.restored import droop_per_sample, droop_terms, without_droop
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Curve, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular

AIR = Medium(FRIEDLANDER, block_s=4e-6, fall=0.5, spike_s=150e-6)
HEADLINE = ("best_peak", "peak", "arrival", "positive_duration", "impulse")
_PHASE_RESULTS = ("positive_duration", "impulse", "decay_coefficient")
_PLOT_POINTS = 300


@dataclass(frozen=True)
class _PhaseEnd:
    sample: float
    terms: list[Term]  # in samples


def measure_gauge(signal: Signal, prediction: AirPrediction) -> MeasuredGauge:
    plan, sustain, given = prediction.plan, prediction.settings.sustain, signal.channel.expected_peak
    expected = abs(given.to(signal.unit)) if given else prediction.peak_value(signal.name, signal.unit)
    front = find_front(signal, AIR, expected)
    if not isinstance(front, Front):
        channel = without_front(signal, plan, front, ("corrected_peak", *_PHASE_RESULTS))
        channel.headline = list(HEADLINE)
        return MeasuredGauge(signal, channel, expected_peak=expected)
    channel, end = measure_front(front, plan), _end_of_phase(front, sustain)
    channel.headline = list(HEADLINE)
    if isinstance(end, str):
        channel.absent.update(dict.fromkeys(_PHASE_RESULTS, end))
        return MeasuredGauge(signal, channel, front, expected_peak=expected)
    _add_phase(channel, front, plan, end)
    return MeasuredGauge(signal, channel, front, end.sample, "the positive phase", expected)


def _end_of_phase(front: Front, sustain: float) -> _PhaseEnd | str:
    """The end of the positive phase, or the reason why it cannot be found."""
    signal, pulse, outline = front.signal, front.pulse, front.outline
    first = max(outline.position(front.arrival) - 2, 0)
    droop = droop_per_sample(signal) * outline.block
    values = without_droop(outline.smoothed[first:], droop)
    gaps = np.flatnonzero(np.isnan(values))
    values = values[: gaps[0] if len(gaps) else None]
    top = outline.position(pulse.peak_index) - first + 1
    crossing = return_to_zero(values, top, outline.noise, sustain)
    if crossing is None:
        if len(gaps):
            return "Samples are missing before the pressure has returned to zero."
        return "The pressure does not return to zero within the record."
    blocks_per_level = outline.block / crossing.fall if crossing.fall else 0.0
    terms = [
        Term(
            "noise", math.hypot(crossing.u * outline.block, pulse.zero.u * blocks_per_level), systematic=False
        ),
        rectangular("shape", crossing.shape_limit * outline.block),
    ]
    terms += droop_terms(signal, outline.block * float(values[: int(crossing.at)].sum()) * blocks_per_level)
    return _PhaseEnd(outline.sample(first + crossing.at), terms)


def _add_phase(channel: ChannelResults, front: Front, plan: Plan, end: _PhaseEnd) -> None:
    signal, samples = front.signal, end.sample - front.start
    start_u = front.fit.start_u if front.fit else math.hypot(0.5, (front.pulse.rise_samples or 0) / 4)
    terms = [*end.terms, Term("arrival", start_u, systematic=False)]
    duration_s = samples / signal.rate_hz
    budget = [term.times(1 / signal.rate_hz) for term in terms] + clock_terms(signal, duration_s)
    budget += cable_terms(signal, front.pulse)
    channel.results["positive_duration"] = measure(duration_s, "s", budget, coverage_of(plan))
    values = wave_until(front, end.sample)
    if np.isfinite(values).all():
        channel.results["impulse"] = impulse_of(front, plan, values)
        _add_decay_coefficient(channel, front, plan)
        channel.plots.append(_impulse_plot(channel, front, end.sample, np.cumsum(values) / signal.rate_hz))
    else:
        channel.absent.update(dict.fromkeys(_PHASE_RESULTS[1:], "Samples are missing at the front."))
    channel.marks.append(
        Mark("positive phase", signal.time_s(front.start), until_s=signal.time_s(end.sample))
    )
    shown = max(front.start - 0.2 * samples, 0), min(front.start + 3 * samples, len(signal) - 1)
    channel.focus_s = signal.time_s(shown[0]), signal.time_s(shown[1])


def _add_decay_coefficient(channel: ChannelResults, front: Front, plan: Plan) -> None:
    """Adds Friedlander's b, from impulse/(peak × duration). The gain cancels in this ratio."""
    if front.fit is None:
        channel.absent["decay_coefficient"] = "It needs the corrected peak."
        return
    impulse, duration = channel.results["impulse"], channel.results["positive_duration"]
    fullness = impulse.value / (front.fit.height * duration.value)
    found = friedlander_coefficient(fullness)
    if found is None:
        channel.absent["decay_coefficient"] = "No Friedlander wave has this impulse, peak and duration."
        return
    b, slope = found
    own = math.hypot(*(term.u for term in impulse.budget if not term.shared))
    shares = {
        "peak": front.fit.u / front.fit.height,
        "duration": (duration.u or 0) / duration.value,
        "impulse": own / impulse.value,
    }
    terms = [Term(source, slope * fullness * share) for source, share in shares.items()]
    channel.results["decay_coefficient"] = measure(b, "", terms, coverage_of(plan))


def _impulse_plot(channel: ChannelResults, front: Front, end: float, running: Floats) -> Plot:
    indices, impulse = envelope(running, 0, len(running), _PLOT_POINTS).outline()
    time_ms = 1e3 * (round(end) + 1 - len(running) + indices - front.start) / front.signal.rate_hz
    y_label = f"Impulse [{channel.results['impulse'].unit}]"
    curve = Curve(front.signal.name, time_ms, impulse)
    return Plot("Impulse over the positive phase", "Time from arrival [ms]", y_label, (curve,))
