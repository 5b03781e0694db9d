"""The end of a blast wave's positive phase, and the Friedlander wave that has the same impulse."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats


@dataclass(frozen=True)
class Crossing:
    """Where a wave falls through zero. Times are in samples."""

    at: float
    u: float  # from the noise
    shape_limit: float  # of the error from the choice of fitted curve
    fall: float  # per sample; 0 where the wave creeps to zero


def return_to_zero(values: Floats, top: int, noise: float, sustain: float) -> Crossing | None:
    """The first zero crossing after which the wave stays down; None if there is none.

    It must stay down for the share `sustain` of the time before the crossing. `values` start at the arrival,
    and peak just before the index `top`.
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
    """The crossing, from a parabola through the samples up to `near`.

    Later samples are not used, since a wave that stays at zero has a corner at the crossing.
    """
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
    """The impulse of p = P (1 − t/T) exp(−bt/T), divided by P·T."""
    return 0.5 - b / 6 if abs(b) < 1e-4 else (b + math.expm1(-b)) / b**2


def friedlander_coefficient(fullness: float) -> tuple[float, float] | None:
    """The b for which impulse/(P·T) is `fullness`, and db/d(fullness). None if no b from 0 to 50 fits."""
    if not friedlander_fullness(50) < fullness <= 0.5:
        return None
    b, slope = 0.0, -6.0
    for _ in range(20):  # Newton's steps cannot overshoot, as the curve is convex
        slope = 2e-3 / (friedlander_fullness(b + 1e-3) - friedlander_fullness(b - 1e-3))
        b += (fullness - friedlander_fullness(b)) * slope
    return b, slope
