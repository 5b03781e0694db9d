"""The overpressure along a row of gauges, from nothing but the times at which a shock front passes them.

Rankine and Hugoniot tie a front's speed to its overpressure. The times give only mean speeds between gauges,
so the pressure is taken to fall with distance about as a blast's does, and its size and slope are fitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

_GRID_POINTS = 96
# Standard deviations of the size, and of the slope and the bend of ln p against ln R, about a usual blast's.
_USUAL_SPREADS = np.array([3.0, 0.2, 0.1])
_FREE_SPREADS = np.array([3.0, 1.5, 0.2])  # about a pressure that does not fall at all
_USUAL_ODDS = 20.0


def sound_speed(temperature_k: float) -> float:
    return 20.047 * math.sqrt(temperature_k)


def overpressure_share(mach: float) -> float:
    """The overpressure of a front of this Mach number, over the ambient pressure."""
    return 7 / 6 * (mach**2 - 1)


def reflection_factor(share: float) -> float:
    """The pressure on a wall that faces the front, over the side-on one. `share` is that over the ambient."""
    return 2 * (7 + 4 * share) / (7 + share)


def side_on_share(reflected_share: float) -> float:
    """The inverse: the side-on overpressure that gives this reflected one, both over the ambient."""
    linear = 14 - reflected_share
    return (math.sqrt(linear**2 + 224 * reflected_share) - linear) / 16


def _usual_share(z: Floats) -> Floats:
    """Kinney and Graham's curve. Only its shape is used, since the charge's size is fitted."""
    roots = np.sqrt((1 + (z / 0.048) ** 2) * (1 + (z / 0.32) ** 2) * (1 + (z / 1.35) ** 2))
    return 808 * (1 + (z / 4.5) ** 2) / roots


@dataclass(frozen=True)
class SpeedFit:
    """At each wanted distance, the overpressure over the ambient, and what moves its logarithm."""

    shares: Floats
    by_time: Floats  # a row for each wanted distance, and a column for each gauge's time in seconds
    by_distance: Floats  # by the logarithm of the wanted distance itself
    shape_u: Floats  # from not knowing how the pressure falls between the gauges
    speeds_m_s: Floats  # at the gauges
    excess: float  # how much more the times scatter than was stated; 1 or more
    is_usual: bool  # whether the front slows as a blast's does


class _Row:
    def __init__(self, distances_m: Floats, sound_m_s: float, is_usual: bool) -> None:
        self.distances_m, self.sound_m_s, self.is_usual = distances_m, sound_m_s, is_usual
        self.middle_m = math.sqrt(distances_m.min() * distances_m.max())
        self.grid_m = np.geomspace(distances_m.min(), distances_m.max(), _GRID_POINTS)

    def log_shares(self, unknowns: Floats, at_m: Floats) -> Floats:
        x = np.log(at_m / self.middle_m)
        sizes = np.log(_usual_share(np.exp(unknowns[0] + self.is_usual * x)))
        logs: Floats = sizes + unknowns[1] * x + unknowns[2] * x**2
        return logs

    def speeds(self, unknowns: Floats, at_m: Floats) -> Floats:
        return self.sound_m_s * np.sqrt(1 + 6 / 7 * np.exp(self.log_shares(unknowns, at_m)))

    def times(self, unknowns: Floats) -> Floats:
        """From the nearest gauge to each."""
        slowness = 1 / self.speeds(unknowns, self.grid_m)
        sums = np.append(0, np.cumsum((slowness[1:] + slowness[:-1]) / 2 * np.diff(self.grid_m)))
        times_s: Floats = np.interp(self.distances_m, self.grid_m, sums)
        return times_s


@dataclass(frozen=True)
class _Solved:
    unknowns: Floats
    covariance: Floats
    gain: Floats  # of the unknowns, by each time
    chi_square: float
    cost: float  # minus twice the logarithm of the evidence
    spreads: Floats


def _slopes(function: Callable[[Floats], Floats], unknowns: Floats) -> Floats:
    here = function(unknowns)
    return np.column_stack([(function(unknowns + 1e-6 * unit) - here) / 1e-6 for unit in np.eye(3)])


def _solve(row: _Row, times_s: Floats, weights: Floats, start: Floats, spreads: Floats) -> _Solved | None:
    unknowns = start.copy()
    for _ in range(40):
        slopes, residuals = _slopes(row.times, unknowns), times_s - row.times(unknowns)
        normal = slopes.T @ weights @ slopes + np.diag(spreads**-2)
        step = np.linalg.solve(normal, slopes.T @ weights @ residuals - (unknowns - start) / spreads**2)
        unknowns += step / max(1.0, 2 * float(np.abs(step).max()))
        if np.abs(step).max() < 1e-4:
            covariance = np.linalg.inv(normal).astype(np.float64)
            chi_square = float(residuals @ weights @ residuals + (((unknowns - start) / spreads) ** 2).sum())
            cost = chi_square + float(np.linalg.slogdet(normal * np.outer(spreads, spreads))[1])
            return _Solved(unknowns, covariance, covariance @ slopes.T @ weights, chi_square, cost, spreads)
    return None


def fit_front_speed(
    distances_m: Floats, times_s: Floats, covariance: Floats, sound_m_s: float, wanted_m: Floats
) -> SpeedFit | None:
    """None if the front is no faster than sound, or the times fit no front.

    `covariance` is that of the times, with what each distance's own error does to them.
    """
    times_s = times_s - times_s.min()
    mach = float(np.ptp(distances_m)) / max(float(np.ptp(times_s)), 1e-12) / sound_m_s
    if mach <= 1:
        return None
    logs = np.linspace(6, -3, 64)
    size = np.interp(math.log(overpressure_share(mach)), np.log(_usual_share(np.exp(logs))), logs)
    weights = np.linalg.inv(covariance).astype(np.float64)
    sums = weights.sum(axis=0)
    weights -= np.outer(sums, sums) / sums.sum()  # the time of the detonation is free
    start = np.array([size, 0.0, 0.0])
    rows = {is_usual: _Row(distances_m, sound_m_s, is_usual) for is_usual in (True, False)}
    usual = _solve(rows[True], times_s, weights, start, _USUAL_SPREADS)
    free = _solve(rows[False], times_s, weights, start, _FREE_SPREADS)
    is_usual = usual is not None and (free is None or usual.cost - 2 * math.log(_USUAL_ODDS) < free.cost)
    if (solved := usual if is_usual else free) is None:
        return None
    row = rows[is_usual]
    logs = row.log_shares(solved.unknowns, wanted_m)
    slopes = _slopes(lambda unknowns: row.log_shares(unknowns, wanted_m), solved.unknowns)
    return SpeedFit(
        shares=np.exp(logs),
        by_time=slopes @ solved.gain,
        by_distance=(row.log_shares(solved.unknowns, wanted_m * 1.0001) - logs) / 1e-4,
        shape_u=np.linalg.norm(slopes @ solved.covariance / solved.spreads, axis=1),
        speeds_m_s=row.speeds(solved.unknowns, distances_m),
        excess=math.sqrt(max(solved.chi_square / max(len(times_s) - 2, 1), 1)),
        is_usual=is_usual,
    )
