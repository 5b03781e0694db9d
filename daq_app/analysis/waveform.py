"""Searches a long record by reading its raw samples in pieces, and scaling only those that are needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Floats, Gaps

_FIRST_PIECE = 512
_LARGEST_SCALED = 1 << 13  # larger arrays of floats need new memory from the system, which is slow
_LARGEST_PIECE = 1 << 17  # stays in the processor's cache between two passes


def _as_floats(raw: NDArray[Any]) -> Floats:
    return raw.astype(np.float64)


@dataclass(frozen=True)
class Sample:
    index: int
    value: float


@dataclass(frozen=True)
class Waveform:
    raw: NDArray[Any]
    scale: Callable[[NDArray[Any]], Floats] = _as_floats  # monotonic
    gaps: Gaps = ()  # first index and count of missing samples
    step: float = 0.0  # of the converter, scaled; 0 if unknown

    def __len__(self) -> int:
        return len(self.raw)

    def at(self, index: int) -> float:
        return float(self.values(index, index + 1)[0])

    def values(self, first: int, stop: int, stride: int = 1) -> Floats:
        """The scaled samples from `first` to `stop`, with NaN where samples are missing."""
        first = max(first, 0)
        values = self.scale(self.raw[first : max(stop, 0) : stride])
        for start, count in self.gaps:
            low, high = (max(-((first - edge) // stride), 0) for edge in (start, start + count))
            values[low:high] = np.nan
        return values

    def thinned(self, first: int, stop: int, most: int = 8192) -> tuple[NDArray[np.intp], Floats]:
        """The indices and values of up to `most` evenly spread samples, without the missing ones."""
        first = max(first, 0)
        stride = max(-((first - min(stop, len(self))) // most), 1)
        values = self.values(first, stop, stride)
        present = np.flatnonzero(np.isfinite(values))
        return first + present * stride, values[present]

    def has_gap(self, first: float, last: float) -> bool:
        return any(start <= last and start + count > first for start, count in self.gaps)

    def extremes(self, first: int, stop: int) -> tuple[Sample, Sample] | None:
        """The lowest and the highest sample (the first, if several are equal); None if there is no sample."""
        found: list[int] = []
        for low, high in self._pieces(first, stop, _LARGEST_PIECE):
            piece = self.raw[low:high]
            places = [int(piece.argmin()), int(piece.argmax())]
            if not np.isfinite(piece[places]).all():
                finite = np.flatnonzero(np.isfinite(piece))
                kept = piece[finite]
                places = [int(finite[kept.argmin()]), int(finite[kept.argmax()])] if len(kept) else []
            found += [low + place for place in places]
        if not found:
            return None
        values = self.scale(self.raw[found])
        lowest, highest = (Sample(found[at], float(values[at])) for at in (values.argmin(), values.argmax()))
        return lowest, highest

    def find(self, test: Callable[[Floats], NDArray[np.bool_]], start: int, stop: int) -> int | None:
        """The first index from `start` toward `stop`, forward or back, whose value passes `test`; or None.

        `test` must compare with a level: a piece is skipped if both its extremes fail.
        """
        backward = stop < start
        span = (stop + 1, start + 1) if backward else (start, stop)
        for low, high in self._pieces(*span, _FIRST_PIECE, backward):
            piece = self.raw[low:high]
            if len(piece) > _FIRST_PIECE:
                limits = self.scale(np.array([np.fmin.reduce(piece), np.fmax.reduce(piece)]))
                if not test(limits).any():
                    continue
            offsets = range(0, len(piece), _LARGEST_SCALED)
            for offset in reversed(offsets) if backward else offsets:
                (passed,) = test(self.scale(piece[offset : offset + _LARGEST_SCALED])).nonzero()
                if len(passed):
                    return low + offset + int(passed[-1 if backward else 0])
        return None

    def area(self, first: float, last: float, baseline: float) -> float:
        """The area above `baseline` between fractional indices, in unit × samples; NaN across a gap."""
        total = 0.0
        for low in range(int(first), int(np.ceil(last)), _LARGEST_PIECE):
            high = min(low + _LARGEST_PIECE, int(np.ceil(last)))
            values = self.values(low, high + 1) - baseline
            before, after = max(first - low, 0.0), max(high - last, 0.0)
            total += values.sum() - (values[0] + values[-1]) / 2
            total -= before * (values[0] + before * (values[1] - values[0]) / 2)
            total -= after * (values[-1] + after * (values[-2] - values[-1]) / 2)
        return float(total)

    def _pieces(self, first: int, stop: int, size: int, backward: bool = False) -> Iterator[tuple[int, int]]:
        """Index ranges without gaps. They grow from `size`, since most searches end close to their start."""
        edges = [
            0,
            *(edge for start, count in sorted(self.gaps) for edge in (start, start + count)),
            len(self),
        ]
        spans = [
            (max(low, first), min(high, stop)) for low, high in zip(edges[::2], edges[1::2], strict=True)
        ]
        for low, high in reversed(spans) if backward else spans:
            while low < high:
                if backward:
                    yield max(high - size, low), high
                    high -= size
                else:
                    yield low, min(low + size, high)
                    low += size
                size = min(size * 4, _LARGEST_PIECE)
