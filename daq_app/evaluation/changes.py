"""The differences between two plans, with keys and values as they were typed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from daq_app.plan.model import PlanText
from daq_app.plan_files.yaml_file import YamlFile

_IGNORED_SECTIONS = ("format", "name", "trigger", "storage", "simulation")  # none affects results
_MOST_NAMED = 3


@dataclass(frozen=True)
class Change:
    key: str
    old: str | None  # None where the key is not given
    new: str | None

    def __str__(self) -> str:
        return f"{self.key} from {self.old or 'nothing'} to {self.new or 'nothing'}"


def plan_changes(old: PlanText, new: PlanText) -> list[Change]:
    """The settings that differ between two plans, of those that can affect results."""
    before, after = _flat_settings(old), _flat_settings(new)
    keys = dict.fromkeys([*before, *after])
    return [Change(key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]


def changes_text(changes: list[Change]) -> str:
    rest = len(changes) - _MOST_NAMED
    return "; ".join(map(str, changes[:_MOST_NAMED])) + (f"; and {rest} more" if rest > 0 else "")


@lru_cache(maxsize=64)
def _flat_settings(source: PlanText) -> dict[str, str]:
    if not source.text:
        return {}
    sections = {str(key).lower(): value for key, value in YamlFile(source.path, source.text).data.items()}
    if source.sensors_text:
        shared = YamlFile(source.path, source.sensors_text).data
        sections["sensors"] = next((shared[key] for key in shared if str(key).lower() == "sensors"), shared)
    settings = dict(_flatten({key: value for key, value in sections.items() if key not in _IGNORED_SECTIONS}))
    # A shared sensor file also changes for sensors that this plan never used.
    used = tuple(f"sensors.{name}." for key, name in settings.items() if key.lower().endswith(".sensor"))
    return {
        key: text for key, text in settings.items() if not key.startswith("sensors.") or key.startswith(used)
    }


def _flatten(section: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield f"{prefix}{key}", f"[{', '.join(map(str, value))}]"
        elif value is not None:
            yield f"{prefix}{key}", str(value)
