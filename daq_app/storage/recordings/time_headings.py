"""Tells a time column by its heading, and finds the unit in it."""

import re

from daq_app.storage.recordings.headings import Heading

DAY_S = 86_400.0

_SECOND = r"(?:s|secs?|seconds?|sek|sekunden?|с)"
_TIME_UNITS = {
    _SECOND: 1.0,
    f"(?:m|milli|м){_SECOND}": 1e-3,
    f"(?:u|µ|μ|micro|mikro|мк){_SECOND}": 1e-6,
    f"(?:n|nano|н){_SECOND}": 1e-9,
    f"(?:p|pico){_SECOND}": 1e-12,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": DAY_S,
}
_TIME_NAME = re.compile(
    r"(?:(?:rel(?:ative)?|elapsed|abs(?:olute)?|date)[ ./_&]*)?"
    r"(?:time|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|x-axis|x_value)(?:[ _]?stamps?)?"
    r"(?![ _-](?:of|to|delay|constant)(?![a-z]))(?:[ _.,:*#(\d–-].*|[munµ]s(?:ec)?|sec)?",
    re.IGNORECASE,
)
_WORD_BREAK = re.compile(r"[ _,:()\[\]–-]+|(?<=[a-z]{3})(?=[A-Zµ])|(?i:(?<=time)(?=[mun]s|sec))")


def seconds_in(unit: str) -> float | None:
    """The number of seconds in one `unit`, or None if it is not a unit of time."""
    return next(
        (size for words, size in _TIME_UNITS.items() if re.fullmatch(words, unit, re.IGNORECASE)), None
    )


def is_time(heading: Heading, first: bool) -> bool:
    """Whether this heads a time column. After the `first` column, a unit of time alone is not enough."""
    if heading.unit and seconds_in(heading.unit) is None:
        return first and bool(_TIME_NAME.fullmatch(heading.name))
    unit = time_unit(heading)
    short = heading.name.lower() in ("", "t", "x") or heading.name.lower().startswith("t_")
    return bool(_TIME_NAME.fullmatch(heading.name)) or (unit is not None and (first or short))


def time_unit(heading: Heading) -> float | None:
    """Seconds per unit for a heading like `time [ms]`, `time_ms` or `Seconds`; None if it gives no unit."""
    if heading.unit:
        return seconds_in(heading.unit)
    first, *others = _WORD_BREAK.split(heading.name)
    if not others:
        return seconds_in(first) if len(first) > 1 else None
    if not (first.lower() == "t" or _TIME_NAME.fullmatch(first)) or "^" in heading.name:
        return None
    return next(filter(None, map(seconds_in, reversed(others))), None)
