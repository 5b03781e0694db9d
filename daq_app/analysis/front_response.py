"""How a low-pass filter changes a steep front. Times are in samples, frequencies in cycles per sample."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq_app.aliases import Floats

CELLS_PER_SAMPLE = 8  # a waveform is taken as constant within each cell
RINGING_SAMPLES = 32  # on either side, beyond which a low-pass has stopped ringing
_TABLE = np.linspace(-RINGING_SAMPLES, RINGING_SAMPLES, 2 * RINGING_SAMPLES * 64 + 1)


@dataclass(frozen=True)
class LowPass:
    """A linear-phase anti-alias filter with its delay removed."""

    pass_edge: float
    stop_edge: float

    @property
    def noise_band(self) -> float:
        """The noise bandwidth: the cut-off of an ideal filter that passes the same power."""
        return self.pass_edge + 3 / 8 * (self.stop_edge - self.pass_edge)

    def impulse_response(self, time: Floats) -> Floats:
        """Not normalised. The gain falls from the pass edge to the stop edge as half a cosine."""
        width, band = self.stop_edge - self.pass_edge, self.stop_edge + self.pass_edge
        return np.sinc(band * time) * (np.sinc(width * time + 0.5) + np.sinc(width * time - 0.5))


@dataclass(frozen=True)
class Smoothing:
    """A Gaussian average, which reduces a fast record to a few points without ringing."""

    sigma: float

    def impulse_response(self, time: Floats) -> Floats:
        return np.exp(-0.5 * (time / self.sigma) ** 2)


@cache
def _step_response(kernel: LowPass | Smoothing) -> Floats:
    impulse = kernel.impulse_response(_TABLE)
    step: Floats = (np.cumsum(impulse) - impulse / 2) / impulse.sum()
    return step


def sampling_matrix(kernel: LowPass | Smoothing, start: float, samples: int, cells: int) -> Floats:
    """The matrix that turns a waveform's cells into filtered samples 0, 1, 2, … Cell 0 begins at `start`."""
    edges = samples - 1 - start - np.arange((samples - 1) * CELLS_PER_SAMPLE + cells + 1) / CELLS_PER_SAMPLE
    weights = -np.diff(np.interp(edges, _TABLE, _step_response(kernel)))
    return np.ascontiguousarray(sliding_window_view(weights, cells)[::-CELLS_PER_SAMPLE])


def cell_times(samples: float) -> Floats:
    """The times of the centres of the cells that cover this many samples."""
    return (np.arange(round(samples * CELLS_PER_SAMPLE), dtype=np.float64) + 0.5) / CELLS_PER_SAMPLE


def reading_range(decay_samples: float, low_pass: LowPass | None) -> tuple[float, float]:
    """The lowest and highest recorded peak of a front of height 1, over all timings between two samples."""
    if low_pass is None:
        return float(np.exp(-1 / decay_samples)), 1.0
    front = np.exp(-cell_times(RINGING_SAMPLES + 8) / decay_samples)
    starts = np.arange(32) / 32
    readings = [float((sampling_matrix(low_pass, start, 8, len(front)) @ front).max()) for start in starts]
    return min(readings), max(readings)
