"""One gauge's results in one shot."""

import math

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.front_shapes import TWO_TERM
from daq_app.analysis.odd_gauge import DistanceLaw
from daq_app.analysis.waves import slow_pulse
from daq_app.methods.common.chain import clock_terms, gain_terms
from daq_app.methods.common.channel import is_too_slow
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.front import Front, Medium, find_front
from daq_app.methods.common.front_results import (
    amplitude,
    impulse_of,
    measure_front,
    wave_until,
    without_front,
)
from daq_app.methods.common.prediction_verdict import add_predicted_peak
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.underwater.prediction import Prediction
from daq_app.results import ChannelResults, Mark
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Term, rectangular
from daq_app.units import format_si, same_kind, si_factor

WATER = Medium(TWO_TERM, block_s=4e-6, fall=0.15, spike_s=30e-6)
HEADLINE = ("best_peak", "peak", "predicted_peak", "best_difference", "decay_time", "impulse", "energy_flux")
SUPERSONIC_ALLOWANCE = 0.05  # a shock outruns sound by a few per cent close to the charge
ATMOSPHERE_PA, GRAVITY_M_S2 = 101_325.0, 9.81
USUAL_PEAK_PA = 5e6  # for a channel that does not read a pressure
IMPEDANCE_LIMIT = 0.005  # of ρc, for a degree, a part per thousand of salt and the formulas


def expectation(prediction: Prediction) -> Expectation:
    law, sound_m_s = prediction.settings.similitude, prediction.sound_speed_m_s
    return Expectation(
        peaks=DistanceLaw(-law.a, exponent_spread=0.12, bend_spread=0.03, scatter=0.085),
        impulses=DistanceLaw(
            -law.a - law.decay_exponent, exponent_spread=0.2, bend_spread=0.03, scatter=0.11
        ),
        durations=DistanceLaw(-law.decay_exponent, exponent_spread=0.15, bend_spread=0.03, scatter=0.075),
        duration_result="decay_time",
        speeds_m_s=(0.98 * sound_m_s, (1 + SUPERSONIC_ALLOWANCE) * sound_m_s),
        prediction_factor=1.55,  # a yield 15 % off, and a healthy gauge 20 % off on top of that
        flattest_shoulder=0.31,
        tail_limits=(-0.015, 0.09),
        tail_spread=0.045,
        echo_level=0.06,
        windows_to_rest=3.0,
    )


def measure_gauge(signal: Signal, prediction: Prediction) -> MeasuredGauge:
    plan, expected = prediction.plan, prediction.peak_value(signal.name, signal.unit)
    front = find_front(signal, WATER, expected)
    if not isinstance(front, Front):
        channel = without_front(signal, plan, front, ("corrected_peak", "decay_time", "energy_flux"))
        channel.headline = list(HEADLINE)
        return MeasuredGauge(signal, channel, expected_peak=expected)
    channel = measure_front(front, plan)
    channel.headline = list(HEADLINE)
    end, window = _add_integrals(channel, front, prediction, _add_decay(channel, front, prediction))
    _add_bubble_period(channel, front, prediction)
    _replace_noisy_slope(channel, front, prediction)
    window = f"the {window} of the impulse and the energy flux"
    return MeasuredGauge(signal, channel, front, end, window, expected, _cut_off(front, prediction))


def _cut_off(front: Front, prediction: Prediction) -> tuple[float, float]:
    """The sample at which the surface's reflection is due, and vacuum as a share of the peak."""
    signal, depth_m = front.signal, prediction.settings.water.depth_m
    ambient_pa = ATMOSPHERE_PA + prediction.density_kg_m3 * GRAVITY_M_S2 * depth_m
    peak_pa = abs(front.height) * si_factor(signal.unit) if same_kind(signal.unit, "Pa") else USUAL_PEAK_PA
    return front.start + prediction.surface_echo_s(signal.name) * signal.rate_hz, -ambient_pa / peak_pa


def add_prediction(channel: ChannelResults, name: str, prediction: Prediction) -> None:
    predicted = prediction.peak(name, channel.unit) or prediction.why_no_peak(name, channel.unit)
    add_predicted_peak(channel, predicted, prediction.plan)


def _add_decay(channel: ChannelResults, front: Front, prediction: Prediction) -> tuple[float, float]:
    """Adds the decay time. Returns it and its uncertainty in samples; estimates if it is not measurable."""
    signal, pulse = front.signal, front.pulse
    if front.fit and front.fit.decay:
        decay, u = front.fit.decay
        source = "fit and model shape"
    else:
        # The recorded peak and the crossing are each uncertain by about a sample, and by the noise.
        blur = math.hypot(1.5, front.outline.block / 2, pulse.rise_samples or 0)
        decay, u = front.decay, math.hypot(blur, 3 * front.decay * pulse.noise / pulse.height)
        source = "sampling and noise"
        if reason := _why_no_decay(front):
            channel.absent["decay_time"] = reason
            expected_s = prediction.decay_s(signal.name)
            decay = expected_s * signal.rate_hz if expected_s else decay
            return decay, 0.2 * decay
    decay_s = decay / signal.rate_hz
    terms = [Term(source, u / signal.rate_hz), *clock_terms(signal, decay_s)]
    channel.results["decay_time"] = measure(decay_s, "s", terms, coverage_of(prediction.plan))
    return decay, u


def _why_no_decay(front: Front) -> str:
    end = front.arrival + front.decay
    if front.clipped:
        return "The peak is clipped."
    if end > min((*front.later, len(front.signal) - 2 * front.outline.block)):
        return "The pressure does not fall to 1/e before the next wave or the end of the record."
    if np.isnan(front.signal.values(int(front.arrival), int(end) + 1)).any():
        return "Samples are missing within the decay."
    return ""


def _add_integrals(
    channel: ChannelResults, front: Front, prediction: Prediction, decay: tuple[float, float]
) -> tuple[float, str]:
    """Adds the impulse and the energy flux. Returns the sample at which their window ends, and its name."""
    signal, decays = front.signal, prediction.settings.impulse_decays
    length, length_u = decays * decay[0], decays * decay[1]
    end = front.start + length
    window = f"{decays:g} θ ({format_si(length / signal.rate_hz, 's', 3)})"
    channel.focus_s = signal.time_s(front.start - 0.2 * length), signal.time_s(front.start + 1.2 * length)
    values = wave_until(front, end) if end < len(signal) - 1 else None
    if values is None or not np.isfinite(values).all():
        cause = "The record ends" if values is None else "Samples are missing"
        channel.absent.update(dict.fromkeys(("impulse", "energy_flux"), f"{cause} within {window}."))
        return end, window
    channel.fields["window"] = {"decay_times": decays, "duration_s": length / signal.rate_hz}
    channel.marks.append(
        Mark(f"impulse, {decays:g} θ", signal.time_s(front.start), until_s=signal.time_s(end))
    )
    last = float(values[-2 - int(decay[0] / 8) : -1].mean())
    window_term = Term("window", last * length_u / signal.rate_hz, systematic=False)
    channel.results["impulse"] = impulse_of(front, prediction.plan, values, [window_term])
    if same_kind(signal.unit, "Pa"):
        channel.results["energy_flux"] = _energy_flux(front, prediction, values, window_term.times(last))
    else:
        channel.absent["energy_flux"] = "The channel does not read a pressure."
    return end, window


def _energy_flux(front: Front, prediction: Prediction, values: Floats, window_term: Term) -> Measurement:
    signal, pulse, fit = front.signal, front.pulse, front.fit
    impedance = prediction.density_kg_m3 * prediction.sound_speed_m_s
    per_square = si_factor(signal.unit) ** 2 / impedance / signal.rate_hz
    hidden = fit.hidden_square if fit else 0.0
    square = float(values @ values) - len(values) * pulse.noise**2 + hidden
    flux = square * per_square
    if front.clipped:
        return Measurement(flux, "J/m²", lower_bound=True)
    by_noise = 2 * math.hypot(pulse.noise * math.sqrt(abs(square)), pulse.zero.u * float(values.sum()))
    # The fit restores what a filter removed. Otherwise half a sample and the front's rise are uncertain.
    doubt = 0.05 if hidden and is_too_slow(signal, pulse) else math.hypot(0.5, (pulse.rise_samples or 0) / 4)
    lost = doubt * front.height**2
    terms = [
        *gain_terms(signal, 2 * flux, pulse.height),
        Term("noise", by_noise * per_square, systematic=False),
        rectangular("bandwidth", lost * per_square),
        rectangular("water", IMPEDANCE_LIMIT * flux),
        window_term.times(per_square * signal.rate_hz),
    ]
    return amplitude(signal, prediction.plan, flux, "J/m²", terms)


def _replace_noisy_slope(channel: ChannelResults, front: Front, prediction: Prediction) -> None:
    """Replaces a very uncertain slope with one that ends at the top of the front, not at the highest sample.

    Noise can put the highest sample far behind the front.
    """
    pulse, slope = front.pulse, channel.results.get("slope")
    if not slope or not slope.U or abs(slope.value) / 3 > slope.U:
        return
    if pulse.start is None or pulse.front10 is None or pulse.front90 is None:
        return
    toe = pulse.front10 - pulse.start
    samples = pulse.front90 + toe - pulse.start
    rise_time, peak = channel.results["rise_time"], channel.results["peak"]
    value = peak.value * front.signal.rate_hz / samples
    timing = math.hypot(0.5, 1.2 * toe, (rise_time.u or 0) * front.signal.rate_hz)
    terms = [term.times(value / peak.value) for term in peak.budget]
    terms.append(Term("ends of the front", value * timing / samples, systematic=False))
    channel.results["slope"] = measure(value, slope.unit, terms, coverage_of(prediction.plan))


def _add_bubble_period(channel: ChannelResults, front: Front, prediction: Prediction) -> None:
    signal, expected_s = front.signal, prediction.bubble_period_s()
    earliest = 0.5 * expected_s * signal.rate_hz if expected_s else 200 * front.decay
    bubble = slow_pulse(front.outline, front.arrival + earliest, abs(front.height), front.decay)
    if bubble is None:
        reason = "No bubble pulse stands out in the record."
        if expected_s and front.arrival + 1.05 * expected_s * signal.rate_hz > len(signal):
            reason = f"The record ends before the bubble pulse, due after {format_si(expected_s, 's', 3)}."
        channel.absent["bubble_period"] = reason
        return
    period_s, time_s = (bubble.middle - front.start) / signal.rate_hz, signal.time_s(bubble.middle)
    width_s = bubble.width / signal.rate_hz
    terms = [rectangular("width of the pulse", width_s / 4, systematic=False), *clock_terms(signal, period_s)]
    channel.results["bubble_period"] = measure(period_s, "s", terms, coverage_of(prediction.plan))
    channel.marks = [
        mark
        for mark in channel.marks
        if mark.label != "reflection" or abs(mark.time_s - time_s) > 3 * width_s
    ]
    channel.marks.append(Mark("bubble pulse", time_s))
