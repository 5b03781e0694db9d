"""The law of propagation of uncertainty, through GTC: the one engine of shots, series and budgets."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.terms import Coverage

Correlations = Mapping[tuple[str, str], float]


def measure(value: float, unit: str, terms: Iterable[Term], coverage: Coverage) -> Measurement:
    """A value with errors that simply add to it."""
    from GTC import ureal

    budget = _merged(terms)
    if not budget:
        return Measurement(float(value), unit)
    first, *others = (ureal(0.0, term.contribution, max(term.dof, 1)) for term in budget)
    return _measurement(float(value), unit, sum(others, first), budget, coverage)


def propagate(
    formula: Callable[..., Any],
    inputs: Mapping[str, Measurement],
    unit: str,
    coverage: Coverage,
    correlations: Correlations | None = None,
    terms: Iterable[Term] = (),
) -> Measurement:
    """`formula(**inputs)`, plus `terms`. It is given GTC's numbers, with no unit converted.

    An input with no uncertainty is exact. A correlated input makes one line, under its own name.
    """
    from GTC import value

    errors = _Errors(inputs, correlations or {})
    result = formula(**{name: errors.number(name, given) for name, given in inputs.items()})
    result = errors.add(result, "", terms)
    if not errors.known:
        return Measurement(float(value(result)), unit)
    budget = tuple(
        replace(term, source=errors.label(owner, term), u=_slope(result, error))
        for owner, term, error in errors.known.values()
    )
    return _measurement(float(value(result)), unit, result, budget, coverage)


def _slope(result: Any, error: Any) -> float:
    from GTC import reporting

    return 0.0 if isinstance(result, int | float) else float(reporting.u_component(result, error))


def _measurement(
    value: float, unit: str, total: Any, budget: tuple[Term, ...], coverage: Coverage
) -> Measurement:
    import GTC

    try:
        u = float(GTC.uncertainty(total))
    except ValueError:  # errors that cancel in full can leave a variance a rounding below zero
        u = 0.0
    dof = float(GTC.dof(total)) if u > 0 else math.inf
    return Measurement(value, unit, u, coverage.factor(dof), dof, budget)


def _merged(terms: Iterable[Term]) -> tuple[Term, ...]:
    lines: dict[str | int, Term] = {}
    for place, term in enumerate(terms):
        key = term.shared or place
        lines[key] = replace(term, u=term.u + lines[key].u) if key in lines else term
    return tuple(lines.values())


class _Errors:
    """The elementary errors behind the inputs, each with a standard uncertainty of one."""

    def __init__(self, inputs: Mapping[str, Measurement], correlations: Correlations) -> None:
        self.known: dict[object, tuple[str, Term, Any]] = {}
        self._correlated = _correlated_errors(inputs, correlations)

    def number(self, name: str, given: Measurement) -> Any:
        whole = Term(name, given.u or 0.0, given.dof, any(term.systematic for term in given.budget))
        if name in self._correlated:
            self.known[name, 0] = name, whole, self._correlated[name]
            return given.value + whole.u * self._correlated[name]
        if given.u and not given.budget:
            return self.add(given.value, name, [replace(whole, systematic=True)])
        return self.add(given.value, name, given.budget)

    def add(self, number: Any, owner: str, terms: Iterable[Term]) -> Any:
        from GTC import ureal

        for place, term in enumerate(terms):
            key = term.shared or (owner, place)
            if key not in self.known:
                self.known[key] = owner, term, ureal(0.0, 1.0, max(term.dof, 1))
            number = number + term.u * self.known[key][2]
        return number

    def label(self, owner: str, term: Term) -> str:
        owners = {other for other, line, _ in self.known.values() if line.source == term.source}
        return f"{term.source} ({owner})" if owner and len(owners) > 1 else term.source


def correlated_groups(correlations: Correlations) -> list[list[str]]:
    """The sets of inputs that are joined by correlations, directly or through one another."""
    groups: list[set[str]] = []
    for pair in (pair for pair, r in correlations.items() if r):
        joined = set(pair).union(*(group for group in groups if group & set(pair)))
        groups = [group for group in groups if not group & joined] + [joined]
    return [sorted(group) for group in groups]


def _correlated_errors(inputs: Mapping[str, Measurement], correlations: Correlations) -> dict[str, Any]:
    """Welch-Satterthwaite holds only if correlated inputs count as one, so they take their least dof."""
    from GTC import multiple_ureal, set_correlation

    errors: dict[str, Any] = {}
    for names in correlated_groups(correlations):
        dof = max(min(inputs[name].dof for name in names), 1)
        errors.update(zip(names, multiple_ureal([0.0] * len(names), [1.0] * len(names), dof), strict=True))
    for (first, second), r in correlations.items():
        if r:
            set_correlation(r, errors[first], errors[second])
    return errors
