"""Normalises the text of a YAML file to the keys and types that the pydantic models expect."""

import re
from contextlib import suppress
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from daq_app.plan.mistakes import fold
from daq_app.text.dates import parse_date
from daq_app.text.numbers import parse_number


class Quoted(str):
    """Text that was typed in quotes, and so is a name even if it looks like a number."""


def fields_by_key(section: type[BaseModel]) -> dict[str, tuple[str, FieldInfo]]:
    """Map each YAML key of a section to (attribute name, pydantic field)."""
    return {field.alias or name: (name, field) for name, field in section.model_fields.items()}


def alternatives(annotation: Any) -> list[Any]:
    """The plain types that an annotation allows, besides None."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def choices(annotation: Any) -> list[Any]:
    """The `Literal` values that an annotation allows."""
    return [
        word for kind in alternatives(annotation) if get_origin(kind) is Literal for word in get_args(kind)
    ]


def item_type(annotation: Any, key: str | int) -> Any:
    """The type of the field or item `key` within `annotation`, or None if it has no such field or item."""
    for kind in alternatives(annotation):
        origin, parts = get_origin(kind), get_args(kind)
        if origin is None and isinstance(kind, type) and issubclass(kind, BaseModel):
            if key in (fields := fields_by_key(kind)):
                return fields[str(key)][1].annotation
        elif origin is dict and isinstance(key, str):
            return parts[1]
        elif origin in (list, tuple) and isinstance(key, int):
            return parts[0] if origin is list or parts[-1] is ... else parts[min(key, len(parts) - 1)]
    return None


def respell_section(section: type[BaseModel], given: dict[Any, Any]) -> dict[Any, Any]:
    """Return `given` with its known keys and their values normalised. Known keys left blank are dropped."""
    fields = fields_by_key(section)
    known = {fold(key): key for key in fields}
    respelt = {}
    for typed, value in given.items():
        key = known.get(fold(typed))
        if key is None or (key != typed and (key in given or key in respelt)):
            respelt[typed] = value
        elif value is not None:
            respelt[key] = respell(value, fields[key][1].annotation)
    return respelt


def respell(value: Any, annotation: Any) -> Any:
    """Convert text to the choice, number, date or list that `annotation` expects, where that is possible."""
    kinds = alternatives(annotation)
    if isinstance(value, list):
        return [respell(item, item_type(annotation, index)) for index, item in enumerate(value)]
    if isinstance(value, dict):
        named = next((get_args(kind) for kind in kinds if get_origin(kind) is dict), None)
        return {respell(k, named[0]): respell(v, named[1]) for k, v in value.items()} if named else value
    if not isinstance(value, str):
        return value
    for word in choices(annotation):
        if fold(word) == fold(value):
            return word
    if len(kinds) == 1 and (get_origin(kinds[0]) is list or get_args(kinds[0])[-1:] == (...,)):
        return respell([value], annotation)
    if int in kinds and not isinstance(value, Quoted) and re.fullmatch(r"0|[1-9][0-9]{0,17}", value):
        return int(value)
    with suppress(ValueError):  # left as typed, it fails validation, and `explain` says why
        if kinds == [date]:
            return parse_date(value)
        if float in kinds and str not in kinds:
            return parse_number(value)
    return value
