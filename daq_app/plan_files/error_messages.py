"""Turns pydantic's validation errors into messages for the operator."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from daq_app.plan.mistakes import Keys, Mistake, choose_from, fold, listed, nearest
from daq_app.plan.spelling import alternatives, choices, fields_by_key, item_type
from daq_app.text.dates import parse_date
from daq_app.text.numbers import is_number, parse_number, shorten
from daq_app.units import Quantity, UnitError, parse_quantity

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_EXPECTED_BY_TYPE = {
    "int": "a whole number, such as 2",
    "float": "a plain number with no unit, such as 2.5",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "a word or a line of text",
    "path": "the path of a file or folder",
    "tuple": "a list in square brackets, such as [a, b]",
    "list": "a list in square brackets, such as [a, b]",
    "dict": "entries written as 'name: value'",
}


def explain(
    error: ValidationError, section: type[BaseModel], typed_at: Callable[[Keys], object]
) -> list[Mistake]:
    """Convert `error` to one mistake per key. `typed_at` returns what the user typed at a key path.

    pydantic reports a value of a union type once for each member of the union; those errors are merged.
    """
    places: dict[Keys, list[tuple[ErrorDetails, Any]]] = defaultdict(list)
    for detail in error.errors(include_url=False):
        keys, annotation = _locate(detail, section)
        places[keys].append((detail, annotation))
    outer = {keys[:length] for keys in places for length in range(len(keys))}
    mistakes = []
    for keys, found in places.items():
        detail, annotation = next((pair for pair in found if pair[0]["type"] == "value_error"), found[0])
        if keys not in outer:
            mistakes.append(Mistake(keys, _message(detail, annotation, keys, typed_at(keys))))
    meant = {
        (*keys[:-1], _intended_key(keys[-1], found[0][1]))
        for keys, found in places.items()
        if _is_unknown_key(found)
    }
    return [m for m in mistakes if m.keys not in meant or places[m.keys][0][0]["type"] != "missing"]


def _is_unknown_key(found: "list[tuple[ErrorDetails, Any]]") -> bool:
    return found[0][0]["type"] == "extra_forbidden"


def _locate(detail: "ErrorDetails", section: type[BaseModel]) -> tuple[Keys, Any]:
    """Return (the error's key path without pydantic's union labels, the last known type on that path)."""
    keys: list[str | int] = []
    annotation: Any = section
    for part in detail["loc"]:
        if (inner := item_type(annotation, part)) is not None and not _is_union_label(part, annotation):
            keys.append(part)
            annotation = inner
    if detail["type"] == "extra_forbidden":
        keys.append(detail["loc"][-1])
    return tuple(keys), annotation


def _is_union_label(part: str | int, annotation: Any) -> bool:
    return len(alternatives(annotation)) > 1 and ("[" in str(part) or part in ("str", "int", "float"))


def _keys_of(annotation: Any) -> list[str]:
    sections = (kind for kind in alternatives(annotation) if hasattr(kind, "model_fields"))
    return [key for section in sections for key in fields_by_key(section)]


def _intended_key(key: str | int, annotation: Any) -> str | None:
    return nearest(key, _keys_of(annotation))


def unknown_key(key: str | int, known: list[str]) -> str:
    near = nearest(key, known)
    if near and fold(near) == fold(key):
        return f"this repeats the key '{near}'. Remove one of the two."
    fix = f"Did you mean '{near}'?" if near else f"The keys here are {listed(known, 'and')}."
    return f"unknown key. {fix}"


def _message(detail: "ErrorDetails", annotation: Any, keys: Keys, typed: object) -> str:
    kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        hint = f" Or use {listed(choices(annotation))}." if choices(annotation) else ""
        return f"{context['error']}{hint}"
    if kind == "extra_forbidden":
        return unknown_key(keys[-1], _keys_of(annotation))
    if kind == "missing":
        return (
            "this is missing. Add it."
            if isinstance(keys[-1], str)
            else "the list is too short. Add this item."
        )
    if kind == "literal_error":
        return f"{_shown(given)} is not a choice here. {choose_from(given, map(str, choices(annotation)))}"
    if bound := next((name for name in _BOUNDS if name in context), None):
        limit = _in_typed_unit(context[bound], given, typed)
        return f"{_shown(typed)} is out of range. It must be {_BOUNDS[bound]} {limit}."
    if "min_length" in context:
        return f"this is too short. Give at least {context['min_length']}."
    if "max_length" in context:
        return f"this is too long. Give at most {context['max_length']}."
    if failure := _parse_failure(kind, given):
        return failure
    if known := _keys_of(annotation):
        return (
            f"{_shown(given)} does not fit here. Write 'key: value' entries, with the keys {listed(known)}."
        )
    wanted = _EXPECTED_BY_TYPE.get(kind.partition("_")[0], "it as the manual shows for this key")
    return f"{_shown(given)} does not fit here. Write {wanted}."


def _in_typed_unit(limit: float, converted: object, typed: object) -> str:
    """Format `limit` in the unit that the user typed. `converted` is the typed value in the limit's unit."""
    with suppress(UnitError):
        quantity = parse_quantity(typed)
        if (
            isinstance(converted, float) and converted and quantity.unit not in ("K", "degF")
        ):  # their zeros differ
            return str(Quantity(limit * quantity.value / converted, quantity.unit))
    return f"{limit:g}"


def _parse_failure(kind: str, given: object) -> str:
    """Why text that looks like a number or a date could not be parsed; empty for other errors."""
    try:
        if kind.startswith("date"):
            parse_date(given)
        elif kind == "float_parsing" and is_number(str(given)):
            parse_number(str(given))
    except ValueError as error:
        return str(error)
    return ""


def _shown(given: object) -> str:
    if isinstance(given, dict | list):
        return "a list" if isinstance(given, list) else "a set of keys"
    return "a blank" if given is None else f"'{shorten(str(given))}'"
