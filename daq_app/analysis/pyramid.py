"""Min/max envelopes, which draw any part of a long record from a few thousand points and hide no peak."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from daq_app.aliases import Gaps

Extremes = tuple[NDArray[Any], NDArray[Any]]

_BASE = 256  # samples in a bin of the finest level
_FACTOR = 16  # from one level to the next
_CHUNK = 1 << 20  # stays in the processor's cache between the min and the max
QUICK_SAMPLES = 1 << 21  # a stretch this short needs no pyramid


@dataclass(frozen=True)
class Envelope:
    """The lowest and highest sample in each bin of `step` samples; NaN where none is known."""

    first: int
    step: int
    low: NDArray[np.float64]
    high: NDArray[np.float64]

    def outline(
        self, scale: tuple[float, ...] = (0.0, 1.0)
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The sample indices and values of a line through every extreme, scaled by the polynomial `scale`."""
        middles = self.first + self.step * np.arange(len(self.low), dtype=np.float64) + (self.step - 1) / 2
        if self.step == 1:
            return middles, np.asarray(polyval(self.low, scale))
        pairs = np.column_stack((self.low, self.high))
        falling = np.diff(self.low + self.high, prepend=self.low[:1] + self.high[:1]) < 0
        pairs[falling] = pairs[falling, ::-1]
        return np.repeat(middles, 2), np.asarray(polyval(pairs.ravel(), scale))


def envelope(samples: NDArray[Any], first: int, stop: int, bins: int, gaps: Gaps = ()) -> Envelope:
    """The envelope of `samples[first:stop]` in at most `bins` bins. It reads every sample."""
    first, stop = _clamped(samples, first, stop)
    step = max(-(-(stop - first) // bins), 1)
    part = samples[first:stop]
    return _without_gaps(samples, gaps, first, stop, step, _extremes((part, part), step))


class Pyramid:
    """Stored envelopes at several bin sizes, so that a long span is drawn as quickly as a short one.

    One thread may call `build` while another calls `envelope`.
    """

    def __init__(self, samples: NDArray[Any], gaps: Gaps = ()) -> None:
        self._samples = samples
        self._gaps = gaps
        self._levels: dict[int, Extremes] = {}  # by samples per bin

    @property
    def built(self) -> bool:
        return bool(self._levels) or len(self._samples) == 0

    def build(self) -> Iterator[float]:
        """Reads the record once, and yields the fraction done as it goes."""
        if self.built:
            return
        chunks = []
        for first in range(0, len(self._samples), _CHUNK):
            part = self._samples[first : first + _CHUNK]
            chunks.append(_extremes((part, part), _BASE))
            yield first / len(self._samples)
        lows, highs = zip(*chunks, strict=True)
        size, levels = _BASE, {_BASE: (np.concatenate(lows), np.concatenate(highs))}
        while len(levels[size][0]) > _FACTOR:
            levels[size * _FACTOR] = _extremes(levels[size], _FACTOR)
            size *= _FACTOR
        self._levels = levels

    def envelope(self, first: int, stop: int, bins: int) -> Envelope:
        """The envelope of `first` to `stop` in about `bins` bins. A long one is empty until `build` ends."""
        first, stop = _clamped(self._samples, first, stop)
        wanted = max(-(-(stop - first) // bins), 1)
        size = max((size for size in self._levels if 2 * size <= wanted), default=1)
        if not self.built and stop - first > QUICK_SAMPLES:
            return Envelope(first, wanted, np.empty(0), np.empty(0))
        # Bins keep their place as the stretch moves, so a trace does not shimmer while it is dragged.
        step = -(-wanted // size) * size
        first, stop = first // step * step, min(-(-stop // step) * step, len(self._samples))
        low, high = self._levels.get(size, (self._samples, self._samples))
        part = slice(first // size, -(-stop // size))
        extremes = _extremes((low[part], high[part]), step // size)
        return _without_gaps(self._samples, self._gaps, first, stop, step, extremes)


def _clamped(samples: NDArray[Any], first: int, stop: int) -> tuple[int, int]:
    first = min(max(first, 0), len(samples))
    return first, min(max(stop, first), len(samples))


def _extremes(source: Extremes, step: int) -> Extremes:
    low, high = source
    if step == 1 or len(low) == 0:
        return low, high
    starts = np.arange(0, len(low), step)
    if low.dtype.kind == "f":  # fmin and fmax ignore NaN
        return np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
    return np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)


def _without_gaps(
    samples: NDArray[Any], gaps: Gaps, first: int, stop: int, step: int, extremes: Extremes
) -> Envelope:
    """The envelope with missing samples left out: they are stored as 0, which is not a reading."""
    low, high = (np.array(side, dtype=np.float64) for side in extremes)
    edges: set[int] = set()
    for start, count in gaps:
        begin, end = max(start, first), min(start + count, stop)
        if begin < end:
            head, tail = (begin - first) // step, (end - 1 - first) // step
            low[head : tail + 1] = high[head : tail + 1] = np.nan
            edges.update((head, tail))
    for edge in edges:
        begin = first + edge * step
        part = np.array(samples[begin : min(begin + step, stop)], dtype=np.float64)
        for start, count in gaps:
            part[max(start - begin, 0) : max(start + count - begin, 0)] = np.nan
        low[edge], high[edge] = np.fmin.reduce(part), np.fmax.reduce(part)
    return Envelope(first, step, low, high)
