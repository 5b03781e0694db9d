"""The units that our table lacks. They are copied from pint, which is loaded only for them."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from daq_app.units.sizes import define, is_defined

if TYPE_CHECKING:
    import pint

_SHORTEST_PLURAL = 5  # pint would read mPas, a viscosity, as millipascals
_ROOTS = {"bit": "(byte / 8)", "count": "1"}  # pint's base units that our table lacks


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()


def full_name(word: str) -> str | None:
    """The unit's name in pint's registry (`megavolt` for `MV`), or None if it is unknown there."""
    full = _registry()
    readings = full.parse_unit_name(word)
    if not readings or (len(word) < _SHORTEST_PLURAL and word == f"{full.get_symbol(word)}s"):
        return None
    prefix, name, _ = readings[0]
    return prefix + name


@lru_cache(maxsize=1024)
def import_unit(word: str) -> str | None:
    """Copy a unit from pint's registry into our definitions, and return its name there.

    Returns None if the word is not a unit, or is not a multiple of an SI unit (such as dBm).
    """
    import pint

    if (name := full_name(word)) is None:
        return None
    try:
        zero, one = (_registry().Quantity(size, name).to_root_units() for size in (0.0, 1.0))
    except pint.PintError:  # a prefix on a unit with an offset
        return None
    roots = [(_ROOTS.get(root, root), power) for root, power in one.unit_items()]
    is_known = all(root in _ROOTS.values() or is_defined(root) for root, _ in roots)
    if zero.magnitude or one.magnitude <= 0 or not is_known:
        return None
    own_name = f"unit_{word.encode().hex()}"
    powers = "".join(f" * {root} ** {power}" for root, power in roots)
    define(own_name, f"{one.magnitude!r}{powers}")
    return own_name
