"""Part of a recorded sound, read in pieces, with a prediction of what came just before and after it.

A record starts and ends in the middle of the sound. Without the prediction, a filter or an FFT would
treat those two cuts as clicks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.spectrum import Reader

LEAST_SAMPLES = 64  # a shorter run between gaps is left out
PIECE = 1 << 17
_MARGIN_S = 0.1  # longer than the slowest weighting filter takes to settle
_LONGEST_MARGIN = 1 << 20
_ORDER, _TRAINING = 32, 1 << 14  # of the linear prediction
_HEAD_SHARE, _QUIET, _NEAR_MEAN = 0.02, 0.02, 0.25

Run = tuple[int, int]  # first and stop, with no sample missing between


@dataclass(frozen=True)
class Excerpt:
    """The samples to analyse, as runs without gaps."""

    read: Reader
    rate_hz: float
    runs: tuple[Run, ...]

    @property
    def count(self) -> int:
        return sum(stop - first for first, stop in self.runs)

    @property
    def duration_s(self) -> float:
        return self.count / self.rate_hz

    @cached_property
    def offset(self) -> float:
        """The DC offset: the mean of a quiet start, or else a Hann-weighted mean that ignores part-cycles."""
        begin, end = self.runs[0][0], self.runs[-1][1]
        head = self.read(begin, min(begin + min(int(_HEAD_SHARE * self.count) + 16, PIECE), self.runs[0][1]))
        sums = np.zeros(3)
        for run in self.runs:
            for first, stop in _spans(run, PIECE):
                weights = np.sin(np.pi * (np.arange(first, stop) + 0.5 - begin) / (end - begin)) ** 2
                values = self.read(first, stop) - head[0]
                sums += weights.sum(), dot(weights, values), dot(values, values)
        mean, spread = head[0] + sums[1] / sums[0], np.sqrt(sums[2] / self.count)
        quiet = head.std() < _QUIET * spread and abs(head.mean() - mean) < _NEAR_MEAN * spread
        return float(head.mean() if quiet else mean)

    def pieces(self, run: Run, size: int = PIECE) -> Iterator[tuple[int, Floats]]:
        """The run in pieces of up to `size` samples: (first index, values minus the offset)."""
        for first, stop in _spans(run, size):
            yield first, self.read(first, stop) - self.offset

    def lead_in(self, run: Run) -> Floats:
        """Predicted samples before the run, fading in from zero."""
        return self._first_lead_in if run == self.runs[0] else self._lead_in(run)

    def lead_out(self, run: Run) -> Floats:
        """Predicted samples after the run, fading out to zero."""
        first, stop = run
        return self._faded_continuation(self.read(max(stop - _TRAINING, first), stop))

    @cached_property
    def _first_lead_in(self) -> Floats:
        """Cached, because every weighting needs it and most excerpts have only one run."""
        return self._lead_in(self.runs[0])

    def _lead_in(self, run: Run) -> Floats:
        first, stop = run
        return self._faded_continuation(self.read(first, min(first + _TRAINING, stop))[::-1])[::-1]

    def _faded_continuation(self, values: Floats) -> Floats:
        count = min(max(round(_MARGIN_S * self.rate_hz), LEAST_SAMPLES), _LONGEST_MARGIN)
        fade = np.cos(np.pi / 2 * np.arange(count) / count) ** 2
        return np.asarray(continuation(values - self.offset, count) * fade)


def excerpt_of(read: Reader, first: int, stop: int, rate_hz: float) -> Excerpt | None:
    """The samples from `first` to `stop`, split at gaps; None if no run has `LEAST_SAMPLES` samples."""
    edges, present = [], False
    for low, high in _spans((first, stop), PIECE):
        known = np.isfinite(read(low, high))
        edges += (low + np.flatnonzero(np.diff(known, prepend=present))).tolist()
        present = bool(known[-1])
    runs = zip(edges[::2], [*edges[1::2], stop], strict=False)
    kept = tuple((low, high) for low, high in runs if high - low >= LEAST_SAMPLES)
    return Excerpt(read, rate_hz, kept) if kept else None


def continuation(values: Floats, count: int) -> Floats:
    """The next `count` samples, by Burg's linear prediction: tones continue, and noise decays."""
    from scipy.signal import lfilter, lfiltic

    forward, backward, predictor = values[1:], values[:-1], np.ones(1)
    negligible = 1e-13 * dot(values, values)
    for _ in range(_ORDER):
        error = dot(forward, forward) + dot(backward, backward)
        if error <= negligible:
            break
        reflection = -2 * dot(forward, backward) / error
        padded = np.append(predictor, 0.0)
        predictor = padded + reflection * padded[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    if len(predictor) == 1:
        return np.zeros(count)
    state = lfiltic([1.0], predictor, values[::-1][: len(predictor) - 1])
    guess: Floats = lfilter([1.0], predictor, np.zeros(count), zi=state)[0]
    largest = float(np.abs(values).max())
    # Rounding can push a pure tone's poles outside the unit circle.
    return guess if np.abs(guess).max() <= 2 * largest else np.zeros(count)


def dot(one: Floats, other: Floats) -> float:
    """The dot product. `@` starts threads, which take 100 times longer while the recorder uses the cores."""
    return float(np.einsum("i,i", one, other))


def _spans(run: Run, size: int) -> Iterator[Run]:
    first, stop = run
    return ((low, min(low + size, stop)) for low in range(first, stop, size))
