"""The size and dimension of a product of units. Factors are exact, so a conversion is rounded only once."""

import ast
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from daq_app.units.table import BASE_UNITS, PREFIXES, UNITS

Dimension = tuple[float, ...]  # the power of each base unit
Powers = dict[str, Fraction]  # by a unit's name

_DEFINITIONS = {
    PREFIXES[prefix][0] + unit.name: f"{PREFIXES[prefix][1]} * {unit.name}"
    for unit in UNITS
    for prefix in unit.prefixes
} | {unit.name: unit.definition for unit in UNITS}
_ZEROS = {unit.name: unit.zero for unit in UNITS if unit.zero}


@dataclass(frozen=True)
class UnitSize:
    """A value in this unit is (value + zero) × factor in SI units."""

    factor: Fraction
    dimension: Dimension
    zero: Fraction = Fraction(0)
    names: tuple[str, ...] = ()  # of the units that it is a product of


def define(name: str, definition: str) -> None:
    _DEFINITIONS[name] = definition


def is_defined(name: str) -> bool:
    return name in _DEFINITIONS


def powers_in(product: str) -> Powers:
    """The power of each name and number in a product such as `2.5 * meter / second ** 2`."""
    powers: Powers = {}

    def add(node: ast.expr, power: Fraction) -> None:
        if not isinstance(node, ast.BinOp):
            name = node.id if isinstance(node, ast.Name) else repr(ast.literal_eval(node))
            powers[name] = powers.get(name, 0) + power
        elif not isinstance(node.op, ast.Pow):
            add(node.left, power)
            add(node.right, -power if isinstance(node.op, ast.Div) else power)
        else:
            add(node.left, power * Fraction(repr(ast.literal_eval(node.right))))

    add(ast.parse(product or "1", mode="eval").body, Fraction(1))
    return {name: power for name, power in powers.items() if power and name != "1"}


def size_of(powers: Powers) -> UnitSize:
    """Only a temperature that stands alone has a zero. In a product, it is a difference."""
    factor, dimension = Fraction(1), [0.0] * len(BASE_UNITS)
    for name, power in powers.items():
        part = _size_of_one(name)
        factor *= Fraction(part.factor**power)
        dimension = [total + own * power for total, own in zip(dimension, part.dimension, strict=True)]
    zero = _ZEROS.get(next(iter(powers)), "0") if list(powers.values()) == [1] else "0"
    return UnitSize(factor, tuple(round(total, 9) for total in dimension), Fraction(zero), tuple(powers))


@cache
def _size_of_one(name: str) -> UnitSize:
    definition = _DEFINITIONS.get(name)
    if definition and definition not in BASE_UNITS:
        return size_of(powers_in(definition))
    return UnitSize(
        Fraction(1 if definition else name), tuple(float(base == definition) for base in BASE_UNITS)
    )
