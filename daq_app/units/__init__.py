"""Parses, converts and formats units. Inside the program, values are floats in SI units."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from daq_app.text.numbers import NumberError, parse_number, shorten
from daq_app.units.sizes import UnitSize, powers_in, size_of
from daq_app.units.spelling import UnitError as UnitError
from daq_app.units.spelling import spell

_MAX_TOTAL_POWER = 18
_LARGEST_FACTOR = 1e150  # so that the ratio of two fits a float
_QUANTITY = re.compile(
    r"(?:±|\+/?-)?\s*"
    r"(?P<number>[-+−–]?(?:\d+(?:[.,']\d+|\s\d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][-+−]?\d+)?)\s*(?P<unit>.*)"
)
_KINDS = {
    "s": ("a time", "ms"),
    "S/s": ("a rate", "kS/s"),
    "Hz": ("a frequency", "kHz"),
    "V": ("a voltage", "V"),
    "A": ("a current", "mA"),
    "ohm": ("an impedance", "ohm"),
    "m": ("a length", "m"),
    "kg": ("a mass", "kg"),
    "Pa": ("a pressure", "kPa"),
    "degC": ("a temperature", "degC"),
    "byte": ("a size", "GB"),
    "": ("a pure number", "%"),
}


@lru_cache(maxsize=1024)
def parse_unit(unit: str, gram: bool = False) -> UnitSize:
    """Parse a unit, or raise UnitError. `g` is standard gravity unless `gram`; "" is dimensionless.

    `S/s` is samples per second.
    """
    text = spell(unit).product
    powers = powers_in(text.replace("standard_gravity", "gram") if gram else text)
    if not powers and re.search(r"\*\*-?0(?![.0]*[1-9])", text):
        raise UnitError(f"'{unit}' has a power of zero. Write it like m/s^2.")
    if sum(abs(power) for power in powers.values()) <= _MAX_TOTAL_POWER:
        size = size_of(powers)
        if 1 / _LARGEST_FACTOR < size.factor < _LARGEST_FACTOR:
            return size
    raise UnitError(f"the powers in '{unit}' are too high for a unit. Write it like m/s^2.")


def is_unit(unit: str) -> bool:
    try:
        parse_unit(unit)
    except UnitError:
        return False
    return True


def standard_unit(unit: str) -> str:
    """The standard spelling: `V` for `Volts`, `m/s^2` for `m/s²`. Text that is not a unit is unchanged."""
    try:
        return spell(unit).shown
    except UnitError:
        return unit


def _mixes_cycles_and_angles(*pair: UnitSize) -> bool:
    """True for a pair such as Hz and rad/s, which have the same dimension but differ by 2π."""
    turns = [bool(re.search("revolution|hertz", " ".join(unit.names))) for unit in pair]
    angles = [bool(re.search(r"radian|degree\b", " ".join(unit.names))) for unit in pair]
    return turns[0] == angles[1] != turns[1] == angles[0]


@lru_cache(maxsize=1024)
def _convertible_pair(unit: str, other: str) -> tuple[UnitSize, UnitSize] | None:
    """The sizes of both, or None if they do not convert. `g` is tried as gravity, then as gram."""
    for gram in (False, True):
        first, second = parse_unit(unit, gram), parse_unit(other, gram)
        if first.dimension == second.dimension and not _mixes_cycles_and_angles(first, second):
            return first, second
    return None


def same_kind(unit: str, other: str) -> bool:
    """Whether a value can be converted between the two units."""
    return unit == other or (is_unit(unit) and is_unit(other) and _convertible_pair(unit, other) is not None)


def convert(value: float, unit: str, to: str) -> float:
    if unit == to:
        return value
    if (factor := _plain_factor(unit, to)) is not None:
        return float(value * factor)
    exact, offset = _conversion(unit, to)  # so that 32 degF is 0 degC
    return float(Fraction(str(float(value))) * exact + offset) if math.isfinite(value) else float(value)


@lru_cache(maxsize=1024)
def _plain_factor(unit: str, to: str) -> float | None:
    """The conversion factor, or None between temperature scales with different zeros."""
    factor, offset = _conversion(unit, to)
    return None if offset else float(factor)


@lru_cache(maxsize=1024)
def _conversion(unit: str, to: str) -> tuple[Fraction, Fraction]:
    """The factor, and what is then added between temperature scales with different zeros."""
    pair = _convertible_pair(unit, to)
    if pair is None:
        raise UnitError(f"{unit or 'a bare number'} cannot be converted to {to or 'a bare number'}.")
    factor = pair[0].factor / pair[1].factor
    return factor, pair[0].zero * factor - pair[1].zero


@lru_cache(maxsize=1024)
def si_factor(unit: str) -> float:
    """The size in SI units of a difference of one `unit`; 1 for text that is not a unit."""
    return float(parse_unit(unit).factor) if is_unit(unit) else 1.0


@dataclass(frozen=True)
class Quantity:
    """A number with the unit that it was typed in, for where the kind of unit is not known in advance."""

    value: float
    unit: str

    def to(self, unit: str) -> float:
        if not same_kind(self.unit, unit):
            raise UnitError(self.misfit(unit))
        return convert(self.value, self.unit, unit)

    def misfit(self, unit: str) -> str:
        """The error message that says why this cannot be converted to `unit`, and how to write it."""
        kind, usual = _KINDS.get(unit, (f"in {unit} or a unit of that kind", unit))
        cause = f"{self} is not {kind}" if self.unit else f"{self} has no unit"
        return f"{cause}. Write it like {self.value:g} {usual}."

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}".strip()


def parse_quantity(text: object) -> Quantity:
    """Parse text like `0,073 mV/kPa`, `±5 Volts` or `12.5e6`, standardising the unit. Raises UnitError."""
    if isinstance(text, Quantity):
        return text
    if isinstance(text, list | dict) or text is None:
        raise UnitError("this takes one number with its unit. Write it like 5 V.")
    typed = str(text).strip()
    match = _QUANTITY.fullmatch(typed)
    if match is None:
        raise UnitError(f"'{shorten(typed)}' is not a number with a unit. Begin it with a finite number.")
    try:
        number = parse_number(match["number"])
    except NumberError as error:
        raise UnitError(str(error)) from error
    unit = f"1{match['unit']}" if match["unit"].startswith("/") else match["unit"]
    if unit[:1].isdigit() and not unit.startswith("1/"):
        raise UnitError(f"'{shorten(typed)}' holds more than one number. Write one, with its unit.")
    parse_unit(unit)
    return Quantity(number, standard_unit(unit))


def parse_as(text: object, unit: str) -> float:
    """Parse a quantity and return its value in `unit`. Raises UnitError.

    The text may leave out its unit only for a sample rate, a pure number, or a zero (except in degC).
    """
    quantity = parse_quantity(text)
    if not quantity.unit and (unit == "S/s" or (quantity.value == 0 and unit != "degC")):
        return quantity.value
    number = float(f"{quantity.to(unit):.15g}")  # so that 95 ms is 0.095 s to the last bit
    if not math.isfinite(number):
        raise UnitError(f"{quantity} is too large. Check its exponent.")
    return number


def format_si(value: float, unit: str, digits: int = 4) -> str:
    """Format a value with a suitable SI prefix: `12.5 MS/s`, `1.5 µs`."""
    sizes = {"T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "": 1.0, "m": 1e-3, "µ": 1e-6, "n": 1e-9}
    rounded = abs(float(f"{value:.{digits}g}"))
    prefix, size = next((pair for pair in sizes.items() if rounded >= pair[1]), ("", 1.0))
    return f"{float(f'{value / size:.{digits}g}'):.{max(digits, 6)}g} {prefix}{unit}"
