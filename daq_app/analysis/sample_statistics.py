"""Statistics of samples: the median, a standard deviation's upper limit, and whether two samples differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

import numpy as np

from daq_app.aliases import Floats


@dataclass(frozen=True)
class SampleComparison:
    """How two samples differ. The probabilities are p-values, or None where there is no scatter to test."""

    difference: float  # of the means, second − first
    u: float
    dof: float
    mean_probability: float | None  # Welch's t-test, two-sided
    scatter_probability: float | None  # the F-test, two-sided


def median(values: Floats) -> float:
    """Of one or more finite values. `np.median` spends most of its time on checks when they are few."""
    middles = (len(values) - 1) // 2, len(values) // 2
    ordered = np.partition(values, middles)
    return float(ordered[middles[0]] + ordered[middles[1]]) / 2


def upper_deviation_factor(dof: int, probability: float) -> float:
    """The factor from a sample's standard deviation to the upper end of its two-sided confidence interval."""
    from scipy.special import chdtri

    return math.sqrt(dof / float(chdtri(dof, (1 + probability) / 2)))


def compare_samples(first: Sequence[float], second: Sequence[float]) -> SampleComparison:
    """Compares the means and the variances of two samples, each of two values or more."""
    from scipy.special import fdtr, stdtr

    difference = fmean(second) - fmean(first)
    dofs = len(first) - 1, len(second) - 1
    variances = variance(first), variance(second)
    shares = variances[0] / len(first), variances[1] / len(second)
    u = math.sqrt(sum(shares))
    if u == 0:
        return SampleComparison(difference, 0.0, math.inf, None, None)
    dof = u**4 / (shares[0] ** 2 / dofs[0] + shares[1] ** 2 / dofs[1])
    mean_probability = 2 * float(stdtr(dof, -abs(difference) / u))
    if not all(variances):
        return SampleComparison(difference, u, dof, mean_probability, None)
    below = float(fdtr(*dofs, variances[0] / variances[1]))
    return SampleComparison(difference, u, dof, mean_probability, 2 * min(below, 1 - below))
