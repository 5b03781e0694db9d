"""The propagation of distributions, and its check of a linear budget (JCGM 101)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq_app.aliases import Floats, Progress
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import Correlations, correlated_groups
from daq_app.uncertainty.rounding import last_place
from daq_app.uncertainty.terms import Coverage

LEAST_TRIALS = 1000
MOST_TRIALS = 20_000_000  # each takes eight bytes of memory
_BATCH = 1 << 15
_SEED = 101


@dataclass(frozen=True)
class MonteCarlo:
    value: float
    u: float
    low: float  # of the probabilistically symmetric interval
    high: float
    probability: float
    trials: int
    failed: int  # trials in which the formula had no finite value
    difference: float  # the larger distance between an end of this interval and that of the linear one
    tolerance: float
    validated: bool | None  # whether the linear budget holds; None if there were too few trials to tell


def correlation_matrix(names: list[str], correlations: Correlations) -> Floats:
    matrix = np.eye(len(names))
    for (first, second), r in correlations.items():
        if first in names and second in names:
            one, other = names.index(first), names.index(second)
            matrix[one, other] = matrix[other, one] = r
    return matrix


def monte_carlo(
    formula: Callable[..., Any],
    inputs: Mapping[str, Measurement],
    correlations: Correlations,
    linear: Measurement,
    probability: float,
    trials: int,
    progress: Progress | None = None,
) -> MonteCarlo:
    """Propagate the inputs' distributions through `formula`, which takes arrays, and check `linear`.

    The seed is fixed, so the same budget always gives the same figures.
    """
    rng, outputs, kept = np.random.default_rng(_SEED), np.empty(trials), 0
    for done in range(0, trials, _BATCH):
        count = min(_BATCH, trials - done)
        with np.errstate(all="ignore"):
            batch = np.broadcast_to(formula(**_draw_inputs(inputs, correlations, rng, count)), count)
            batch = batch[np.abs(batch) < 1e150] - linear.value  # its square must be finite too
        outputs[kept : kept + len(batch)] = batch
        kept += len(batch)
        if progress:
            progress(done / trials, "")
    return _summarised(outputs[:kept] if kept > 1 else np.full(2, np.nan), linear, probability, trials, kept)


def _summarised(
    errors: Floats, linear: Measurement, probability: float, trials: int, kept: int
) -> MonteCarlo:
    mean = float(errors.mean())
    batches = np.array_split(errors, len(errors) // _BATCH + 1)
    u = math.sqrt(sum(float(np.square(batch - mean).sum()) for batch in batches) / (len(errors) - 1))
    tail = (1 - probability) / 2
    chance = 3 * math.sqrt(tail * (1 - tail) / len(errors))  # by which a quantile's rank may be off
    ranks = np.clip(np.add.outer([tail, 1 - tail], [-chance, 0, chance]), 0, 1)
    ends = np.quantile(errors, ranks, overwrite_input=True)
    reach = Coverage(probability).factor(linear.dof) * (linear.u or 0.0)
    misses = ends - np.array([[-reach], [reach]])
    difference = float(np.abs(misses[:, 1]).max())
    tolerance = 10.0 ** last_place(linear.u) / 2 if linear.u else 1e-12 * abs(linear.value)
    validated: bool | None = None
    if (
        kept < trials * (1 - tail / 10)
        or (misses[:, 0] > tolerance).any()
        or (misses[:, 2] < -tolerance).any()
    ):
        validated = False
    elif difference <= tolerance:
        validated = True
    low, high = (linear.value + float(end) for end in ends[:, 1])
    return MonteCarlo(
        linear.value + mean,
        u,
        low,
        high,
        probability,
        trials,
        trials - kept,
        difference,
        tolerance,
        validated,
    )


def _draw_inputs(
    inputs: Mapping[str, Measurement], correlations: Correlations, rng: np.random.Generator, count: int
) -> dict[str, Floats]:
    drawn: dict[str, Floats] = {}
    for names in correlated_groups(correlations):
        drawn |= _draw_correlated(names, inputs, correlations, rng, count)
    for name, given in inputs.items():
        if name not in drawn:
            errors = (term.u * _draw_error(term, rng, count) for term in given.budget)
            drawn[name] = sum(errors, np.full(count, given.value))
    return drawn


def _draw_error(term: Term, rng: np.random.Generator, count: int) -> Floats:
    if term.shape == "rectangular":
        return rng.uniform(-math.sqrt(3), math.sqrt(3), count)
    return rng.standard_t(term.dof, count) if math.isfinite(term.dof) else rng.standard_normal(count)


def _draw_correlated(
    names: list[str],
    inputs: Mapping[str, Measurement],
    correlations: Correlations,
    rng: np.random.Generator,
    count: int,
) -> dict[str, Floats]:
    """Draw correlated inputs as jointly normal or t. One with a single rectangular term stays rectangular."""
    from scipy.special import ndtr

    sizes, axes = np.linalg.eigh(correlation_matrix(names, correlations))
    normals = (axes * np.sqrt(np.clip(sizes, 0, None))) @ rng.standard_normal((len(names), count))
    dof = min(inputs[name].dof for name in names)
    widening = np.sqrt(dof / rng.chisquare(dof, count)) if math.isfinite(dof) else 1.0
    drawn = {}
    for name, normal in zip(names, normals, strict=True):
        given = inputs[name]
        if [term.shape for term in given.budget] == ["rectangular"]:
            error = math.sqrt(3) * (2 * ndtr(normal) - 1)
        else:
            error = normal * widening if math.isfinite(given.dof) else normal
        drawn[name] = given.value + (given.u or 0.0) * error
    return drawn
