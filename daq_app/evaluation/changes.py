"""The differences between two plans, with keys and values as they were typed."""

from dataclasses import dataclass, replace

from daq_app.plan.mistakes import fold
from daq_app.plan.model import PlanText
from daq_app.plan_files.shot_values import without_fields
from daq_app.plan_files.typed_settings import same_setting, typed_settings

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
    if old == new:
        return []
    before, after = (typed_settings(without_fields(source)) for source in (old, new))
    changes = (Change(key, before.get(key), after.get(key)) for key in before | after if affects_results(key))
    return [change for change in changes if not same_setting(change.old, change.new)]


def same_setup(one: PlanText, other: PlanText) -> bool:
    """Whether two shots have the same plan and the same entered plan values. Their fields may differ."""
    is_same_text = replace(one, path="", entered=()) == replace(other, path="", entered=())
    return is_same_text and (one.entered == other.entered or not plan_changes(one, other))


def changes_text(changes: list[Change]) -> str:
    rest = len(changes) - _MOST_NAMED
    return "; ".join(map(str, changes[:_MOST_NAMED])) + (f"; and {rest} more" if rest > 0 else "")
