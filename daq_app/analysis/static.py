"""For static calibration: the steady level of a record, the line through such levels, and hysteresis."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

BLOCKS = 10
LEAST_POINTS = 3  # two fix a line, and leave nothing to judge it by


@dataclass(frozen=True)
class SteadyLevel:
    mean: float
    u: float  # with BLOCKS − 1 degrees of freedom
    drift: float  # from the first sample to the last
    drift_u: float


@dataclass(frozen=True)
class LineFit:
    slope: float
    offset: float
    slope_u: float
    offset_u: float
    dof: int
    residuals: Floats  # of each point, above the line


def fit_line(x: Floats, y: Floats) -> LineFit:
    """The least-squares line, with uncertainties from the points' scatter. The x must not all be equal."""
    n, centred = len(x), x - x.mean()
    spread = float(centred @ centred)
    slope = float(centred @ (y - y.mean())) / spread
    offset = float(y.mean() - slope * x.mean())
    residuals = y - (offset + slope * x)
    s = math.sqrt(float(residuals @ residuals) / (n - 2))
    offset_u = s * math.sqrt(1 / n + float(x.mean()) ** 2 / spread)
    return LineFit(slope, offset, s / math.sqrt(spread), offset_u, n - 2, residuals)


def steady_level(values: Floats) -> SteadyLevel:
    """The mean and the drift of the values, with their standard uncertainties.

    These come from block means, since hum and filtered noise do not average down with each sample.
    """
    means = np.array([block.mean() for block in np.array_split(values, BLOCKS)])
    trend = fit_line(np.arange(BLOCKS) / BLOCKS, means)
    return SteadyLevel(
        float(values.mean()), float(means.std(ddof=1)) / math.sqrt(BLOCKS), trend.slope, trend.slope_u
    )


def rising(applied: Floats, same_within: float) -> list[bool]:
    """Whether each load was reached from a smaller one. A repeated load keeps the direction."""
    directions, up = [], True
    for step in np.diff(np.abs(applied), prepend=0.0):
        if abs(step) > same_within:
            up = bool(step > 0)
        directions.append(up)
    return directions


def hysteresis(applied: Floats, residuals: Floats, ups: list[bool], same_within: float) -> float | None:
    """The largest difference between unloading and loading at one load; None if no load has both."""
    by_load: dict[float, dict[bool, list[float]]] = {}
    for load, residual, up in zip(applied.tolist(), residuals.tolist(), ups, strict=True):
        known = next((other for other in by_load if abs(other - load) <= same_within), load)
        by_load.setdefault(known, defaultdict(list))[up].append(residual)
    both_ways = [ways for ways in by_load.values() if len(ways) == 2]
    return max((abs(float(np.mean(ways[False]) - np.mean(ways[True]))) for ways in both_ways), default=None)
