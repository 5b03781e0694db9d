"""Reads and checks a budget file: a formula, its inputs and their correlations."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from pydantic import Field, model_validator

from daq_app.plan.fields import AnyQuantity, Section, Uncertainty
from daq_app.plan.mistakes import Mistake, listed, unknown_name
from daq_app.plan.model import CoveragePlan
from daq_app.plan_files.yaml_file import read_model
from daq_app.uncertainty.formula import CONSTANTS, FormulaError, is_name, parse_formula
from daq_app.uncertainty.monte_carlo import correlation_matrix
from daq_app.uncertainty.propagate import correlated_groups
from daq_app.units import Quantity, UnitError, parse_unit, same_kind

MOST_INPUTS = 200
_LARGEST = 1e100


class BudgetInput(Uncertainty):
    value: AnyQuantity | None = None
    readings: tuple[AnyQuantity, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _take_bare_value(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, str) else given

    @property
    def unit(self) -> str:
        return (self.value or self.readings[0]).unit

    @property
    def values(self) -> list[float]:
        return [reading.to(self.unit) for reading in self.readings]

    @property
    def estimate(self) -> float:
        return self.value.value if self.value else statistics.fmean(self.values)

    @property
    def is_exact(self) -> bool:
        return len(set(self.readings)) < 2 and not any(size.value for size in self.sizes.values())


class BudgetFile(Section):
    format: int = Field(1, ge=1, le=1)
    result: str = "result"
    unit: str | None = None  # by default SI
    formula: str
    inputs: dict[str, BudgetInput] = Field(min_length=1, max_length=MOST_INPUTS)
    correlations: tuple[tuple[str, str, float], ...] = ()
    coverage: CoveragePlan = Field(default_factory=CoveragePlan.model_construct)

    @property
    def pairs(self) -> dict[tuple[str, str], float]:
        return {(first, second): r for first, second, r in self.correlations}


def read_budget(path: Path) -> BudgetFile:
    return read_model(path, BudgetFile, _mistakes)


def raise_formula_mistake(path: Path, message: str) -> NoReturn:
    """Raise a mistake found while evaluating the formula. The file is read again to find the line number."""
    read_model(path, BudgetFile, lambda _: [Mistake(("formula",), message)])
    raise AssertionError(message)


def _mistakes(budget: BudgetFile) -> Iterator[Mistake]:
    try:
        parse_unit(budget.unit or "")
    except UnitError as error:
        yield Mistake(("unit",), str(error))
    try:
        for name in sorted(parse_formula(budget.formula).names - {*budget.inputs, *CONSTANTS}):
            yield Mistake(("formula",), unknown_name("input", name, budget.inputs))
    except FormulaError as error:
        yield Mistake(("formula",), str(error))
    for name, given in budget.inputs.items():
        if not is_name(name):
            yield Mistake(("inputs", name), "a formula cannot hold this name. Use letters, digits and _.")
        for keys, message in _input_mistakes(given):
            yield Mistake(("inputs", name, *keys), message)
    yield from _correlation_mistakes(budget)


def _input_mistakes(given: BudgetInput) -> Iterator[tuple[tuple[str | int, ...], str]]:
    if (given.value is None) != bool(given.readings):
        yield (), "an input takes either 'value' or 'readings'. Give one of the two."
        return
    if len(given.readings) == 1:
        yield ("readings",), "one reading shows no scatter. Give two or more, or give it as 'value'."
    for place, reading in enumerate(given.readings):
        if not same_kind(reading.unit, given.unit):
            cause = f"{reading} and {given.readings[0]} are not of one kind."
            yield ("readings", place), f"{cause} Give each reading its unit, and a decimal point."
            break
    for key, message in given.misfits(given.unit).items():
        yield (key,), message
    for key, size in given.sizes.items():
        if size.unit == "%" and size.value and given.value and not given.value.value:
            yield (key,), f"a per cent of zero is zero. Give it like {Quantity(size.value, given.unit)}."
    numbers = [given.value, *given.readings, *given.sizes.values()]
    if any(number and number.value and not 1 / _LARGEST < abs(number.value) < _LARGEST for number in numbers):
        yield (), "a number here is beyond 1e±100. Check its exponent."


def _correlation_mistakes(budget: BudgetFile) -> Iterator[Mistake]:
    mistakes, seen = [], set[frozenset[str]]()
    for place, (first, second, r) in enumerate(budget.correlations):
        if message := _pair_mistake(budget, first, second, r, seen):
            mistakes.append(Mistake(("correlations", place), message))
        seen.add(frozenset((first, second)))
    yield from mistakes
    for names in [] if mistakes else correlated_groups(budget.pairs):
        if np.linalg.eigvalsh(correlation_matrix(names, budget.pairs)).min() < -1e-9:
            yield Mistake(
                ("correlations",),
                f"the correlations of {listed(names, 'and')} are impossible together: their matrix is not "
                "positive semi-definite. Check the signs; a pair that is not listed counts as 0.",
            )


def _pair_mistake(budget: BudgetFile, first: str, second: str, r: float, seen: set[frozenset[str]]) -> str:
    """What is wrong with one correlation, or "" if nothing is."""
    for name in (first, second):
        if name not in budget.inputs:
            return unknown_name("input", name, budget.inputs)
        if budget.inputs[name].is_exact:
            return f"'{name}' has no uncertainty to correlate. Give it one, or remove this correlation."
    if first == second:
        return "an input cannot be correlated with itself. Name two inputs."
    if frozenset((first, second)) in seen:
        return f"the correlation of {first} and {second} is given twice. Remove one."
    return "" if abs(r) <= 1 else f"a correlation of {r:g} is impossible. Give one from -1 to 1."
