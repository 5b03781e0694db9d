"""Resolves a budget's ambiguous units: `g` as gram or gravity, °C as a temperature or a difference."""

import math
from dataclasses import dataclass, replace
from itertools import product

from daq_app.evaluation.budget_file import BudgetFile, BudgetInput
from daq_app.plan.mistakes import listed
from daq_app.uncertainty.dimensions import Scale, dimension_text, kind_of, scale_of, si_unit
from daq_app.uncertainty.formula import FormulaError, Node, evaluate, uncertain_functions
from daq_app.units import standard_unit

_MOST_COMBINATIONS = 1024


@dataclass(frozen=True)
class BudgetUnits:
    inputs: dict[str, Scale]
    result: Scale
    unit: str
    in_kelvin: frozenset[str]  # inputs in °C or °F that the formula takes as absolute temperatures


def resolve_units(budget: BudgetFile, formula: Node) -> BudgetUnits:
    """The scale to SI of each input and of the result. Raises FormulaError if none fits, or several do.

    `g` is read as gram or as standard gravity, whichever makes the dimensions agree.
    """
    choices = {name: _input_scales(given) for name, given in budget.inputs.items() if name in formula.names}
    if math.prod(map(len, choices.values())) > _MOST_COMBINATIONS:
        candidates = [tuple(scales[end] for scales in choices.values()) for end in (0, -1)]
    else:
        candidates = list(product(*choices.values()))
    fitting, errors = [], []
    for candidate in candidates:
        try:
            fitting += _consistent_units(budget, formula, dict(zip(choices, candidate, strict=True)))
        except FormulaError as error:
            errors.append(error)
    if not fitting:
        raise errors[0]
    if not all(_give_same_result(budget, formula, fitting[0], other) for other in fitting[1:]):
        names = listed([name for name, scales in choices.items() if len(scales) > 1] or ["the result"], "and")
        raise FormulaError(
            f"the dimensions do not settle whether g means gram or standard gravity in {names}. "
            "Write a mass in gram or kg, and an acceleration in m/s^2."
        )
    return fitting[0]


def _possible_scales(unit: str) -> list[Scale]:
    return list(dict.fromkeys(scale_of(unit, gram) for gram in (False, True)))


def _input_scales(given: BudgetInput) -> list[Scale]:
    units = {size.unit for size in (*given.sizes.values(), *given.readings) if size.unit != "%"}
    allowed = [{scale.dimension for scale in _possible_scales(unit)} for unit in units]
    scales = _possible_scales(given.unit)
    return [scale for scale in scales if all(scale.dimension in each for each in allowed)] or scales


def _si_values(budget: BudgetFile, scales: dict[str, Scale]) -> dict[str, float]:
    return {
        name: budget.inputs[name].estimate * scale.factor + scale.offset for name, scale in scales.items()
    }


def _consistent_units(budget: BudgetFile, formula: Node, scales: dict[str, Scale]) -> list[BudgetUnits]:
    """The budget's possible units with these input scales. Raises FormulaError if the dimensions clash."""
    exact = {
        name: value for name, value in _si_values(budget, scales).items() if budget.inputs[name].is_exact
    }
    kind = kind_of(formula, scales, exact)
    if budget.unit is None:
        return [BudgetUnits(scales, Scale(1.0, 0.0, kind.dimension), si_unit(kind.dimension), kind.absolute)]
    unit = standard_unit(budget.unit)
    results = [scale for scale in _possible_scales(unit) if scale.dimension == kind.dimension]
    if not results:
        found = dimension_text(kind.dimension)
        fix = "Check the units of the inputs and of the result; a constant with a unit goes in the inputs."
        if "." in found:  # fractional powers
            fix = "In an empirical law, divide each input by its unit, as in (W / W0)^1.13 with 'W0: 1 kg'."
        raise FormulaError(f"its result is {found}, not {unit or 'a pure number'}. {fix}")
    if any(scale.offset for scale in scales.values()) and not kind.readings and not kind.absolute:
        results = [replace(scale, offset=0.0) for scale in results]  # a difference of temperatures
    return [BudgetUnits(scales, result, unit, kind.absolute) for result in results]


def _give_same_result(budget: BudgetFile, formula: Node, *candidates: BudgetUnits) -> bool:
    """Whether two choices of units give the same result."""
    # The inputs are moved off their estimates, because a correction of zero would hide its unit.
    values = []
    for candidate in candidates:
        moved = {
            name: value + candidate.inputs[name].factor * 1e-3 * (abs(budget.inputs[name].estimate) or 1.0)
            for name, value in _si_values(budget, candidate.inputs).items()
        }
        values.append(evaluate(formula, moved, uncertain_functions()) / candidate.result.factor)
    return candidates[0].unit == candidates[1].unit and math.isclose(values[0], values[1], rel_tol=1e-9)
