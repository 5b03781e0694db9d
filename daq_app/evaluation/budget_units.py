"""Settles the units of a budget: gram or gravity, temperature or difference."""

import math
from dataclasses import dataclass, replace
from itertools import product

from daq_app.evaluation.budget_file import BudgetFile, BudgetInput
from daq_app.plan.mistakes import listed
from daq_app.uncertainty.dimensions import Scale, dimension_text, kind_of, scale_of, si_unit
from daq_app.uncertainty.formula import FormulaError, Node, evaluate, uncertain_functions
from daq_app.units import standard_unit

_MOST_WAYS = 1024


@dataclass(frozen=True)
class BudgetUnits:
    inputs: dict[str, Scale]
    result: Scale
    unit: str
    in_kelvin: frozenset[str]  # inputs in °C or °F that the formula takes as absolute temperatures


def settle_units(budget: BudgetFile, formula: Node) -> BudgetUnits:
    """`g` is whichever of gram and standard gravity makes the dimensions agree."""
    choices = {name: _meanings(given) for name, given in budget.inputs.items() if name in formula.names}
    if math.prod(map(len, choices.values())) > _MOST_WAYS:
        ways = [tuple(scales[end] for scales in choices.values()) for end in (0, -1)]
    else:
        ways = list(product(*choices.values()))
    fitting, errors = [], []
    for way in ways:
        try:
            fitting += _fits(budget, formula, dict(zip(choices, way, strict=True)))
        except FormulaError as error:
            errors.append(error)
    if not fitting:
        raise errors[0]
    if not all(_agree(budget, formula, fitting[0], other) for other in fitting[1:]):
        names = listed([name for name, scales in choices.items() if len(scales) > 1] or ["the result"], "and")
        raise FormulaError(
            f"the dimensions do not settle whether g means gram or standard gravity in {names}. "
            "Write a mass in gram or kg, and an acceleration in m/s^2."
        )
    return fitting[0]


def _scales(unit: str) -> list[Scale]:
    return list(dict.fromkeys(scale_of(unit, gram) for gram in (False, True)))


def _meanings(given: BudgetInput) -> list[Scale]:
    units = {size.unit for size in (*given.sizes.values(), *given.readings) if size.unit != "%"}
    allowed = [{scale.dimension for scale in _scales(unit)} for unit in units]
    scales = _scales(given.unit)
    return [scale for scale in scales if all(scale.dimension in each for each in allowed)] or scales


def _si_values(budget: BudgetFile, scales: dict[str, Scale]) -> dict[str, float]:
    return {
        name: budget.inputs[name].estimate * scale.factor + scale.offset for name, scale in scales.items()
    }


def _fits(budget: BudgetFile, formula: Node, scales: dict[str, Scale]) -> list[BudgetUnits]:
    exact = {
        name: value for name, value in _si_values(budget, scales).items() if budget.inputs[name].is_exact
    }
    kind = kind_of(formula, scales, exact)
    if budget.unit is None:
        return [BudgetUnits(scales, Scale(1.0, 0.0, kind.dimension), si_unit(kind.dimension), kind.absolute)]
    unit = standard_unit(budget.unit)
    results = [scale for scale in _scales(unit) if scale.dimension == kind.dimension]
    if not results:
        found = dimension_text(kind.dimension)
        fix = "Check the units of the inputs and of the result; a constant with a unit goes in the inputs."
        if "." in found:  # fractional powers
            fix = "In an empirical law, divide each input by its unit, as in (W / W0)^1.13 with 'W0: 1 kg'."
        raise FormulaError(f"its result is {found}, not {unit or 'a pure number'}. {fix}")
    if any(scale.offset for scale in scales.values()) and not kind.readings and not kind.absolute:
        results = [replace(scale, offset=0.0) for scale in results]  # a difference of temperatures
    return [BudgetUnits(scales, result, unit, kind.absolute) for result in results]


def _agree(budget: BudgetFile, formula: Node, *ways: BudgetUnits) -> bool:
    """Compared away from the estimates too, since a correction of zero would hide its unit."""
    values = []
    for way in ways:
        moved = {
            name: value + way.inputs[name].factor * 1e-3 * (abs(budget.inputs[name].estimate) or 1.0)
            for name, value in _si_values(budget, way.inputs).items()
        }
        values.append(evaluate(formula, moved, uncertain_functions()) / way.result.factor)
    return ways[0].unit == ways[1].unit and math.isclose(values[0], values[1], rel_tol=1e-9)
