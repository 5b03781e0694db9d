"""The height of a half-sine pulse whose zero level may shift during the pulse."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

DURATION_PER_WIDTH = 1.5  # a half-sine stays above half its height for two thirds of its duration


@dataclass(frozen=True)
class HalfSineFit:
    """A fitted half-sine pulse. Positions are fractional sample indices."""

    start: float
    end: float
    zero_before: float
    zero_after: float
    height: float  # signed, from the straight line between the two zeros
    height_u: float  # from the noise
    peak_index: float
    departure: float  # rms distance from a true half-sine, as a share of the height
    rings: bool  # the record is not quiet after the pulse

    def zero_at(self, indices: Floats) -> Floats:
        return np.interp(indices, (self.start, self.end), (self.zero_before, self.zero_after))


def reach(front50: float, back50: float) -> tuple[int, int]:
    """The first and the stop index of the samples that `fit_half_sine` needs."""
    duration = DURATION_PER_WIDTH * (back50 - front50)
    return int(front50 - 0.75 * duration) - 1, int(back50 + 2.5 * duration) + 2


def fit_half_sine(values: Floats, front50: float, back50: float, noise: float) -> HalfSineFit | str:
    """Fits the pulse that crosses half its height at these two indices. A string says why it cannot."""
    # A shifted zero moves the crossings too, so a second pass starts from the corrected ones.
    first = _fit(values, front50, back50, noise)
    if isinstance(first, str):
        return first
    return _fit(values, *_half_height_crossings(values, first), noise)


def _fit(values: Floats, front50: float, back50: float, noise: float) -> HalfSineFit | str:
    duration = DURATION_PER_WIDTH * (back50 - front50)
    start, end = front50 - duration / 6, back50 + duration / 6
    if duration < 8:
        return "The pulse lasts fewer than 8 samples. Raise the rate."
    if start - 0.4 * duration < 0 or end + 0.4 * duration > len(values) - 1:
        return "The record does not hold the zero on both sides of the pulse. Lengthen it."
    if np.isnan(_between(values, start - 0.4 * duration, end + 2.1 * duration)).any():
        return "Samples are missing in or beside the pulse."
    before = _between(values, start - 0.4 * duration, start - 0.1 * duration)
    after = _between(values, end + 0.1 * duration, end + 0.4 * duration)
    indices = np.arange(np.ceil(start), np.floor(end) + 1)
    pulse = _between(values, start, end)
    rings = float(after.std()) > max(3 * noise, 0.01 * float(np.ptp(pulse)))
    if rings:  # a rod rings with twice the pulse's duration as its period, and a whole period averages to 0
        after = _between(values, end + 0.1 * duration, end + 2.1 * duration)
    zeros = float(before.mean()), float(after.mean())
    net = pulse - np.interp(indices, (start, end), zeros)
    peak_index, height, top_variance = _parabola_peak(indices, net)
    height_u = noise * float(np.sqrt(top_variance + (1 / len(before) + 1 / len(after)) / 4))
    ideal = np.sin(np.pi * (indices - start) / duration)
    departure = float(np.sqrt(np.mean((net / height - ideal) ** 2)))
    return HalfSineFit(start, end, *zeros, height, height_u, peak_index, departure, rings)


def _between(values: Floats, first: float, last: float) -> Floats:
    return values[int(np.ceil(first)) : int(np.floor(last)) + 1]


def _parabola_peak(indices: Floats, net: Floats) -> tuple[float, float, float]:
    """The index and height of a parabola through the top, and the height's variance over that of the noise.

    The highest sample alone would read high by about twice the noise.
    """
    highest = int(np.argmax(np.abs(net)))
    half_span = max(round(0.15 * len(net)), 1)
    top = slice(max(highest - half_span, 0), highest + half_span + 1)
    x = (indices[top] - indices[highest]) / half_span
    solver = np.linalg.pinv(np.vander(x, 3))
    curvature, slope, constant = solver @ net[top]
    bends_back = curvature * net[highest] < 0
    vertex = float(np.clip(-slope / (2 * curvature), x[0], x[-1])) if bends_back else 0.0
    weights = np.array([vertex**2, vertex, 1.0]) @ solver
    height = float(curvature * vertex**2 + slope * vertex + constant)
    return float(indices[highest]) + vertex * half_span, height, float(weights @ weights)


def _half_height_crossings(values: Floats, fit: HalfSineFit) -> tuple[float, float]:
    indices = np.arange(np.ceil(fit.start), np.floor(fit.end) + 1)
    excess = (_between(values, fit.start, fit.end) - fit.zero_at(indices)) / fit.height - 0.5
    rise, fall = np.flatnonzero(excess >= 0)[[0, -1]]
    front = excess[rise] / (excess[rise] - excess[rise - 1]) if rise > 0 else 0.0
    back = excess[fall] / (excess[fall] - excess[fall + 1]) if fall + 1 < len(excess) else 0.0
    return float(indices[rise] - front), float(indices[fall] + back)
