"""Outlier tests. They only identify values; the operator decides whether to leave one out."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from daq_app.uncertainty.terms import student_t

WRIGHT_LIMIT = 3
WRIGHT_LEAST_N = 11  # no value lies more than (n − 1)/√n standard deviations from the mean
RANGE_LIMIT = 6


def three_sigma_outliers(values: Sequence[float]) -> list[int]:
    """The indices of the values more than three standard deviations from the mean."""
    return [int(place) for place in np.flatnonzero(np.abs(_z_scores(values)) > WRIGHT_LIMIT)]


def range_over_s(values: Sequence[float]) -> float:
    return float(np.ptp(_z_scores(values))) if len(values) else 0.0


def grubbs_critical(n: int, significance: float = 0.05) -> float:
    """The critical value of Grubbs' two-sided test for `n` values."""
    t = student_t(significance / (2 * n), n - 2)
    return (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t * t)


def grubbs(values: Sequence[float], significance: float = 0.05, least_s: float = 0.0) -> list[int]:
    """The indices of the outliers, worst first. The test is repeated while more than six values remain.

    The other values' standard deviation counts as at least `least_s`, since a coarse converter can make them
    equal.
    """
    places, found = list(range(len(values))), list[int]()
    while len(places) > (6 if found else 2):
        distances = np.abs(_z_scores([values[place] for place in places]))
        n, worst = len(places), places.pop(int(distances.argmax()))
        apart = abs(values[worst] - fmean(values[place] for place in places))
        by_chance = student_t(significance / (2 * n), n - 2) * least_s * math.sqrt(n / (n - 1))
        if distances.max() <= grubbs_critical(n, significance) or apart <= by_chance:
            break
        found.append(worst)
    return found


def _z_scores(values: Sequence[float]) -> NDArray[np.float64]:
    """Distances from the mean, in standard deviations."""
    sample = np.asarray(values, dtype=np.float64)
    if len(sample) < 2 or np.ptp(sample) <= 1e-12 * np.abs(sample).max():
        return np.zeros(len(sample))
    scores: NDArray[np.float64] = (sample - sample.mean()) / sample.std(ddof=1)
    return scores
