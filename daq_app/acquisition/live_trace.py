"""What one input shows now. The console draws it, and the go/no-go list judges it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class LiveTrace:
    """The latest samples of one channel, in its unit, reduced to the lowest and highest value of each bin."""

    unit: str
    bin_s: float
    low: NDArray[np.float32]  # oldest first; the last bin is now
    high: NDArray[np.float32]
    level: float  # mean of the latest samples
    noise: float  # their standard deviation
    held: tuple[float, float]  # lowest and highest since the peak hold was reset
    full_scale: tuple[float, float]
    clipped: bool  # since the peak hold was reset
    fault: str  # overload, open, short, or an empty string
    trigger_levels: tuple[float, ...]
    settling: bool = False  # an IEPE sensor on its device has not settled yet, so `level` will still move


@dataclass(frozen=True)
class LiveCodes:
    """The same in raw codes."""

    bin_s: float
    bins: NDArray[Any]  # shaped (low and high, bins)
    mean: float
    deviation: float
    held: tuple[float, float]  # NaN before the first sample
    clip_codes: tuple[int, int]

    def as_trace(
        self,
        unit: str,
        scale: tuple[float, ...],
        fault: str,
        trigger_levels: tuple[float, ...] = (),
        settling: bool = False,
    ) -> LiveTrace:
        """`scale` is the ascending polynomial from codes to `unit`."""
        step = 1 if scale[1] > 0 else -1
        low, high = _scaled(self.bins.astype(np.float64), scale)[::step].astype(np.float32)
        # One at a time, since numpy takes ten times as long over five numbers, in every frame.
        level, *limits = (_scaled(float(code), scale) for code in (self.mean, *self.held, *self.clip_codes))
        return LiveTrace(
            unit=unit,
            bin_s=self.bin_s,
            low=low,
            high=high,
            level=level,
            noise=float(self.deviation * abs(scale[1])),
            held=(min(limits[:2]), max(limits[:2])),
            full_scale=(min(limits[2:]), max(limits[2:])),
            clipped=self.held[0] <= self.clip_codes[0] or self.held[1] >= self.clip_codes[1],
            fault=fault,
            trigger_levels=trigger_levels,
            settling=settling,
        )


def _scaled(codes: Any, scale: tuple[float, ...]) -> Any:
    value = scale[-1]
    for coefficient in scale[-2::-1]:
        value = value * codes + coefficient
    return value
