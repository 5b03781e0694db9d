"""The uncertainty budget of any formula."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from daq_app.aliases import Progress
from daq_app.evaluation.budget_file import BudgetFile, BudgetInput, raise_formula_mistake, read_budget
from daq_app.evaluation.budget_units import BudgetUnits, resolve_units
from daq_app.methods.common.terms import terms_of
from daq_app.plan.mistakes import listed
from daq_app.results import Flag
from daq_app.uncertainty.formula import (
    FormulaError,
    Node,
    array_functions,
    evaluate,
    parse_formula,
    uncertain_functions,
)
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.monte_carlo import MonteCarlo, monte_carlo
from daq_app.uncertainty.propagate import measure, propagate
from daq_app.uncertainty.terms import Coverage, coverage_warning, type_a


@dataclass(frozen=True)
class BudgetLine:
    term: Term  # in the unit of its input
    unit: str
    sensitivity: float  # units of the result per unit of the input
    share: float  # of the variance
    limit: float  # its contribution to the worst-case error


@dataclass(frozen=True)
class Budget:
    file: str
    name: str
    formula: str
    result: Measurement
    lines: tuple[BudgetLine, ...]
    flags: tuple[Flag, ...]
    monte_carlo: MonteCarlo | None

    @property
    def worst_case(self) -> float:
        return sum(line.limit for line in self.lines)

    @property
    def correlation_share(self) -> float:
        """The share of the variance that comes from correlations; it may be negative."""
        rest = 1 - sum(line.share for line in self.lines)
        return rest if self.result.u and abs(rest) > 1e-9 else 0.0


def evaluate_budget(path: Path, trials: int | None = None, progress: Progress | None = None) -> Budget:
    """Read a budget file and evaluate it. With `trials`, also check the result by Monte Carlo."""
    budget = read_budget(path)
    formula, coverage = (
        parse_formula(budget.formula),
        Coverage(budget.coverage.probability, budget.coverage.k),
    )
    inputs = {name: _input_measurement(name, given, coverage) for name, given in budget.inputs.items()}
    try:
        _refuse_turns_as_angles(budget, formula)
        units = resolve_units(budget, formula)
        linear = partial(_evaluate_with_units, formula, units, uncertain_functions())
        result = _propagate_checked(linear, inputs, units.unit, coverage, budget)
    except FormulaError as error:
        raise_formula_mistake(path, str(error))
    check = None
    if trials:
        sampled = partial(_evaluate_with_units, formula, units, array_functions())
        check = monte_carlo(sampled, inputs, budget.pairs, result, coverage.probability, trials, progress)
    lines = _budget_lines(result, inputs, coverage)
    flags = [
        *_input_flags(budget, formula, units, result, lines),
        *_result_flags(result, lines, coverage, check),
    ]
    return Budget(
        str(path), budget.result, " ".join(budget.formula.split()), result, lines, tuple(flags), check
    )


def _inputs_in_turns(budget: BudgetFile, formula: Node) -> list[str]:
    """The formula's inputs in rpm, rps or rev. Empty if it contains pi, which converts turns to an angle."""
    if re.search(r"\bpi\b|π", budget.formula):
        return []
    used = {name: given for name, given in budget.inputs.items() if name in formula.names}
    return [name for name, given in used.items() if re.search(r"\b(rp[ms]|rev)", given.unit)]


def _refuse_turns_as_angles(budget: BudgetFile, formula: Node) -> None:
    if (names := _inputs_in_turns(budget, formula)) and re.search(
        r"\b(rad|deg\b|degree)|°/", budget.unit or ""
    ):
        raise FormulaError(f"{listed(names, 'and')} counts turns. Multiply by 2*pi for an angle.")


def _input_measurement(name: str, given: BudgetInput, coverage: Coverage) -> Measurement:
    terms = terms_of(name, given, given.estimate, given.unit)
    if given.readings:
        terms.append(type_a(f"{name} (readings)" if terms else name, given.values))
    sized = [replace(term, u=term.contribution) for term in terms if term.u]
    return measure(given.estimate, given.unit, sized, coverage)


def _evaluate_with_units(
    formula: Node, units: BudgetUnits, functions: Mapping[str, Callable[..., Any]], /, **values: Any
) -> Any:
    """The formula's value in the result's unit, from `values` that are each in their input's unit."""
    in_si = {name: values[name] * scale.factor + scale.offset for name, scale in units.inputs.items()}
    return (evaluate(formula, in_si, functions) - units.result.offset) / units.result.factor


def _propagate_checked(
    formula: Callable[..., Any],
    inputs: dict[str, Measurement],
    unit: str,
    coverage: Coverage,
    budget: BudgetFile,
) -> Measurement:
    out_of_range = FormulaError(
        "its result or uncertainty is beyond 1e±70. Check the powers and the inputs' sizes."
    )
    try:
        result = propagate(formula, inputs, unit, coverage, budget.pairs)
    except (OverflowError, ZeroDivisionError) as error:
        raise out_of_range from error
    if not (abs(result.value) < 1e70 and math.isfinite(result.U or 0.0) and (result.u or 0.0) < 1e70):
        raise out_of_range
    return result


def _budget_lines(
    result: Measurement, inputs: dict[str, Measurement], coverage: Coverage
) -> tuple[BudgetLine, ...]:
    by_source = {term.source: (term, given) for given in inputs.values() for term in given.budget}
    lines = []
    for line in result.budget:
        given = inputs.get(line.source) or by_source[line.source][1]
        own_lines = {term.source for term in given.budget} & {each.source for each in result.budget}
        whole = len(own_lines) < len(given.budget)  # a correlated input makes one line
        terms = given.budget if whole else (by_source[line.source][0],)
        term = Term(line.source, given.u or 0.0, given.dof) if whole else terms[0]
        sensitivity = line.u / term.u
        limit = abs(sensitivity) * sum(_error_limit(each, coverage) for each in terms)
        lines.append(
            BudgetLine(term, given.unit, sensitivity, (line.u / result.u) ** 2 if result.u else 0.0, limit)
        )
    return tuple(lines)


def _error_limit(term: Term, coverage: Coverage) -> float:
    """A term's largest error: its half-width if rectangular, else (normal or t) its expanded uncertainty."""
    return term.u * (math.sqrt(3) if term.shape == "rectangular" else coverage.factor(term.dof))


def _input_flags(
    budget: BudgetFile, formula: Node, units: BudgetUnits, result: Measurement, lines: tuple[BudgetLine, ...]
) -> Iterator[Flag]:
    unused = [name for name in budget.inputs if name not in formula.names]
    if unused:
        yield Flag("unused-input", f"The formula does not use {listed(unused, 'or')}.")
    if units.in_kelvin:
        names = listed(sorted(units.in_kelvin), "and")
        reason = f"The formula takes {names} as absolute temperature, in kelvin. Give a difference in K."
        yield Flag("absolute-temperature", reason)
    if turning := _inputs_in_turns(budget, formula):
        reason = f"{listed(turning, 'and')} counts turns: 60 rpm is 1 Hz. Multiply by 2*pi for rad/s."
        yield Flag("turns", reason)
    if result.u is None:
        yield Flag("uncertainty-incomplete", "No input has an uncertainty, so the result has none.")
    insensitive = [line.term.source for line in lines if not line.sensitivity]
    if insensitive := [source for source in insensitive if source.partition(" ")[0] not in unused]:
        reason = f"The slope is zero for {listed(insensitive, 'and')}, so a linear budget misses any effect."
        yield Flag("zero-sensitivity", f"{reason} --monte-carlo shows it.")


def _result_flags(
    result: Measurement, lines: tuple[BudgetLine, ...], coverage: Coverage, check: MonteCarlo | None
) -> Iterator[Flag]:
    if warning := coverage_warning(result, coverage):
        yield Flag("low-coverage", warning)
    if check is None:
        return
    if check.failed:
        reason = f"The formula has no finite value in {check.failed:,} of the {check.trials:,} trials."
        yield Flag("failed-trials", f"{reason} The Monte Carlo figures are of the rest.")
    if any(line.term.dof <= 2 and line.term.shape != "rectangular" for line in lines):
        reason = "With under three degrees of freedom the Monte Carlo u never settles. Use its interval."
        yield Flag("heavy-tails", reason)
    if check.validated is False:
        yield Flag(
            "not-validated", "The linear budget is not to be trusted. Quote the Monte Carlo interval.", "bad"
        )
