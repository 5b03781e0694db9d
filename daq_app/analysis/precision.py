"""Precision and bias of one instrument against two references that read the same events (Grubbs, 1973)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from daq_app.aliases import Floats

LEAST_READINGS = 3  # the tests of precision have n − 2 degrees of freedom
CONFIDENCE = 0.95


@dataclass(frozen=True)
class TTest:
    t: float | None  # None where the readings have no scatter to test against
    critical: float
    dof: int
    one_sided: bool = False

    @property
    def accepted(self) -> bool:
        return self.t is not None and (self.t if self.one_sided else abs(self.t)) <= self.critical


@dataclass(frozen=True)
class GaugeComparison:
    """A gauge compared with two references, a and b. An estimated error variance can be negative."""

    n: int
    mean: float  # of the two references
    var_a: float
    var_b: float
    var_gauge: float
    reference_bias: float  # a − b
    gauge_bias: float  # gauge − (a + b)/2
    gauge_bias_u: float  # its standard uncertainty
    reference_precision_test: TTest
    reference_bias_test: TTest
    gauge_precision_test: TTest
    gauge_bias_test: TTest


def compare_with_references(
    reference_a: ArrayLike, reference_b: ArrayLike, gauge: ArrayLike
) -> GaugeComparison:
    """Grubbs' estimates and tests, from three instruments' readings of the same events, in one unit."""
    a, b, c = (np.asarray(readings, dtype=np.float64) for readings in (reference_a, reference_b, gauge))
    n = len(a)
    y, z, u = a + b, a - b, c - (a + b) / 2
    # Differences of decimal readings that are equal on paper still differ in their last bits.
    no_scatter = 1e-12 * float(np.abs([a, b, c]).max())
    s_y, s_z, s_u = (s if s > no_scatter else 0.0 for s in np.std([y, z, u], axis=1, ddof=1).tolist())
    return GaugeComparison(
        n=n,
        mean=float(y.mean()) / 2,
        var_a=_error_variance(a, b, c, no_scatter),
        var_b=_error_variance(b, a, c, no_scatter),
        var_gauge=_error_variance(c, a, b, no_scatter),
        reference_bias=float(z.mean()),
        gauge_bias=float(u.mean()),
        gauge_bias_u=s_u / math.sqrt(n),
        reference_precision_test=_test(_equal_precision_t(y, z) if s_y and s_z else None, n - 2),
        reference_bias_test=_test(float(z.mean()) * math.sqrt(n) / s_z if s_z else None, n - 1),
        gauge_precision_test=_test(_gauge_precision_t(u, z) if s_u and s_z else None, n - 2, one_sided=True),
        gauge_bias_test=_test(float(u.mean()) * math.sqrt(n) / s_u if s_u else None, n - 1),
    )


def _error_variance(own: Floats, other: Floats, third: Floats, no_scatter: float) -> float:
    """s_a² − s_ab − s_ac + s_bc, taken as cov(a − b, a − c) so that no large terms cancel."""
    differences = np.array([own - other, own - third])
    if differences.std(axis=1).min() <= no_scatter:
        return 0.0
    return float(np.cov(differences)[0, 1])


def _equal_precision_t(y: Floats, z: Floats) -> float | None:
    r = float(np.corrcoef(y, z)[0, 1])
    return _over_unexplained(r * math.sqrt(len(y) - 2), r)


def _gauge_precision_t(u: Floats, z: Floats) -> float | None:
    ratio = float(u.var() / z.var())
    r = float(np.corrcoef(u, z)[0, 1])
    return _over_unexplained((ratio - 0.75) * math.sqrt((len(u) - 2) / (3 * ratio)), r)


def _over_unexplained(numerator: float, r: float) -> float | None:
    unexplained = 1 - r * r
    return numerator / math.sqrt(unexplained) if unexplained > 1e-12 else None


def _test(t: float | None, dof: int, one_sided: bool = False) -> TTest:
    from scipy.special import stdtrit

    probability = CONFIDENCE if one_sided else (1 + CONFIDENCE) / 2
    return TTest(t, float(stdtrit(dof, probability)), dof, one_sided)
