"""Finds the even step behind time stamps that are rounded, jitter or skip rows. It works in blocks."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Floats

# What a stamp may be off besides its rounding, in steps.
TIGHT_SLACK = 1e-3
JITTER = 0.1
GRID_SLACK = 0.4  # where the stamps only have to show in which step each row belongs

_BLOCK = 1 << 16
_STAMPS_TO_FIT = 20_000


@dataclass(frozen=True)
class _Block:
    rows: Floats
    times: Floats
    rounding: Floats  # the size of each one's last written digit

    @property
    def steps(self) -> Floats:
        return np.diff(self.times) / np.diff(self.rows)


@dataclass(frozen=True)
class StepSummary:
    usual: float  # the median
    lowest: float
    odd_row: int  # where the step that is furthest from the usual one ends
    odd_times: tuple[float, float]
    has_strays: bool  # a few are far from the usual one, as where a row is lost or repeated


class RoundedStamps:
    """A column of time stamps, in which blanks are NaN. Rows count the lost ones too."""

    def __init__(self, values: NDArray[Any]) -> None:
        present = np.isfinite(values)
        self.count = int(np.count_nonzero(present))
        self._rows = None if self.count == len(values) else np.flatnonzero(present)
        self._times = values if self._rows is None else values[self._rows]
        self.lost: tuple[tuple[int, int], ...] = ()  # the row before which rows are lost, and how many
        self._digits, self._last_place, self._is_single = _written_digits(self._times)

    def ends(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The (row, time) of the first stamp and of the last."""
        first, last = self._block(slice(1)), self._block(slice(self.count - 1, None))
        return (float(first.rows[0]), float(first.times[0])), (float(last.rows[0]), float(last.times[0]))

    @property
    def mean_step(self) -> float:
        (first_row, first), (last_row, last) = self.ends()
        return (last - first) / (last_row - first_row)

    @cached_property
    def steps(self) -> StepSummary:
        every = self._every
        usual = float(np.median(np.concatenate([block.steps[::every].copy() for block in self._blocks()])))
        lowest, strays, odd = math.inf, 0, (-1.0, 0, (0.0, 0.0))
        for block in self._blocks():
            steps = block.steps
            off = np.abs(steps - usual)
            # If the step equals the last written digit, a line fit would take a lost row for rounding.
            resolved = np.maximum(block.rounding[1:], block.rounding[:-1]) <= 1.01 * usual
            lowest, at = min(lowest, float(steps.min())), int(off.argmax())
            strays += int(np.count_nonzero(resolved & (off > 0.75 * usual)))
            if off[at] > odd[0]:
                odd = (
                    float(off[at]),
                    int(block.rows[at + 1]),
                    (float(block.times[at]), float(block.times[at + 1])),
                )
        return StepSummary(usual, lowest, *odd[1:], 0 < strays <= max(3, 0.01 * self.count))

    def offsets(self, step: float, slack: float, thinned: bool = False) -> tuple[float, float]:
        """The (earliest, latest) start of a line of slope `step` that is within every stamp's rounding."""
        earliest, latest = -math.inf, math.inf
        for block in [self._some()] if thinned else self._blocks():
            starts = block.times - float(self._times[0]) - step * block.rows
            room = block.rounding * (0.5 + slack) + step * slack
            earliest, latest = (
                np.maximum(earliest, (starts - room).max()),
                np.minimum(latest, (starts + room).min()),
            )
        return float(earliest), float(latest)

    def fits(self, step: float, slack: float, thinned: bool = False) -> bool:
        earliest, latest = self.offsets(step, slack, thinned)
        return earliest <= latest

    def even_step(self, known: float | None = None) -> float | None:
        """Return `known` if it fits the stamps, else the roundest step that fits; None if they are uneven."""
        steps = self.steps
        if not self.mean_step > 0 or steps.lowest < 0:
            return None
        if known and steps.has_strays and math.isclose(known, steps.usual, rel_tol=1e-6):
            return None
        if known and self.fits(known, TIGHT_SLACK):
            return known
        return None if steps.has_strays else self.roundest_step(TIGHT_SLACK, JITTER)

    def roundest_step(self, slack_of_most: float, slack: float) -> float | None:
        """The step or rate with the fewest digits that fits; None if no straight line does."""
        some = self._some()
        weights = (some.rounding.min() / some.rounding) ** 2
        rows = some.rows - (weights * some.rows).sum() / weights.sum()
        fitted = float((weights * rows * (some.times - some.times[0])).sum() / (weights * rows**2).sum())
        if not 0 < fitted < math.inf:
            return None
        for digits in range(8):
            for step in (float(f"{fitted:.{digits}e}"), 1 / float(f"{1 / fitted:.{digits}e}")):
                if self.fits(step, slack_of_most, thinned=True) and self.fits(step, slack):
                    return step
        return fitted if self.fits(fitted, slack) else None

    def step_between_jumps(self) -> float:
        """The mean step without those that are far too long or short. Rounding and jitter bias the median."""
        rough = self.steps.usual if self.steps.usual > 0 else self.mean_step
        time = rows = 0.0
        for block in self._blocks():
            is_long, is_short = _odd_steps(block, rough)
            kept = ~(is_long | is_short)
            time += float(np.diff(block.times)[kept].sum())
            rows += float(np.diff(block.rows)[kept].sum())
        return time / rows if rows else rough

    def with_lost_rows(self, step: float) -> "RoundedStamps":
        """The same stamps, with a row counted for each `step` that they skip."""
        lost: list[tuple[int, int]] = []
        for block in self._blocks():
            at, skipped = _skips(block, step)
            counts = np.rint(skipped).clip(1, 1e15)
            lost += zip(block.rows[at + 1].astype(int).tolist(), counts.astype(int).tolist(), strict=True)
        spread = copy(self)
        spread.lost = tuple(lost)
        return spread

    @property
    def _every(self) -> int:
        return max(1, self.count // _STAMPS_TO_FIT) | 1

    def _some(self) -> _Block:
        return self._block(slice(None, None, self._every))

    def _blocks(self) -> Iterator[_Block]:
        """Each block begins with the last stamp of the one before, so that no step is missed."""
        return (self._block(slice(first, first + _BLOCK + 1)) for first in range(0, self.count - 1, _BLOCK))

    def _block(self, part: slice) -> _Block:
        times = self._times[part].astype(np.float64)
        rows = (np.arange(*part.indices(self.count)) if self._rows is None else self._rows[part]).astype(
            np.float64
        )
        if self.lost:
            before, counts = np.array(self.lost, np.float64).T
            rows += np.r_[0, counts.cumsum()][before.searchsorted(rows, "right")]
        return _Block(rows, times, self._rounding(np.abs(times)))

    def _rounding(self, sizes: Floats) -> Floats:
        def last_digit(of: Floats) -> Floats:
            exponents = np.floor(np.log10(np.maximum(of, 1e-300)) + 1e-12)
            return np.asarray(10.0 ** np.maximum(exponents - self._digits + 1, self._last_place))

        low, high = last_digit(np.array([sizes.min(), sizes.max()]))
        rounding = np.full(len(sizes), low) if low == high else last_digit(sizes)
        return rounding + np.spacing(sizes.astype(np.float32)) if self._is_single else rounding


def _skips(block: _Block, step: float) -> tuple[NDArray[np.intp], Floats]:
    """Which steps skip rows, and about how many. Short steps beside a long one show a misplaced stamp."""
    is_long, is_short = _odd_steps(block, step)
    at = np.flatnonzero(is_long)
    excess = np.diff(block.times) / step - np.diff(block.rows)
    shortfall = np.r_[0.0, np.where(is_short, excess, 0.0).cumsum()]  # before each step
    others = np.r_[-1, np.flatnonzero(~is_short), len(excess)]
    places = others.searchsorted(at)
    skipped = excess[at] + shortfall[others[places + 1]] - shortfall[others[places - 1] + 1]
    return at[skipped > 0.49], skipped[skipped > 0.49]


def _odd_steps(block: _Block, step: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which steps are longer, and which shorter, than rounding and jitter can make them."""
    rounding = np.maximum(block.rounding[1:], block.rounding[:-1])
    expected, found = step * np.diff(block.rows) / rounding, np.diff(block.times)
    longest, shortest = np.ceil(expected - 1e-3) * rounding, np.floor(expected + 1e-3) * rounding
    return np.asarray(found > longest + step / 2), np.asarray(found < shortest - step / 2)


def _written_digits(times: NDArray[Any]) -> tuple[int, int, bool]:
    """Return (the most significant digits, the last decimal place, whether they were 32-bit floats)."""
    sample = times[:: max(1, len(times) // 500) | 1].tolist() + times[:100].tolist() + times[-100:].tolist()
    written = [f"{abs(time):.14e}".split("e") for time in sample if time]
    lengths = [(len(digits.rstrip("0")) - 1, int(exponent)) for digits, exponent in written]
    digits = max((length for length, _ in lengths), default=1)
    last_place = min((exponent - length + 1 for length, exponent in lengths), default=0)
    form = f".{digits - 1}e"
    is_single = digits >= 7 and all(format(float(np.float32(t)), form) == format(t, form) for t in sample)
    return digits, last_place, is_single
