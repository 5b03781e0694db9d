"""Type A and Type B terms, and the coverage factor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from daq_app.uncertainty.measurement import Measurement, Term

__all__ = ["Coverage", "Term", "coverage_warning", "rectangular", "student_t", "type_a"]

FEW_DOF = 10


@dataclass(frozen=True)
class Coverage:
    probability: float = 0.95
    k: float | None = None  # fixed, in place of Student's t

    def factor(self, dof: float) -> float:
        return self.k or student_t((1 - self.probability) / 2, dof)


@lru_cache(maxsize=256)
def student_t(tail: float, dof: float) -> float:
    """The value that Student's t exceeds with the probability `tail`."""
    from scipy.special import ndtri, stdtrit

    return -float(ndtri(tail) if dof > 1e9 else stdtrit(dof, tail))


def coverage_warning(measurement: Measurement, coverage: Coverage) -> str | None:
    """A warning if k is fixed and too small for 95 % coverage with few degrees of freedom; else None."""
    needed = Coverage().factor(measurement.dof) if measurement.dof < FEW_DOF else 0.0
    if coverage.k is None or coverage.k >= needed:
        return None
    return (
        f"k is fixed at {coverage.k:g}, but with {measurement.dof:.1f} effective degrees of freedom "
        f"95 % coverage needs k = {needed:.2f}."
    )


def rectangular(source: str, half_width: float, systematic: bool = True, shared: str = "") -> Term:
    return Term(source, half_width / math.sqrt(3), systematic=systematic, shared=shared, shape="rectangular")


def type_a(source: str, values: Sequence[float]) -> Term:
    """The standard uncertainty of the mean of two or more values."""
    u = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    return Term(source, u, len(values) - 1, systematic=False, shape="t")
