"""A value with what is known of its uncertainty."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Contribution:
    source: str
    contribution: float  # a standard uncertainty, in the measurement's unit
    dof: float = math.inf
    systematic: bool = True  # the same in every shot of a series, so it does not shrink with √n


@dataclass(frozen=True)
class Measurement:
    value: float
    unit: str
    u: float | None = None  # None where no uncertainty is known
    k: float | None = None
    dof: float = math.inf
    budget: tuple[Contribution, ...] = ()
    lower_bound: bool = False  # the true size is at least this, as after clipping
    s: float | None = None  # in a series: the scatter of the shots
    n: int | None = None  # and their number

    @property
    def U(self) -> float | None:
        return None if self.u is None or self.k is None else self.k * self.u
