"""A plan's settings by dotted key, as they were typed, with a shot's entered values in place."""

import math
from collections.abc import Iterator
from functools import lru_cache

from daq_app.plan.mistakes import fold
from daq_app.plan.model import PlanText
from daq_app.plan_files.entered_values import enter_values
from daq_app.plan_files.yaml_file import YamlFile
from daq_app.units import Quantity, UnitError, parse_quantity, same_kind

_SHARED_SECTIONS = {"sensors": "sensor", "conditioners": "conditioner"}  # and a channel's key for each


@lru_cache(maxsize=1024)
def typed_settings(source: PlanText) -> dict[str, str]:
    """Every setting that is given, without the fields, and without sensors and conditioners not in use."""
    if not source.text:
        return {}
    file = YamlFile(source.path, source.text)
    shared = YamlFile(source.path, source.sensors_text) if source.sensors_text else None
    enter_values(source.entered, file, shared)
    sections = _sections(file)
    sections.pop("fields", None)
    if shared:
        common = _sections(shared)
        sections["sensors"] = common.get("sensors", shared.data)
        sections["conditioners"] = _entries(common, "conditioners") | _entries(sections, "conditioners")
    # A shared sensor file also changes for sensors that this plan never used.
    for section, key in _SHARED_SECTIONS.items():
        settings = _flatten({"channels": sections.get("channels")})
        named = (text for name, text in settings if name.lower().endswith(f".{key}"))
        used = {name for text in named for name in (text, *_items(text))}
        sections[section] = {
            name: entry for name, entry in _entries(sections, section).items() if name in used
        }
    return dict(_flatten(sections))


def typed_setting(source: PlanText, key: str) -> str | None:
    """One setting, or None if it is not given. `method.mass` also finds `method.mass.value`."""
    by_key = _by_folded_key(source)
    return by_key.get(fold(key)) or by_key.get(f"{fold(key)}.value")


def same_setting(one: str | None, other: str | None) -> bool:
    """Whether two typed settings mean the same, as `1 kg` and `1000 g` do."""
    if one is None or other is None or one == other:
        return one == other
    if len(_items(one)) == len(_items(other)) > 0:
        return all(map(same_setting, _items(one), _items(other)))
    first, second = quantity_in(one), quantity_in(other)
    if not (first and second and same_kind(first.unit, second.unit)):
        return False
    return math.isclose(first.value, second.to(first.unit), rel_tol=1e-9)


@lru_cache(maxsize=1024)
def quantity_in(text: str) -> Quantity | None:
    try:
        return parse_quantity(text)
    except UnitError:
        return None


@lru_cache(maxsize=1024)
def _by_folded_key(source: PlanText) -> dict[str, str]:
    return {fold(key): text for key, text in typed_settings(source).items()}


def _sections(file: YamlFile) -> dict[str, object]:
    return {str(key).lower(): value for key, value in file.data.items()}


def _entries(sections: dict[str, object], section: str) -> dict[str, object]:
    entries = sections.get(section)
    return entries if isinstance(entries, dict) else {}


def _items(text: str) -> list[str]:
    """The items of a list as `_flatten` writes it; none for any other text."""
    return text[1:-1].split(", ") if text.startswith("[") and text.endswith("]") else []


def _flatten(section: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield f"{prefix}{key}", f"[{', '.join(map(str, value))}]"
        elif value is not None:
            yield f"{prefix}{key}", str(value)
