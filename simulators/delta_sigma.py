"""A delta-sigma converter's low-pass: a Kaiser-windowed sinc, applied to an oversampled burst."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from drivers.models import Filter, Model
from simulators.scene import Burst, Floats

STOP_BAND_DB = 100.0
FINEST_DETAIL_S = 0.25e-6  # resolves the front of the fastest gauge
OVERSAMPLING_LIMITS = (8, 256)
POINTS_PER_BURST = 1 << 18  # a longer burst is oversampled less


def with_filter_error(model: Model, error: float) -> Model:
    """Return the model with its filter's band edges raised by the fraction `error`."""
    if model.filter is None:
        return model
    pass_edge, stop_edge = model.filter.pass_edge * (1 + error), model.filter.stop_edge * (1 + error)
    return replace(model, filter=replace(model.filter, pass_edge=pass_edge, stop_edge=stop_edge))


def reach(edges: Filter) -> int:
    """Return the half-length of the impulse response in samples, by Kaiser's estimate."""
    transition = 2 * math.pi * (edges.stop_edge - edges.pass_edge)
    return math.ceil((STOP_BAND_DB - 7.95) / (2.285 * transition) / 2)


@cache
def _kaiser_window() -> tuple[Floats, Floats]:
    """Return the window as a table (x from −1 to 1, value), because its Bessel function is slow."""
    points = 4097
    return np.linspace(-1.0, 1.0, points), np.kaiser(points, 0.1102 * (STOP_BAND_DB - 8.7)).astype(np.float64)


def impulse_response(edges: Filter, lags: Floats) -> Floats:
    """Return the impulse response at `lags` (in samples). It is centred on zero and has unit area."""
    window = np.interp(lags / reach(edges), *_kaiser_window(), left=0.0, right=0.0)
    band = edges.pass_edge + edges.stop_edge
    return band * np.sinc(band * lags) * window


class FilteredBurst:
    """A burst after the low-pass filter. The burst starts `fraction` of a sample after sample 0.

    The convolution is a midpoint sum on a grid that starts with the burst, so an instant front
    counts at its true moment and not at the nearest point of the grid.
    """

    def __init__(self, burst: Burst, fraction: float, rate_hz: float, edges: Filter) -> None:
        self._burst = burst
        self._rate_hz = rate_hz
        self._length = burst.duration_s * rate_hz
        self._reach = reach(edges) + 2
        wanted = min(1 / (rate_hz * FINEST_DETAIL_S), POINTS_PER_BURST / max(self._length, 1.0))
        points = int(np.clip(math.ceil(wanted), *OVERSAMPLING_LIMITS))
        self._phases = (np.arange(points) + 0.5) / points
        lags = np.arange(-self._reach, self._reach + 1)[:, None] - fraction - self._phases
        self._weights = impulse_response(edges, lags) / points
        self.first = -self._reach
        self.stop = math.ceil(self._length) + self._reach

    def values(self, first: int, stop: int) -> Floats:
        low, high = max(first - self._reach, 0), min(stop + self._reach, math.ceil(self._length))
        grid = (np.arange(low, high)[:, None] + self._phases).ravel()
        points = len(self._phases)
        share_inside = np.clip((self._length - grid) * points + 0.5, 0.0, 1.0)
        times_s = np.minimum(grid, self._length) / self._rate_hz
        fine = (self._burst.shape(times_s) * share_inside).reshape(-1, points)
        total = np.zeros(high - low + 2 * self._reach)
        for lag, weights in enumerate(self._weights):
            total[lag : lag + high - low] += fine @ weights
        return total[first - low + self._reach : stop - low + self._reach]
