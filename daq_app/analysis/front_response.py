"""What a low-pass makes of a steep front. Times are in samples, frequencies in cycles per sample."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq_app.aliases import Floats

CELLS = 8  # per sample: a waveform is taken as constant within each
REACH = 32  # samples on either side beyond which a low-pass has stopped ringing
_TABLE = np.linspace(-REACH, REACH, 2 * REACH * 64 + 1)


@dataclass(frozen=True)
class LowPass:
    """A linear-phase anti-alias filter with its delay removed."""

    pass_edge: float
    stop_edge: float

    @property
    def noise_band(self) -> float:
        """The edge of the brick wall that would pass the same power."""
        return self.pass_edge + 3 / 8 * (self.stop_edge - self.pass_edge)

    def impulse_response(self, time: Floats) -> Floats:
        """Of a gain that falls from one edge to the other as half a cosine."""
        width, band = self.stop_edge - self.pass_edge, self.stop_edge + self.pass_edge
        return np.sinc(band * time) * (np.sinc(width * time + 0.5) + np.sinc(width * time - 0.5))


@dataclass(frozen=True)
class Smoothing:
    """A Gaussian average, which brings a fast record down to a few points without ringing."""

    sigma: float

    def impulse_response(self, time: Floats) -> Floats:
        return np.exp(-0.5 * (time / self.sigma) ** 2)


@cache
def _step_response(kernel: LowPass | Smoothing) -> Floats:
    impulse = kernel.impulse_response(_TABLE)
    step: Floats = (np.cumsum(impulse) - impulse / 2) / impulse.sum()
    return step


def sampling_matrix(kernel: LowPass | Smoothing, start: float, samples: int, cells: int) -> Floats:
    """Turns a waveform's cells, the first of which begins at `start`, into samples 0, 1, 2, …"""
    edges = samples - 1 - start - np.arange((samples - 1) * CELLS + cells + 1) / CELLS
    weights = -np.diff(np.interp(edges, _TABLE, _step_response(kernel)))
    return np.ascontiguousarray(sliding_window_view(weights, cells)[::-CELLS])


def cell_times(samples: float) -> Floats:
    """The middles of the cells that cover so many samples."""
    return (np.arange(round(samples * CELLS), dtype=np.float64) + 0.5) / CELLS


def reading_range(decay_samples: float, low_pass: LowPass | None) -> tuple[float, float]:
    """The least and the most that the highest sample of a unit front can be, as its timing varies."""
    if low_pass is None:
        return float(np.exp(-1 / decay_samples)), 1.0
    front = np.exp(-cell_times(REACH + 8) / decay_samples)
    starts = np.arange(32) / 32
    readings = [float((sampling_matrix(low_pass, start, 8, len(front)) @ front).max()) for start in starts]
    return min(readings), max(readings)
