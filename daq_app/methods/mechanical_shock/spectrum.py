"""A channel's shock response spectrum as results, numbers for scripts and plots."""

import math
import re
from collections.abc import Mapping

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.pulse import Pulse
from daq_app.analysis.shock_spectrum import (
    HIGHEST_SHARE_OF_RATE,
    interpolation_loss,
    octave_steps,
    peak_sampling_loss,
    shock_spectrum,
)
from daq_app.methods.common.chain import gain_terms
from daq_app.methods.common.front_results import amplitude
from daq_app.methods.common.terms import converted
from daq_app.methods.mechanical_shock.settings import MechanicalShockSettings
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Curve, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.terms import rectangular
from daq_app.units import format_si

LOWEST_SHARE_OF_RATE = 1e-6  # below this the filter's coefficients run out of digits


def band_hz(settings: MechanicalShockSettings, rate_hz: float, duration_s: float) -> tuple[float, float]:
    lowest_hz = max(settings.lowest_hz or 1 / duration_s, LOWEST_SHARE_OF_RATE * rate_hz)
    return lowest_hz, min(settings.highest_hz or math.inf, HIGHEST_SHARE_OF_RATE * rate_hz)


def add_spectrum(
    channel: ChannelResults,
    signal: Signal,
    pulse: Pulse,
    values: Floats,
    plan: Plan,
    settings: MechanicalShockSettings,
) -> None:
    lowest_hz, highest_hz = band_hz(settings, signal.rate_hz, len(values) / signal.rate_hz)
    steps_hz = octave_steps(lowest_hz, highest_hz, settings.per_octave)
    if not len(steps_hz):
        channel.absent["srs_peak"] = (
            f"No frequency lies from {format_si(lowest_hz, 'Hz')} to {format_si(highest_hz, 'Hz')}, "
            "a tenth of the sample rate at most."
        )
        return
    round_hz = _round_frequencies(lowest_hz, highest_hz)
    spectrum = shock_spectrum(values, signal.rate_hz, steps_hz, settings.q)
    at_round = shock_spectrum(values, signal.rate_hz, np.array(round_hz, dtype=float), settings.q).maximax

    def response(size: float, frequency_hz: float) -> Measurement:
        if channel.results["peak"].lower_bound:
            return Measurement(float(size), signal.unit, lower_bound=True)
        terms = _terms(signal, pulse, float(size), frequency_hz, settings.q)
        if corner_hz := signal.conditioning.low_pass_hz:
            # Far above the corner, an oscillator only follows the peak.
            budget = channel.results["peak"].budget
            of_peak = math.hypot(*(term.u for term in budget if term.source == "low-pass")) / abs(
                pulse.height
            )
            share = min(math.hypot(1, frequency_hz / corner_hz) - 1, max(2 * math.sqrt(3) * of_peak, 0.02))
            terms.append(rectangular("low-pass", share * float(size)))
        return amplitude(signal, plan, float(size), signal.unit, terms)

    top = int(spectrum.maximax.argmax())
    channel.results["srs_peak"] = response(spectrum.maximax[top], steps_hz[top])
    channel.results["srs_peak_frequency"] = Measurement(float(steps_hz[top]), "Hz")
    for frequency_hz, size in zip(round_hz, at_round, strict=True):
        channel.results[f"srs_{frequency_hz}_hz"] = response(size, frequency_hz)
    sides = {"maximax": spectrum.maximax, "positive": spectrum.positive, "negative": spectrum.negative}
    channel.fields["srs"] = {"q": settings.q, "frequencies_hz": steps_hz.tolist()}
    channel.fields["srs"] |= {side: sizes.tolist() for side, sizes in sides.items()}
    curves = [
        Curve(side, steps_hz[sizes > 0], sizes[sizes > 0], "line" if side == "maximax" else "dashed")
        for side, sizes in sides.items()
    ]
    channel.plots.append(_plot(signal.name, signal.unit, settings.q, curves))


def _round_frequencies(lowest_hz: float, highest_hz: float) -> list[int]:
    """The frequencies 1, 2, 5, 10, … Hz in the band: the same in every shot, so a series can average them."""
    every = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
    return [hz for hz in every if lowest_hz * (1 - 1e-9) <= hz <= highest_hz * (1 + 1e-9)]


def _terms(signal: Signal, pulse: Pulse, size: float, frequency_hz: float, q: float) -> list[Term]:
    band_share = (
        math.pi * q * frequency_hz / signal.rate_hz
    )  # of the record's noise that an oscillator passes
    shortfall = peak_sampling_loss(frequency_hz, signal.rate_hz) + interpolation_loss(
        frequency_hz, signal.rate_hz
    )
    return [
        *gain_terms(signal, size, abs(pulse.height)),
        Term("noise", math.hypot(pulse.noise * math.sqrt(band_share), 2 * pulse.zero.u), systematic=False),
        rectangular("sampling", shortfall * size),
    ]


def _plot(subject: str, unit: str, q: float, curves: list[Curve]) -> Plot:
    title = f"Shock response spectrum of {subject}, Q = {q:g}"
    y_label = f"Peak response [{unit}]" if unit else "Peak response"
    shown = tuple(curve for curve in curves if len(curve.x))
    return Plot(title, "Natural frequency [Hz]", y_label, shown, log_x=True, log_y=True)


def mean_spectrum_plots(name: str, means: Mapping[str, Measurement], q: float) -> list[Plot]:
    """A plot of a series' mean spectrum, from its `srs_<n>_hz` results; an empty list if it has none."""
    named = ((re.fullmatch(r"srs_(\d+)_hz", key), mean) for key, mean in means.items())
    points = sorted(((int(match[1]), mean) for match, mean in named if match), key=lambda point: point[0])
    points = [(hz, converted(mean, points[0][1].unit)) for hz, mean in points if mean.value > 0]
    if not points:
        return []
    x, y, error = np.array([(hz, mean.value, mean.U or 0.0) for hz, mean in points]).T
    curve = Curve("mean maximax", x, y, "line" if len(x) > 1 else "points", error)
    return [_plot(name, points[0][1].unit, q, [curve])]
