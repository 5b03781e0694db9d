"""Checks gathered into few lines: what is said alike of several subjects is said once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from daq_app.results import Check

_FIGURE = re.compile(r"(?<![\w.,-])(-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?)(?![\w-]|[.,]\d)")
_MOST_SIDE_BY_SIDE = 4
_MOST_DIFFERENCES = 2


def grouped(checks: Iterable[Check], status: str) -> list[tuple[str, str]]:
    """Subjects and message of each line of this status, by topic."""
    topics: dict[str, dict[tuple[str, ...], list[Check]]] = defaultdict(lambda: defaultdict(list))
    for check in checks:
        if check.status == status:
            topics[check.topic][tuple(_FIGURE.split(check.message)[::2])].append(check)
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
    """`a / b: It reads 1 / 2 V.`, unless too many figures differ."""
    parts = list(zip(*(_FIGURE.split(check.message) for check in checks), strict=True))
    if sum(len(set(part)) > 1 for part in parts) > _MOST_DIFFERENCES:
        return [(check.subject, check.message) for check in checks]
    message = "".join(" / ".join(part) if len(set(part)) > 1 else part[0] for part in parts)
    return [(" / ".join(check.subject for check in checks), message)]
