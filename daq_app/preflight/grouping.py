"""Merges checks into fewer lines: a message that several subjects share is shown once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from daq_app.results import Check

_NUMBER = re.compile(r"(?<![\w.,-])(-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?)(?![\w-]|[.,]\d)")
_MOST_SIDE_BY_SIDE = 4
_MOST_DIFFERENCES = 2


def group_checks(checks: Iterable[Check], status: str) -> list[tuple[str, str]]:
    """The checks with this status as (subjects, message) lines, in order of topic, similar ones merged."""
    topics: dict[str, dict[tuple[str, ...], list[Check]]] = defaultdict(lambda: defaultdict(list))
    for check in checks:
        if check.status == status:
            topics[check.topic][tuple(_NUMBER.split(check.message)[::2])].append(check)
    return [line for wordings in topics.values() for alike in wordings.values() for line in _lines(alike)]


def _lines(alike: list[Check]) -> Iterator[tuple[str, str]]:
    subjects: dict[str, list[str]] = defaultdict(list)
    for check in alike:
        subjects[check.message].append(check.subject)
    lone = [check for check in alike if len(subjects[check.message]) == 1 and check.status != "no-go"]
    for check in lone:
        del subjects[check.message]
    yield from ((", ".join(names), message) for message, names in subjects.items())
    count = math.ceil(len(lone) / _MOST_SIDE_BY_SIDE)
    for line in range(count):
        yield from _side_by_side(lone[len(lone) * line // count : len(lone) * (line + 1) // count])


def _side_by_side(checks: list[Check]) -> list[tuple[str, str]]:
    """Merge messages that differ in a few numbers, as `a / b: It reads 1 / 2 V.`; else keep them apart."""
    parts = list(zip(*(_NUMBER.split(check.message) for check in checks), strict=True))
    if sum(len(set(part)) > 1 for part in parts) > _MOST_DIFFERENCES:
        return [(check.subject, check.message) for check in checks]
    message = "".join(" / ".join(part) if len(set(part)) > 1 else part[0] for part in parts)
    return [(" / ".join(check.subject for check in checks), message)]
