"""A value with what is known of its uncertainty."""

import math
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, slots=True)
class Term:
    """One line of a budget."""

    source: str
    u: float  # a standard uncertainty in the measurement's unit, signed as the error moves the value
    dof: float = math.inf
    systematic: bool = True  # the same in every shot of a series, so it does not shrink with √n
    shared: str = ""  # terms with the same key are one error, which cancels in a ratio
    shape: Literal["normal", "rectangular", "t"] = "normal"

    @property
    def contribution(self) -> float:
        return abs(self.u)

    def times(self, factor: float) -> "Term":
        return Term(self.source, self.u * factor, self.dof, self.systematic, self.shared, self.shape)


@dataclass(frozen=True)
class Measurement:
    value: float
    unit: str
    u: float | None = None  # None where no uncertainty is known
    k: float | None = None
    dof: float = math.inf
    budget: tuple[Term, ...] = ()
    lower_bound: bool = False  # the true size is at least this, as after clipping
    s: float | None = None  # in a series: the scatter of the shots
    n: int | None = None  # and their number

    @property
    def U(self) -> float | None:
        return None if self.u is None or self.k is None else self.k * self.u

    def times(self, factor: float, unit: str) -> "Measurement":
        """The same measurement in a unit that is `factor` times smaller."""
        return replace(
            self,
            value=self.value * factor,
            unit=unit,
            u=None if self.u is None else self.u * abs(factor),
            s=None if self.s is None else self.s * abs(factor),
            budget=tuple(term.times(factor) for term in self.budget),
        )
