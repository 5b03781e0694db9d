"""Where a blast wave's positive phase ends, and the Friedlander wave that carries its impulse."""

import math

import numpy as np

from daq_app.analysis.waveform import Floats


def return_to_zero(values: Floats, top: int, noise: float, sustain: float) -> tuple[float, float] | None:
    """The first return that lasts for the share `sustain` of the time before it, and its uncertainty.

    `values` start at the arrival and are positive up to `top`. Times are in samples.
    """
    sums = np.concatenate([[0.0], np.cumsum(values)])
    dips = top + np.flatnonzero(values[top:] <= 0)
    until = dips + np.maximum(np.ceil(sustain * dips).astype(int), 2)
    dips, until = dips[until < len(values)], until[until < len(values)]
    # Means and not single samples are judged, since noise and ringing cross zero long before the wave does.
    halfway = (dips + until) // 2
    lasting = dips[(sums[halfway] <= sums[dips]) & (sums[until] <= sums[halfway])]
    if not len(lasting):
        return None
    area = np.cumsum(values[: 2 * lasting[0]])[lasting[0] // 2 :]
    start = int(lasting[0])
    crest = start + int(
        area[start - start // 2 : start - start // 2 + math.ceil(sustain * start) + 1].argmax()
    )
    return _crossing(values, crest, noise)


def _crossing(values: Floats, near: int, noise: float) -> tuple[float, float]:
    """From a parabola on the way down: a wave that stays at zero afterwards has a corner there."""
    reach = max(near // 4, 3)
    time = np.arange(max(near - reach, 0), near + 1) - near
    design = np.vander(time / reach, 3 if len(time) > 5 else 2, increasing=True)
    solver = np.linalg.pinv(design)
    coefficients = solver @ values[near + time]
    level, fall = coefficients[0], -coefficients[1] / reach
    scatter = max(noise, float(np.std(values[near + time] - design @ coefficients)))
    if fall <= 0 or abs(level / fall) > reach:
        return float(near), reach / math.sqrt(3)
    return float(near + level / fall), scatter * float(np.linalg.norm(solver[0])) / float(fall)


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
