"""The law of propagation of uncertainty, with GTC for sensitivities and correlations."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.terms import Coverage

Correlations = Mapping[tuple[str, str], float]

_MOST_DOF = 1e5  # more count as infinite, as in GTC


def measure(value: float, unit: str, terms: Iterable[Term], coverage: Coverage) -> Measurement:
    """A measurement of `value` whose uncertainty combines `terms`, each with a sensitivity of 1."""
    return _combined(float(value), unit, _merge_shared(terms), coverage, {})


def propagate(
    formula: Callable[..., Any],
    inputs: Mapping[str, Measurement],
    unit: str,
    coverage: Coverage,
    correlations: Correlations | None = None,
    terms: Iterable[Term] = (),
) -> Measurement:
    """The result of `formula(**inputs)` with its budget, to which `terms` are added.

    `formula` is given GTC's numbers, and no unit is converted. An input with no uncertainty is exact.
    A correlated input makes one line of the budget, under its own name.
    """
    import GTC

    correlations = correlations or {}
    correlated = {name for names in correlated_groups(correlations) for name in names}
    budgets = {name: _terms_of(name, given, name in correlated) for name, given in inputs.items()}
    numbers = {
        name: GTC.ureal(given.value, 1.0) if budgets[name] else given.value for name, given in inputs.items()
    }
    result = formula(**numbers)
    owned = []
    for name, budget in budgets.items():
        moves = budget and not isinstance(result, int | float)
        sensitivity = float(GTC.reporting.u_component(result, numbers[name])) if moves else 0.0
        owned += [(name, term.times(sensitivity)) for term in budget]
    lines = _merge_shared(_with_unique_sources(owned + [("", term) for term in terms], correlated))
    return _combined(float(GTC.value(result)), unit, lines, coverage, correlations)


def correlated_groups(correlations: Correlations) -> list[list[str]]:
    """The sets of inputs that are joined by correlations, directly or through one another."""
    groups: list[set[str]] = []
    for pair in (pair for pair, r in correlations.items() if r):
        joined = set(pair).union(*(group for group in groups if group & set(pair)))
        groups = [group for group in groups if not group & joined] + [joined]
    return [sorted(group) for group in groups]


def _terms_of(name: str, given: Measurement, correlated: bool) -> tuple[Term, ...]:
    if correlated or (given.u and not given.budget):
        systematic = not given.budget or any(term.systematic for term in given.budget)
        return (Term(name, given.u or 0.0, given.dof, systematic),)
    return given.budget


def _with_unique_sources(owned: list[tuple[str, Term]], correlated: set[str]) -> list[Term]:
    """The terms, with the input's name added where different errors share a source name: `noise (a)`."""
    errors = {(term.source, term.shared or owner) for owner, term in owned}
    uses = Counter(source for source, _ in errors)
    return [
        replace(term, source=f"{term.source} ({owner})")
        if owner and owner not in correlated and uses[term.source] > 1
        else term
        for owner, term in owned
    ]


def _merge_shared(terms: Iterable[Term]) -> tuple[Term, ...]:
    lines: dict[str | int, Term] = {}
    for place, term in enumerate(terms):
        key = term.shared or place
        lines[key] = replace(lines[key], u=term.u + lines[key].u) if key in lines else term
    return tuple(lines.values())


def _combined(
    value: float, unit: str, budget: tuple[Term, ...], coverage: Coverage, correlations: Correlations
) -> Measurement:
    if not budget:
        return Measurement(value, unit)
    u, dof = _u_and_dof(budget, correlations)
    return Measurement(value, unit, u, coverage.factor(dof), dof, budget)


def _u_and_dof(budget: tuple[Term, ...], correlations: Correlations) -> tuple[float, float]:
    """The combined standard uncertainty and the effective degrees of freedom."""
    if not math.isfinite(sum(term.contribution for term in budget)):
        return math.inf, math.inf
    if any(correlations.values()):
        return _correlated_u_and_dof(budget, correlations)
    # Welch-Satterthwaite, without GTC: a shot makes hundreds of budgets, and GTC's sums are slow.
    u = math.hypot(*(term.u for term in budget))
    spread = sum((term.u / u) ** 4 / max(term.dof, 1) for term in budget) if u else 0.0
    return u, 1 / spread if spread * _MOST_DOF >= 1 else math.inf


def _correlated_u_and_dof(budget: tuple[Term, ...], correlations: Correlations) -> tuple[float, float]:
    import GTC

    errors = _correlated_errors(budget, correlations)
    parts = [
        term.u * errors[term.source]
        if term.source in errors
        else GTC.ureal(0.0, term.contribution, max(term.dof, 1))
        for term in budget
    ]
    total = sum(parts[1:], parts[0])
    variance = float(GTC.variance(total))  # rounding may make it negative if the errors cancel fully
    if variance <= 0:
        return 0.0, math.inf
    dof = float(GTC.dof(total))
    return math.sqrt(variance), dof if dof <= _MOST_DOF else math.inf


def _correlated_errors(budget: tuple[Term, ...], correlations: Correlations) -> dict[str, Any]:
    """A GTC number of unit uncertainty for each correlated input, by name, with the correlations set."""
    # Welch-Satterthwaite holds only if correlated inputs count as one, so each group takes its least dof.
    import GTC

    errors: dict[str, Any] = {}
    for names in correlated_groups(correlations):
        dof = max(min(term.dof for term in budget if term.source in names), 1)
        errors.update(
            zip(names, GTC.multiple_ureal([0.0] * len(names), [1.0] * len(names), dof), strict=True)
        )
    for (first, second), r in correlations.items():
        if r:
            GTC.set_correlation(r, errors[first], errors[second])
    return errors
