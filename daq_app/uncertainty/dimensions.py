"""The dimensions of a formula, and whether a temperature in it is a reading or a difference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq_app.uncertainty.formula import CONSTANTS, FormulaError, Node, evaluate, uncertain_functions
from daq_app.units import parse_unit
from daq_app.units.sizes import Dimension
from daq_app.units.table import BASE_UNITS

_BASE_UNITS = [unit for unit in BASE_UNITS.values() if unit != "dB"]  # in a formula, a level is a number
_NAMED_UNITS = ("Pa", "N", "J", "W", "V", "ohm", "C", "F")
_HIGHEST_POWER = 1000

PURE: Dimension = (0.0,) * len(_BASE_UNITS)


@dataclass(frozen=True)
class Scale:
    """A unit in SI: value × factor + offset."""

    factor: float
    offset: float
    dimension: Dimension


@dataclass(frozen=True)
class Kind:
    """The dimension of an expression, and how it uses temperatures in °C or °F."""

    dimension: Dimension
    readings: float = 0.0  # net count of °C or °F values: 1 for a temperature, 0 for a difference
    absolute: frozenset[str] = frozenset()  # inputs in °C or °F that are multiplied, so taken in kelvin


def scale_of(unit: str, gram: bool = False) -> Scale:
    """The unit's conversion to SI. With `gram`, `g` is gram, not gravity. A level in dB is a pure number."""
    size = parse_unit(unit, gram)
    offset = size.zero * size.factor if unit in ("degC", "degF") else 0
    powers = dict(zip(BASE_UNITS.values(), size.dimension, strict=True))
    return Scale(float(size.factor), float(offset), tuple(powers[base] for base in _BASE_UNITS))


def si_unit(dimension: Dimension) -> str:
    if named := next((unit for unit in _NAMED_UNITS if scale_of(unit).dimension == dimension), None):
        return named
    powers = dict(zip(_BASE_UNITS, dimension, strict=True))
    above = "·".join(_power_text(unit, power) for unit, power in powers.items() if power > 0)
    below = "".join(f"/{_power_text(unit, -power)}" for unit, power in powers.items() if power < 0)
    return (above or "1") + below if below else above


def dimension_text(dimension: Dimension) -> str:
    return "a pure number" if dimension == PURE else f"in {si_unit(dimension)}"


def kind_of(node: Node, scales: Mapping[str, Scale], exact: Mapping[str, float]) -> Kind:
    """The `Kind` of a formula. Raises FormulaError if its dimensions or temperatures do not make sense.

    `exact` holds the SI values of the inputs with no uncertainty, which may be used as exponents.
    """
    kind = _KindFinder(scales, exact).kind(node)
    _check_readings(node, kind)
    return kind


def _power_text(unit: str, power: float) -> str:
    return unit if power == 1 else f"{unit}^{power:.4g}"


def _product(first: Dimension, second: Dimension, power: float) -> Dimension:
    """The dimension of first × second ^ power, rounded so that a cube root cubed is whole again."""
    sums = (one + power * other for one, other in zip(first, second, strict=True))
    return tuple(float(round(total)) if abs(total - round(total)) < 1e-9 else total for total in sums)


def _same(first: Dimension, second: Dimension) -> bool:
    return _product(first, second, -1) == PURE


def _check_readings(node: Node, kind: Kind) -> None:
    if not (math.isclose(kind.readings, 1) or abs(kind.readings) < 1e-9):
        raise FormulaError(
            f"'{node.text}' adds or scales temperatures in °C or °F, which has no meaning. "
            "Give corrections and differences in K."
        )


class _KindFinder:
    def __init__(self, scales: Mapping[str, Scale], exact: Mapping[str, float]) -> None:
        self._scales, self._exact = scales, exact

    def kind(self, node: Node) -> Kind:
        if not node.parts:
            scale = self._scales.get(node.text) if node.kind == "name" else None
            return Kind(scale.dimension, float(bool(scale.offset))) if scale else Kind(PURE)
        parts = [self.kind(part) for part in node.parts]
        absolute = frozenset().union(*(part.absolute for part in parts))
        readings = self._readings(node, parts)
        if readings is None:
            for part, kind in zip(node.parts, parts, strict=True):
                _check_readings(part, kind)
                absolute |= {
                    n for n in part.names if kind.readings and n in self._scales and self._scales[n].offset
                }
        return Kind(self._dimension(node, [part.dimension for part in parts]), readings or 0.0, absolute)

    def _readings(self, node: Node, parts: list[Kind]) -> float | None:
        """The node's net count of °C or °F values; None if the operation is not a sum or a plain average."""
        first, last = parts[0].readings, parts[-1].readings
        if node.kind in ("+", "-", "negative"):
            return {"+": first + last, "-": first - last, "negative": -first}[node.kind]
        if node.kind == "abs":
            return first
        if node.kind in ("*", "/") and first > 1 and (number := node.parts[1].number):
            return first * number if node.kind == "*" else first / number
        if node.kind == "*" and last > 1 and (number := node.parts[0].number):
            return number * last
        return None

    def _dimension(self, node: Node, parts: list[Dimension]) -> Dimension:
        first, last = parts[0], parts[-1]
        if node.kind in ("*", "/"):
            return _product(first, last, 1 if node.kind == "*" else -1)
        if node.kind in ("+", "-", "atan2") and not _same(first, last):
            one, other = node.parts
            raise FormulaError(
                f"'{one.text}' is {dimension_text(first)} but '{other.text}' is {dimension_text(last)}. "
                "Check the units; a constant with a unit goes in the inputs."
            )
        if node.kind in ("+", "-", "negative", "abs"):
            return first
        if node.kind == "sqrt":
            return _product(PURE, first, 0.5)
        if node.kind != "atan2" and last != PURE:
            raise FormulaError(
                f"in '{node.text}', '{node.parts[-1].text}' is {dimension_text(last)}, not a pure number. "
                "Divide it by an input of that unit."
            )
        return self._power_dimension(node, first) if node.kind == "^" else PURE

    def _power_dimension(self, node: Node, base: Dimension) -> Dimension:
        exponent = node.parts[1]
        if not all(
            name in self._exact or (name in CONSTANTS and name not in self._scales) for name in exponent.names
        ):
            if base == PURE:
                return PURE
            raise FormulaError(
                f"'{node.text}' raises a unit to an uncertain power. Divide the base by an input in it."
            )
        power = float(evaluate(exponent, self._exact, uncertain_functions()))
        if not abs(power) <= _HIGHEST_POWER:
            raise FormulaError(f"the power in '{node.text}' is beyond {_HIGHEST_POWER}. Check it.")
        dimension = _product(PURE, base, power)
        if max(map(abs, dimension)) > _HIGHEST_POWER:
            raise FormulaError(f"'{node.text}' raises a unit beyond the power {_HIGHEST_POWER}. Check it.")
        return dimension
