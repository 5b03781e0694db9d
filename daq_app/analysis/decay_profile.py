"""Measures how a blast record differs from one front and a smooth decay that ends at the baseline.

Levels are shares of the front's height, and places are sample indices.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.sample_statistics import median
from daq_app.analysis.waves import BlockMeans

_POINTS_PER_DECAY = 16
_SIGMAS = 4.5
_LATE_WINDOWS = 15  # a zero that wanders later than this has no bearing on the shot


@dataclass(frozen=True)
class MeanLevel:
    value: float
    u: float

    @property
    def sure(self) -> float:
        """The part of the value that noise cannot explain, with its sign."""
        return math.copysign(max(abs(self.value) - 3 * self.u, 0.0), self.value)


@dataclass(frozen=True)
class Misfit:
    """What is left when a smooth decay is taken from the record."""

    size: float  # the largest, less what noise explains
    at: float


class DecayProfile:
    """`outline` has the front upward, from the baseline. The results' window runs from `start` to `end`."""

    def __init__(self, outline: BlockMeans, start: float, height: float, decay: float, end: float) -> None:
        self._fine = BlockMeans(outline.means / height, outline.block)
        self._coarse = self._fine.coarser(decay / _POINTS_PER_DECAY)
        self._start, self._decay, self._window = start, decay, end - start
        self._fine_noise = outline.noise / height
        self._noise = self._fine_noise * math.sqrt(self._fine.block / self._coarse.block)

    def level(self, first: float, stop: float) -> MeanLevel | None:
        """The median level between two samples, which a short echo does not move."""
        values = self._between(self._coarse, first, stop)
        values = values[np.isfinite(values)]
        if len(values) < 3:
            return None
        return MeanLevel(median(values), 1.25 * self._noise / math.sqrt(len(values)))

    def lead(self, rise: float) -> MeanLevel | None:
        """The level just before the front."""
        stop = self._start - 2 * rise - 3 * self._coarse.block
        return self.level(stop - max(self._decay, 8 * self._coarse.block), stop)

    def tail(self, clear_until: float) -> MeanLevel | None:
        """The level over the two windows after the window, if one of them is clear of other waves."""
        first = self._start + 1.2 * self._window
        stop = min(self._start + 3 * self._window, clear_until, self._length)
        return self.level(first, stop) if stop - first >= 0.6 * self._window else None

    @property
    def late_windows(self) -> float:
        """How many windows after the front the resting level ends."""
        return min((self._length - self._start) / self._window, _LATE_WINDOWS)

    def resting_level(self, sixths: int) -> MeanLevel | None:
        """The level that the record keeps over its last so many sixths; None if it does not keep one."""
        span = self.late_windows * self._window
        parts = [self._start + span * sixth / 6 for sixth in range(6 - sixths, 7)]
        levels = [level for ends in pairwise(parts) if (level := self.level(*ends))]
        if len(levels) < sixths or not levels[-1].value:
            return None
        # Still on its way back, or moved by an echo.
        is_kept = all(0.4 < level.value / levels[-1].value < 1.18 for level in levels)
        return levels[-1] if is_kept else None

    def is_still(self, first: float) -> bool:
        """Whether nothing more happens after a jump at this sample, for two windows."""
        values = self._between(self._coarse, first + 4 * self._coarse.block, first + 2 * self._window)
        return len(values) >= 6 and bool(np.ptp(values) < 0.02 + 6 * self._noise)

    def steps_up(self, place: float) -> bool:
        around = self._between(self._coarse, place - 2 * self._coarse.block, place + 3 * self._coarse.block)
        return len(around) > 1 and bool(around[-1] > around[0])

    def shoulder(self, rise: float) -> MeanLevel | None:
        """The time down to 80 % of the top over the time down to 40 %.

        An exponential gives 0.24 and a straight fall 0.33. More than that is a top that was pressed flat.
        """
        values = self._between(self._coarse, self._start, self._start + 3 * self._decay)
        if self._decay < 6 * self._coarse.block or len(values) < 12 or not np.isfinite(values).all():
            return None
        first = math.ceil(rise / self._coarse.block) + 2
        # Sorting makes the fall steady, so that noise cannot cross a level twice.
        fall = np.sort(values[first:])[::-1]
        if len(fall) < 8:
            return None
        times = first + np.arange(len(fall)) + (self._coarse.position(self._start) + 0.5)
        times -= (self._start + 0.5) / self._coarse.block
        slope = (fall[:2].mean() - fall[2:4].mean()) / 2
        top = fall[:2].mean() + slope * (times[0] + 0.5)
        if fall[-1] > 0.4 * top or fall[0] < 0.8 * top:
            return None
        upper, lower = np.interp([-0.8 * top, -0.4 * top], -fall, times)
        return MeanLevel(
            float(upper / lower), math.hypot(2 * self._noise, 0.2 * self._fine.block / self._decay)
        )

    def misfit(self, rise: float, until: float) -> Misfit | None:
        """What a smooth decay leaves unexplained, from the top of the front to the sample `until`."""
        blocks = self._coarse
        first = blocks.position(self._start + min(1.5 * rise, self._decay / 2)) + 3
        values = blocks.smoothed[first : blocks.position(until)]
        if len(values) < 8 or not np.isfinite(values).all():
            return None
        time = (blocks.sample(first) + blocks.block * np.arange(len(values)) - self._start) / self._decay
        smooth = np.column_stack(
            [np.exp(-2.5 * time), np.exp(-time), time * np.exp(-time), np.ones_like(time), time]
        )
        left = values - smooth @ np.linalg.lstsq(smooth, values)[0]
        worst = int(np.abs(left).argmax())
        size = max(abs(float(left[worst])) - _SIGMAS * 0.62 * self._noise, 0.0)
        return Misfit(size, blocks.sample(first + worst))

    def ringing(self, until: float) -> tuple[float, float] | None:
        """The size and the period of an oscillation on the decay, however quick; None if there is none."""
        blocks = self._fine.coarser(self._decay / 200)
        values = blocks.means[blocks.position(self._start) + 1 : blocks.position(until)]
        if len(values) < 12 or not np.isfinite(values).all():
            return None
        time = np.arange(len(values)) * blocks.block / self._decay
        smooth = np.column_stack([np.exp(-time), np.exp(-time / 3), np.ones_like(time)])
        left = values - smooth @ np.linalg.lstsq(smooth, values)[0]
        period = _period(left)
        if period is None or period < 2.5:  # a steep filter rings at two samples
            return None
        swing = float(np.sqrt(2 * np.mean(left[: round(2 * period)] ** 2)))
        return (swing, period * blocks.block) if swing > 3 * self._fine_noise else None

    @property
    def _length(self) -> int:
        return len(self._fine.means) * self._fine.block

    @staticmethod
    def _between(blocks: BlockMeans, first: float, stop: float) -> Floats:
        return blocks.smoothed[max(blocks.position(first), 0) : max(blocks.position(stop), 0)]


def _period(values: Floats) -> float | None:
    """The period of a tone that holds most of the values' power and swings three times or more."""
    power = np.abs(np.fft.rfft(values, 8 * len(values))) ** 2
    best = int(power.argmax())
    reach = max(best // 6, 8)
    is_tone = power[max(best - reach, 0) : best + reach + 1].sum() > 0.65 * power.sum()
    return 8 * len(values) / best if is_tone and best >= 8 * 2.5 else None
