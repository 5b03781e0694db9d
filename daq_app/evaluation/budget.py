"""The uncertainty budget of any formula."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from daq_app.aliases import Progress
from daq_app.evaluation.budget_file import BudgetFile, BudgetInput, read_budget, refuse_formula
from daq_app.evaluation.budget_units import BudgetUnits, settle_units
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
    limit: float  # its part in the worst case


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
        rest = 1 - sum(line.share for line in self.lines)
        return rest if self.result.u and abs(rest) > 1e-9 else 0.0


def evaluate_budget(path: Path, trials: int | None = None, progress: Progress | None = None) -> Budget:
    budget = read_budget(path)
    formula, coverage = (
        parse_formula(budget.formula),
        Coverage(budget.coverage.probability, budget.coverage.k),
    )
    inputs = {name: _measured(name, given, coverage) for name, given in budget.inputs.items()}
    try:
        _refuse_turns_as_angles(budget, formula)
        units = settle_units(budget, formula)
        linear = partial(_in_own_units, formula, units, uncertain_functions())
        result = _propagated(linear, inputs, units.unit, coverage, budget)
    except FormulaError as error:
        refuse_formula(path, str(error))
    check = None
    if trials:
        sampled = partial(_in_own_units, formula, units, array_functions())
        check = monte_carlo(sampled, inputs, budget.pairs, result, coverage.probability, trials, progress)
    lines = _lines(result, inputs, coverage)
    flags = [
        *_input_flags(budget, formula, units, result, lines),
        *_result_flags(result, lines, coverage, check),
    ]
    return Budget(
        str(path), budget.result, " ".join(budget.formula.split()), result, lines, tuple(flags), check
    )


def _in_turns(budget: BudgetFile, formula: Node) -> list[str]:
    """Inputs in rpm, unless the formula has a pi to make an angle of them."""
    if re.search(r"\bpi\b|π", budget.formula):
        return []
    used = {name: given for name, given in budget.inputs.items() if name in formula.names}
    return [name for name, given in used.items() if re.search(r"\b(rp[ms]|rev)", given.unit)]


def _refuse_turns_as_angles(budget: BudgetFile, formula: Node) -> None:
    if (names := _in_turns(budget, formula)) and re.search(r"\b(rad|deg\b|degree)|°/", budget.unit or ""):
        raise FormulaError(f"{listed(names, 'and')} counts turns. Multiply by 2*pi for an angle.")


def _measured(name: str, given: BudgetInput, coverage: Coverage) -> Measurement:
    terms = terms_of(name, given, given.estimate, given.unit)
    if given.readings:
        terms.append(type_a(f"{name} (readings)" if terms else name, given.values))
    sized = [replace(term, u=term.contribution) for term in terms if term.u]
    return measure(given.estimate, given.unit, sized, coverage)


def _in_own_units(
    formula: Node, units: BudgetUnits, functions: Mapping[str, Callable[..., Any]], /, **values: Any
) -> Any:
    in_si = {name: values[name] * scale.factor + scale.offset for name, scale in units.inputs.items()}
    return (evaluate(formula, in_si, functions) - units.result.offset) / units.result.factor


def _propagated(
    formula: Callable[..., Any],
    inputs: dict[str, Measurement],
    unit: str,
    coverage: Coverage,
    budget: BudgetFile,
) -> Measurement:
    absurd = FormulaError(
        "its result or uncertainty is beyond 1e±70. Check the powers and the inputs' sizes."
    )
    try:
        result = propagate(formula, inputs, unit, coverage, budget.pairs)
    except (OverflowError, ZeroDivisionError) as error:
        raise absurd from error
    if not (abs(result.value) < 1e70 and math.isfinite(result.U or 0.0) and (result.u or 0.0) < 1e70):
        raise absurd
    return result


def _lines(result: Measurement, inputs: dict[str, Measurement], coverage: Coverage) -> tuple[BudgetLine, ...]:
    by_source = {term.source: (term, given) for given in inputs.values() for term in given.budget}
    lines = []
    for line in result.budget:
        given = inputs.get(line.source) or by_source[line.source][1]
        own_lines = {term.source for term in given.budget} & {each.source for each in result.budget}
        whole = len(own_lines) < len(given.budget)  # a correlated input makes one line
        terms = given.budget if whole else (by_source[line.source][0],)
        term = Term(line.source, given.u or 0.0, given.dof) if whole else terms[0]
        sensitivity = line.u / term.u
        limit = abs(sensitivity) * sum(_limit(each, coverage) for each in terms)
        lines.append(
            BudgetLine(term, given.unit, sensitivity, (line.u / result.u) ** 2 if result.u else 0.0, limit)
        )
    return tuple(lines)


def _limit(term: Term, coverage: Coverage) -> float:
    """A normal or t distribution has no limit, so its own expanded uncertainty stands in."""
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
    if turning := _in_turns(budget, formula):
        reason = f"{listed(turning, 'and')} counts turns: 60 rpm is 1 Hz. Multiply by 2*pi for rad/s."
        yield Flag("turns", reason)
    if result.u is None:
        yield Flag("uncertainty-incomplete", "No input has an uncertainty, so the result has none.")
    still = [line.term.source for line in lines if not line.sensitivity]
    if still := [source for source in still if source.partition(" ")[0] not in unused]:
        reason = f"The slope is zero for {listed(still, 'and')}, so a linear budget misses any effect."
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
