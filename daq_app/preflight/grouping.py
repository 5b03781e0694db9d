"""Merges checks into fewer lines: a message that several subjects share is shown once."""

from collections.abc import Iterable, Sequence
from typing import Literal

from daq_app.check import Check
from daq_app.text.listing import merge_alike, names_text
from daq_app.text.numbers import counted

Standing = Literal["no-go", "warning", "advice", "remark", "go"]
WORST_FIRST: tuple[Standing, ...] = ("no-go", "warning", "advice", "remark", "go")
_MOST_APART = 4


def standing_of(check: Check) -> Standing:
    """A check's status, with the two kinds of remark told apart from a plain go."""
    if check.status != "go" or not check.remark:
        return check.status
    return "advice" if check.topic == "range-advice" else "remark"


def group_checks(checks: Iterable[Check], standing: str, in_full: bool = False) -> list[tuple[str, str]]:
    """The checks of this standing as (subjects, message) lines. Unless `in_full`, like ones are merged."""
    said = [(check.subject, check.message) for check in checks if standing_of(check) == standing]
    if in_full:
        return [(", ".join(names), message) for names, message in merge_alike(said, len(said))]
    lines = merge_alike(said, 1 if standing == "remark" else _MOST_APART)
    return [(names_text(names), message) for names, message in lines]


def warnings_text(checks: Sequence[Check]) -> str:
    """`3 warnings`, or empty. Each check counts, as in JSON and the log, however few lines they take."""
    count = sum(check.status == "warning" for check in checks)
    return counted(count, "warning") if count else ""
