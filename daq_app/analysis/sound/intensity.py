"""Sound intensity from two microphones, in time and by frequency. It is positive from first to second."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.sound.bands import LineSpectrum, spectrum
from daq_app.analysis.sound.excerpt import Excerpt, dot, excerpt_of
from daq_app.analysis.sound.weighting import filtered
from daq_app.analysis.spectrum import Reader

SOUND_SPEED_M_S = 343.0  # in air at 20 °C; it enters only the limits and the budget
HIGHEST_PHASE = 1.15  # radians across the spacer, at which a plane wave reads 1 dB low
_ORDER = 4  # of the high-pass that keeps the integral from drifting
# The trapezoidal rule with Euler-Maclaurin corrections. It delays the signal by two samples.
_INTEGRAND = np.array([11, -93, 802, 802, -93, 11]) / 1440
_DELAY = np.array([0.0, 0.0, 1.0])  # the same delay, for the pressure


@dataclass(frozen=True)
class Intensity:
    """The intensity in W/m², from the time signals and for each spectral line, with its errors."""

    in_time: float
    lines: LineSpectrum  # of the pressure midway
    by_line: Floats
    per_radian: float  # the error per radian of phase mismatch between the two channels
    shortfall: float  # the loss due to the finite spacing, if the sound runs along the probe
    too_high_share: float  # the fraction of the pressure's mean square above `highest_hz`

    @property
    def by_frequency(self) -> float:
        return float(self.by_line.sum())


def highest_hz(spacing_m: float) -> float:
    """The frequency at which a probe of this spacing reads a plane wave 1 dB low."""
    return HIGHEST_PHASE * SOUND_SPEED_M_S / (2 * math.pi * spacing_m)


def intensity(
    first: Reader,
    second: Reader,
    span: tuple[int, int],
    rate_hz: float,
    *,
    spacing_m: float,
    density_kg_m3: float,
    lowest_hz: float,
) -> Intensity | None:
    """The intensity between two signals in Pa; None if they have too few samples in common."""
    pressure = excerpt_of(lambda low, high: (first(low, high) + second(low, high)) / 2, *span, rate_hz)
    if pressure is None:
        return None
    difference = Excerpt(lambda low, high: first(low, high) - second(low, high), rate_hz, pressure.runs)
    inertia, lines = density_kg_m3 * spacing_m, spectrum(pressure, difference)
    frequency_hz = np.maximum(lines.frequency_hz, lines.frequency_hz[1] / 2)
    passed = 1 / (1 + (lowest_hz / frequency_hz) ** (2 * _ORDER))
    weights = passed / (inertia * 2 * math.pi * frequency_hz)
    by_line = lines.quadrature * weights
    phase = np.minimum(2 * math.pi * frequency_hz * spacing_m / SOUND_SPEED_M_S, math.pi / 2)
    total = float(lines.power.sum())
    return Intensity(
        _mean_product(pressure, difference, lowest_hz) / inertia,
        lines,
        by_line,
        dot(lines.power, weights),
        dot(by_line, phase / np.sin(phase) - 1),
        float(lines.power[phase > HIGHEST_PHASE].sum()) / total if total else 0.0,
    )


def _mean_product(pressure: Excerpt, difference: Excerpt, lowest_hz: float) -> float:
    """The mean of the pressure times the integral of the difference."""
    from scipy.signal import butter

    high_pass = butter(_ORDER, lowest_hz, "highpass", fs=pressure.rate_hz, output="sos")
    integrating = high_pass.copy()
    # Summing cancels one of the high-pass's zeros at 0 Hz, which leaves no constant of integration.
    integrating[0, :3] = high_pass[0, 0] * np.array([1.0, -1.0, 0.0])
    total = 0.0
    for run in pressure.runs:
        pressures = filtered(pressure, run, high_pass, _DELAY)
        integrals = filtered(difference, run, integrating, _INTEGRAND / pressure.rate_hz)
        total += sum(dot(p, v) for (_, p), (_, v) in zip(pressures, integrals, strict=True))
    return total / pressure.count
