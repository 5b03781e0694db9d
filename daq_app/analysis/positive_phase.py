"""Where a blast wave's positive phase ends, and the Friedlander wave that carries its impulse."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats


@dataclass(frozen=True)
class Crossing:
    """Times are in samples."""

    at: float
    u: float  # from the noise
    shape_limit: float  # from the curve that was drawn through the samples
    fall: float  # per sample; 0 where the wave creeps to zero


def return_to_zero(values: Floats, top: int, noise: float, sustain: float) -> Crossing | None:
    """The first return that lasts for the share `sustain` of the time before it.

    `values` start at the arrival, and peak just before `top`.
    """
    sums = np.concatenate([[0.0], np.cumsum(values)])
    dips = top + np.flatnonzero(values[top:] <= 0)
    until = dips + np.maximum(np.ceil(sustain * dips).astype(int), 2)
    dips, until = dips[until < len(values)], until[until < len(values)]
    # Means are judged, not single samples, since noise and ringing cross zero long before the wave does.
    halfway = (dips + until) // 2
    lasting = np.flatnonzero((sums[halfway] <= sums[dips]) & (sums[until] <= sums[halfway]))
    if not len(lasting):
        return None
    first, stop = dips[lasting[0]], until[lasting[0]]
    rough = _crossing(values, int(first + sums[first:stop].argmax()), noise)
    return _crossing(values, min(round(rough.at), len(values) - 1), noise)


def _crossing(values: Floats, near: int, noise: float) -> Crossing:
    """From a parabola on the way down only: a wave that stays at zero afterwards has a corner there."""
    reach = max(near // 4, 2)
    time = np.arange(-min(reach, near), 1)
    design = np.vander(time / reach, 3 if len(time) > 4 else 2, increasing=True)
    solver = np.linalg.pinv(design)
    coefficients = solver @ values[near + time]
    level, fall = float(coefficients[0]), -float(coefficients[1]) / reach
    if fall <= 0 or abs(level / fall) > reach:
        return Crossing(near, reach / math.sqrt(3), 0.0, 0.0)
    scatter = max(noise, float(np.std(values[near + time] - design @ coefficients)))
    u = scatter * float(np.linalg.norm(solver[0])) / fall
    # A curve of one order less shows how much the bend matters.
    line = np.polyfit(time, values[near + time], 1)
    shape_limit = math.hypot(abs(float(line[1]) - level) / fall / 8, level / fall / 2, 0.1)
    return Crossing(near + level / fall, u, shape_limit, fall)


def friedlander_fullness(b: float) -> float:
    """The impulse of p = P (1 − t/T) exp(−bt/T), over P·T."""
    return 0.5 - b / 6 if abs(b) < 1e-4 else (b + math.expm1(-b)) / b**2


def friedlander_coefficient(fullness: float) -> tuple[float, float] | None:
    """The b that gives this impulse over P·T, and its slope by it. None if no b from 0 to 50 does."""
    if not friedlander_fullness(50) < fullness <= 0.5:
        return None
    b, slope = 0.0, -6.0
    for _ in range(20):  # Newton's steps cannot overshoot, as the curve is convex
        slope = 2e-3 / (friedlander_fullness(b + 1e-3) - friedlander_fullness(b - 1e-3))
        b += (fullness - friedlander_fullness(b)) * slope
    return b, slope
