"""Checks gathered into few lines: what is said alike of several subjects is said once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from daq_app.results import Check

_FIGURE = re.compile(r"(?<![\w.,-])(-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?)(?![\w-]|[.,]\d)")
_MOST_SIDE_BY_SIDE = 6
_MOST_DIFFERENCES = 2


def grouped(checks: Iterable[Check], status: str) -> list[tuple[str, str]]:
    """Subjects and message of each line of this status, by topic."""
    topics: dict[str, dict[tuple[str, ...], list[Check]]] = defaultdict(lambda: defaultdict(list))
    for check in checks:
        if check.status == status:
            topics[check.topic][tuple(_FIGURE.split(check.message)[::2])].append(check)
    return [line for wordings in topics.values() for alike in wordings.values() for line in _lines(alike)]


def _lines(alike: list[Check]) -> Iterator[tuple[str, str]]:
    """Messages that differ only in a figure or two stand side by side: `a / b: It reads 1 / 2 V.`"""
    subjects: dict[str, list[str]] = defaultdict(list)
    for check in alike:
        subjects[check.message].append(check.subject)
    lines = [(", ".join(names), message) for message, names in subjects.items()]
    parts = list(zip(*(_FIGURE.split(message) for message in subjects), strict=True))
    differences = sum(len(set(part)) > 1 for part in parts)
    if alike[0].status == "no-go" or len(lines) > _MOST_SIDE_BY_SIDE or differences > _MOST_DIFFERENCES:
        yield from lines
    else:
        merged = "".join(" / ".join(part) if len(set(part)) > 1 else part[0] for part in parts)
        yield " / ".join(names for names, _ in lines), merged
