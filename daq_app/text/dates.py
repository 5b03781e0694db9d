"""Parses dates in the common formats, and rejects ambiguous ones."""

import re
from contextlib import suppress
from datetime import date, datetime

_MONTHS = "january february march april may june july august september october november december"
_TIME_OF_DAY = re.compile(r"[T ,]\s?\d{1,2}:\d\d.*")
_WEEKDAY = re.compile(r"\A(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)


class DateError(ValueError):
    """The message says what is wrong with the text and how to write it."""


def parse_date(value: object) -> date:
    """Parse a date. Raises DateError if it is invalid, or ambiguous like 04/03/2026.

    Accepts 2026-03-04, 2026/3/4, 20260304, 4 March 2026, Mar 4, 2026, 4.3.2026, 25/03/2026 and 03/25/2026.
    """
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    text = str(value).strip()
    dates = set()
    for year, month, day in _candidate_dates(_WEEKDAY.sub("", _TIME_OF_DAY.sub("", text)).strip()):
        with suppress(ValueError, OverflowError):
            dates.add(date(int(year), int(month), int(day)))
    if len(dates) > 1:
        first, second = sorted(dates)
        raise DateError(
            f"'{text}' could be {first.day} {first:%B} or {second.day} {second:%B}. "
            f"Write it as {first} or {second}."
        )
    if not dates:
        raise DateError(f"'{text}' is not a date. Write the year, month and day, like 2026-03-04.")
    return dates.pop()


def _candidate_dates(text: str) -> list[tuple[str, str, str]]:
    """Every (year, month, day) that the text could mean."""
    if re.fullmatch(r"\d{8}", text):
        return [(text[:4], text[4:6], text[6:])]
    numbers = re.findall(r"\d+", text)
    words = [
        word for word in re.findall(r"[a-z]+", text.lower()) if word not in {"st", "nd", "rd", "th", "of"}
    ]
    if len(words) == 1 and len(numbers) == 2:
        return _with_named_month(words[0], *numbers)
    if words or len(numbers) != 3:
        return []
    first, second, third = numbers
    if len(first) == 4:
        return [(first, second, third)]
    if len(third) != 4:
        return []
    # The countries that write dates with points all put the day first.
    return [(third, second, first)] if "." in text else [(third, second, first), (third, first, second)]


def _with_named_month(word: str, first: str, second: str) -> list[tuple[str, str, str]]:
    day, year = (second, first) if len(first) == 4 else (first, second)
    year = f"20{year}" if len(year) == 2 else year
    return [
        (year, str(number), day)
        for number, name in enumerate(_MONTHS.split(), start=1)
        if len(word) >= 3 and name.startswith(word) and len(year) == 4
    ]


def a_year_after(day: date) -> date:
    year = min(day.year + 1, date.max.year)
    return day.replace(year=year, day=28 if (day.month, day.day) == (2, 29) else day.day)
