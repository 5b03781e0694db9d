"""A plot's axis: maps values to positions, and chooses the ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LARGEST = 1e100  # keeps the arithmetic of ticks clear of overflow and underflow


@dataclass(frozen=True)
class Axis:
    low: float  # of the logarithm, if `log`
    high: float
    length: float
    log: bool = False

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """The values' distances from the low end of the axis; NaN for those that cannot be drawn."""
        shares = (_axis_coordinates(values, self.log) - self.low) / (self.high - self.low)
        return np.asarray(np.clip(shares, -100, 100) * self.length)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """About `most` ticks as (value, label), without any in the margin that are too large to draw."""
        return [tick for tick in self._round_values(most) if not np.isnan(self.place(tick[0]))]

    def _round_values(self, most: int) -> list[tuple[float, str]]:
        if not self.log:
            return _even_ticks(self.low, self.high, most)
        low, high = 10**self.low, 10**self.high
        if high < 8 * low:
            return _even_ticks(low, high, most)
        first, last = math.floor(self.low), math.ceil(self.high)
        digits = (1, 2, 5) if 3 * (self.high - self.low) <= most + 1 else (1,)
        powers = range(first, last + 1, math.ceil((self.high - self.low) / most))
        values = [digit * 10.0**power for power in powers for digit in digits]
        return [(value, f"{value:g}") for value in values if low <= value <= high]


def fit_axis(values: ArrayLike, length: float, log: bool = False, margin: float = 0.05) -> Axis:
    """An axis that covers `values`, with `margin` (a fraction of their span) added at each end."""
    known = _axis_coordinates(values, log)
    known = known[~np.isnan(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    if high - low <= 1e-12 * abs(high):
        spare = 0.1 if log else 0.05 * abs(high) or 1.0
    else:
        spare = margin * (high - low)
    return Axis(low - spare, high + spare, length, log)


def _axis_coordinates(values: ArrayLike, log: bool) -> NDArray[np.float64]:
    numbers = np.asarray(values, dtype=np.float64)
    numbers = np.where(np.abs(numbers) < _LARGEST, numbers, np.nan)
    numbers = np.where(np.abs(numbers) < 1 / _LARGEST, 0.0, numbers)
    return np.log10(np.where(numbers > 0, numbers, np.nan)) if log else numbers


def _even_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    power = math.floor(math.log10((high - low) / most))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**power >= (high - low) / most * 0.999)
    step, power = digit * 10.0**power, power + (digit == 10)
    values = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    size = math.floor(math.log10(max(abs(low), abs(high))))
    if -4 <= size < 7:
        return [(value, f"{value:.{max(-power, 0)}f}".replace("-", "−")) for value in values]
    texts = [f"{value / 10.0**size:.{max(size - power, 0)}f}e{size}" if value else "0" for value in values]
    return [(value, text.replace("-", "−")) for value, text in zip(values, texts, strict=True)]
