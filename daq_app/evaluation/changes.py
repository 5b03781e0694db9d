"""The differences between two plans, with keys and values as they were typed."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from daq_app.plan.mistakes import fold
from daq_app.plan.model import PlanText
from daq_app.plan_files.shot_values import without_fields
from daq_app.plan_files.typed_settings import quantity_in, same_setting, typed_settings
from daq_app.units import same_kind

_IGNORED_SECTIONS = ("format", "name", "trigger", "storage", "simulation")
_MOST_NAMED = 3


@dataclass(frozen=True)
class Change:
    key: str
    old: str | None  # None where the key is not given
    new: str | None

    def __str__(self) -> str:
        return f"{self.key} from {self.old or 'nothing'} to {self.new or 'nothing'}"


def affects_results(key: str) -> bool:
    return fold(key.partition(".")[0]) not in _IGNORED_SECTIONS


def plan_changes(old: PlanText, new: PlanText) -> list[Change]:
    """The settings that differ between two plans, of those that can affect results."""
    old, new = without_fields(old), without_fields(new)
    if old == new:
        return []
    before, after = typed_settings(old), typed_settings(new)
    changes = (Change(key, before.get(key), after.get(key)) for key in before | after if affects_results(key))
    return [change for change in changes if not same_setting(change.old, change.new)]


def setup_of(source: PlanText) -> Hashable:
    """Equal for shots whose gauges should read alike: one plan, and entered values that mean the same.

    Fields do not count, and a weighed mass counts to two digits.
    """
    bare = replace(source, entered=())
    changes = plan_changes(bare, source)
    entered = {(one.key, new) for one in changes if (new := _rounded(one.new)) != _rounded(one.old)}
    return replace(bare, path=""), frozenset(entered)


def _rounded(text: str | None) -> str | None:
    for unit, digits in (("kg", 2), ("m", 6)):
        if (found := quantity_in(text or "")) and same_kind(found.unit, unit):
            return f"{found.to(unit):.{digits}g} {unit}"
    return text


def changes_text(changes: list[Change]) -> str:
    rest = len(changes) - _MOST_NAMED
    return "; ".join(map(str, changes[:_MOST_NAMED])) + (f"; and {rest} more" if rest > 0 else "")
