"""Units at the edges: what people type, to SI floats and back."""

import re
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pint


class UnitError(ValueError):
    """The message says what is wrong with the text and how to write it."""


@cache
def registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


@cache
def parse_unit(unit: str, gram: bool = False) -> "pint.Unit":
    """`g` is standard gravity unless `gram`; `S/s` is samples per second; no text is a pure number."""
    text = re.sub(r"S/s\b", "Hz", unit)
    if not gram:
        text = re.sub(r"\bg\b", "standard_gravity", text)
    try:
        return registry().parse_units(text)
    except Exception as error:  # pint's parser raises many unrelated types
        raise UnitError(f"'{unit}' is not a known unit.") from error


def is_unit(unit: str) -> bool:
    try:
        parse_unit(unit)
    except UnitError:
        return False
    return True


def _alike(unit: str, other: str) -> "tuple[pint.Unit, pint.Unit] | None":
    for gram in (False, True):
        first, second = parse_unit(unit, gram), parse_unit(other, gram)
        if first.dimensionality == second.dimensionality:
            return first, second
    return None


def same_kind(unit: str, other: str) -> bool:
    return unit == other or (is_unit(unit) and is_unit(other) and _alike(unit, other) is not None)


def convert(value: float, unit: str, to: str) -> float:
    if unit == to:
        return value
    pair = _alike(unit, to)
    if pair is None:
        raise UnitError(f"{unit or 'a bare number'} cannot be converted to {to or 'a bare number'}.")
    return float(registry().convert(value, *pair))


@cache
def si_factor(unit: str) -> float:
    """What a difference of one `unit` is in SI units; 1 for a label that is no unit."""
    return float(registry().get_base_units(parse_unit(unit))[0]) if is_unit(unit) else 1.0


@dataclass(frozen=True)
class Quantity:
    """A number with the unit that it was typed in, for where the kind of unit is not known in advance."""

    value: float
    unit: str

    def to(self, unit: str) -> float:
        return convert(self.value, self.unit, unit)

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}".strip()


def parse_quantity(text: object) -> Quantity:
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", str(text))
    if match is None:
        raise UnitError(f"'{text}' is not a number with a unit. Write it like 5 V.")
    parse_unit(match[2])
    return Quantity(float(match[1]), match[2])


def parse_as(text: object, unit: str) -> float:
    """The number in `unit`. Only a rate may be bare."""
    quantity = parse_quantity(text)
    return quantity.value if not quantity.unit and unit == "S/s" else quantity.to(unit)


def format_si(value: float, unit: str, digits: int = 4) -> str:
    """With the prefix that reads best: `12.5 MS/s`, `1.5 µs`."""
    prefixes = (("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9))
    rounded = abs(float(f"{value:.{digits}g}"))
    prefix, size = next((pair for pair in prefixes if rounded >= pair[1]), ("", 1.0))
    return f"{value / size:.{digits}g} {prefix}{unit}"
