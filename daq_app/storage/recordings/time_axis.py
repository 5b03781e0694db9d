"""Fits an evenly spaced time axis to a column of time stamps, which may be rounded."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from daq_app.aliases import Floats
from daq_app.errors import InputError
from daq_app.storage.recordings.headings import Heading
from daq_app.storage.recordings.record_builder import (
    RecordBuilder,
    TimeAxis,
    UnknownRateError,
    filled_length,
    rate_of,
    rate_text,
)
from daq_app.units import format_si

_SECOND = r"(?:s|secs?|seconds?|sek|с)"
_TIME_UNITS = {
    _SECOND: 1.0,
    f"(?:m|milli|м){_SECOND}": 1e-3,
    f"(?:u|µ|μ|micro|мк){_SECOND}": 1e-6,
    f"(?:n|nano|н){_SECOND}": 1e-9,
    f"(?:p|pico){_SECOND}": 1e-12,
    "min|minutes?": 60.0,
    "h|hours?": 3600.0,
}
_TIME_NAME = re.compile(
    r"(?:(?:rel(?:ative)?|elapsed|abs(?:olute)?|date)[ ./_]*)?"
    r"(?:time|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|x-axis|x_value)(?:[ _]?stamps?)?"
    r"(?![ _](?:of|to|delay|constant)(?![a-z]))(?:[ _.,*#(\d].*|[mun]s(?:ec)?|sec)?",
    re.IGNORECASE,
)
_WORD_BREAK = re.compile(r"[ _,()\[\]]+|(?<=[a-z]{3})(?=[A-Z])")
_JITTER = 0.1  # of a step: what a stamp may be off, besides its rounding
_TIGHT_SLACK = 1e-3
_STAMPS_TO_FIT = 20_000
_MAX_STRETCH = 10  # how much longer missing rows may make a record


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


@dataclass(frozen=True)
class TimeStamps:
    """A column of time stamps, and what the file's header says about them."""

    values: Floats  # NaN where blank
    unit_s: float | None  # None if the file does not say
    step_s: float | None = None  # what the file's header says
    line_of: Callable[[int], int | None] = lambda row: None
    start_s: float | None = None  # of the first row, where the header gives it better than the stamp


@dataclass(frozen=True)
class _RoundedStamps:
    """The stamps that are not blank, each with its row index and its rounding step."""

    rows: Floats
    times: Floats
    rounding: Floats  # the size of each one's last written digit

    def offsets(self, step: float, slack: float) -> tuple[float, float]:
        """The (earliest, latest) start of a line of slope `step` that is within every stamp's rounding."""
        starts = self.times - self.times[0] - step * self.rows
        room = self.rounding * (0.5 + slack) + step * slack
        return float((starts - room).max()), float((starts + room).min())

    def fits(self, step: float, slack: float) -> bool:
        earliest, latest = self.offsets(step, slack)
        return earliest <= latest


def add_stamped_channels(
    builder: RecordBuilder, stamps: TimeStamps, channels: list[tuple[Heading, Floats]]
) -> None:
    """Add the channels that share a time column. Each restart of the time begins a new segment."""
    length = filled_length(stamps.values)
    for heading, values in channels:
        if filled_length(values) > length:
            raise builder.error(
                f"{heading.name} goes on after its time column ends. Fill in the times, or remove the rows.",
                stamps.line_of(length),
            )
    bounds = _segment_bounds(stamps.values[:length])
    builder.check_size((len(bounds) - 1) * len(channels))
    if len(bounds) > 2:
        builder.remark(f"Time starts again, so the file was read as {len(bounds) - 1} segments.")
    for first, stop in pairwise(bounds):
        axis = _fit_axis(builder, _slice_stamps(stamps, first, stop))
        for heading, values in channels:
            part = values[first:stop]
            builder.add(heading.name, heading.unit, part[: filled_length(part)], axis)


def rises(values: Floats) -> bool:
    """Whether the values rise like time stamps: never falling, except where a new segment starts."""
    values = values[np.isfinite(values)]
    parts = [values[first:stop] for first, stop in pairwise(_segment_bounds(values))]
    return all(len(part) > 2 and part[-1] > part[0] and bool((np.diff(part) >= 0).all()) for part in parts)


def is_even(values: Floats) -> bool:
    """Whether the first segment's values are evenly spaced, allowing for rounding."""
    points = _rounded_stamps(values[: _segment_bounds(values)[1]])
    return len(points.times) > 2 and _even_step(points, None) is not None


def _slice_stamps(stamps: TimeStamps, first: int, stop: int) -> TimeStamps:
    return replace(stamps, values=stamps.values[first:stop], line_of=lambda row: stamps.line_of(first + row))


def _segment_bounds(times: Floats) -> list[int]:
    back = np.flatnonzero(np.diff(times) < 0) + 1
    if len(back) and back[0] >= 4:
        step = (times[back[0] - 1] - times[0]) / (back[0] - 1)
        bounds = [0, *back.tolist(), len(times)]
        if (np.abs(times[back] - times[0]) <= 1.5 * step).all() and np.diff(bounds).min() >= 4:
            return bounds
    return [0, len(times)]


def _fit_axis(builder: RecordBuilder, stamps: TimeStamps) -> TimeAxis:
    points = _rounded_stamps(stamps.values)
    if len(points.times) < 2:
        raise builder.error("it holds fewer than two samples with a time. Check that it was saved whole.")
    unit_s = stamps.unit_s or _infer_unit_s(builder, stamps, points)
    known_s = 1 / builder.given_rate_hz if builder.given_rate_hz else stamps.step_s
    step = _even_step(points, known_s / unit_s if known_s else None)
    if step is None:
        return _uneven_axis(builder, stamps, points, unit_s)
    rate_hz = builder.rate(rate_of(step * unit_s))
    if stamps.step_s and not math.isclose(stamps.step_s * rate_hz, 1, rel_tol=0.01):
        builder.remark(f"The time stamps give {rate_text(rate_hz)}; the header's other rate was not used.")
    if (np.diff(points.times) == 0).any():
        builder.remark(f"The time stamps are rounded until they repeat; {rate_text(rate_hz)} fits them all.")
    offset = sum(points.offsets(step, 1e-6)) / 2 + step * points.rows[0]
    if abs(offset) > step:
        builder.remark(
            f"Times count from the first stamp, which is rounded: the later stamps put every sample "
            f"{format_si(abs(offset) * unit_s, 's', 2)} {'later' if offset > 0 else 'earlier'}."
        )
    first_s = float(points.times[0] - step * points.rows[0]) * unit_s
    return TimeAxis(rate_hz, first_s if stamps.start_s is None else stamps.start_s)


def _infer_unit_s(builder: RecordBuilder, stamps: TimeStamps, points: _RoundedStamps) -> float:
    step = float((points.times[-1] - points.times[0]) / (points.rows[-1] - points.rows[0]))
    known_s = 1 / builder.given_rate_hz if builder.given_rate_hz else stamps.step_s
    if known_s and step == 1:
        return known_s  # the column counts samples
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if known_s and 0.5 < step * size / known_s < 2:
            if size != 1:
                builder.remark(f"The time column has no unit; the sample rate shows that it is in {unit}.")
            return size
    if step >= 1 and not known_s:
        raise builder.error(
            f"its time column has no unit and steps by {step:g}, which may be samples, s, ms or µs. "
            "Head it like 'time [ms]', or give the rate with --rate.",
            kind=UnknownRateError,
        )
    builder.remark("The time column has no unit and was read as seconds. If it is not, give --rate.")
    return 1.0


def _rounded_stamps(values: Floats) -> _RoundedStamps:
    rows = np.flatnonzero(np.isfinite(values))
    times = values[rows]
    return _RoundedStamps(rows.astype(np.float64), times, _rounding(times) if len(rows) else times)


def _rounding(times: Floats) -> Floats:
    """Estimate each stamp's rounding step, from the decimals or significant digits that the stamps have."""
    sample = times[:: max(1, len(times) // 500) | 1].tolist() + times[:100].tolist() + times[-100:].tolist()
    written = [f"{abs(time):.14e}".split("e") for time in sample if time]
    lengths = [(len(digits.rstrip("0")) - 1, int(exponent)) for digits, exponent in written]
    digits = max((length for length, _ in lengths), default=1)
    last_place = min((exponent - length + 1 for length, exponent in lengths), default=0)
    exponents = np.floor(np.log10(np.maximum(np.abs(times), 1e-300)) + 1e-12)
    rounding: Floats = 10.0 ** np.maximum(exponents - digits + 1, last_place)
    single = 7 <= digits <= 9 and all(float(f"{np.float32(time):.{digits - 1}e}") == time for time in sample)
    return rounding + np.spacing(np.abs(times).astype(np.float32)) if single else rounding


def _even_step(points: _RoundedStamps, known: float | None) -> float | None:
    """Return `known` if it fits the stamps, else the roundest step that fits, or None if they are uneven."""
    steps = np.diff(points.times) / np.diff(points.rows)
    if not points.times[-1] > points.times[0] or (steps < 0).any():
        return None
    usual = float(np.median(steps))
    jumps = _has_stray_steps(points, steps, usual)
    if known and jumps and math.isclose(known, usual, rel_tol=1e-6):
        return None
    if known and points.fits(known, _TIGHT_SLACK):
        return known
    every = max(1, len(points.times) // _STAMPS_TO_FIT) | 1
    some = _RoundedStamps(points.rows[::every], points.times[::every], points.rounding[::every])
    fitted = _slope(some)
    if jumps or not 0 < fitted < math.inf:
        return None
    for digits in range(8):
        for step in (float(f"{fitted:.{digits}e}"), 1 / float(f"{1 / fitted:.{digits}e}")):
            if some.fits(step, _TIGHT_SLACK) and points.fits(step, _JITTER):
                return step
    return fitted if points.fits(fitted, _JITTER) else None


def _has_stray_steps(points: _RoundedStamps, steps: Floats, usual: float) -> bool:
    """Whether a few steps are far from `usual`, as where a row is lost or repeated.

    If the step equals the last written digit, a line fit alone would take such a row for rounding.
    """
    resolved = np.maximum(points.rounding[1:], points.rounding[:-1]) <= 1.01 * usual
    stray = np.count_nonzero(resolved & (np.abs(steps - usual) > 0.75 * usual))
    return bool(0 < stray <= max(3, 0.01 * len(steps)))


def _slope(points: _RoundedStamps) -> float:
    """The least-squares time step per row, with less weight for more coarsely rounded stamps."""
    weights = (points.rounding.min() / points.rounding) ** 2
    rows = points.rows - (weights * points.rows).sum() / weights.sum()
    return float((weights * rows * (points.times - points.times[0])).sum() / (weights * rows**2).sum())


def _uneven_axis(
    builder: RecordBuilder, stamps: TimeStamps, points: _RoundedStamps, unit_s: float
) -> TimeAxis:
    steps_s = np.diff(points.times) / np.diff(points.rows) * unit_s
    usual_s = float(np.median(steps_s))
    rate_hz, start_s = builder.given_rate_hz, float(points.times[0]) * unit_s
    if rate_hz is None:
        raise _uneven_error(builder, stamps, points, steps_s, usual_s)
    if usual_s > 0 and not 0.45 < usual_s * rate_hz < 2.2:
        raise builder.rate_conflict_error(rate_of(usual_s))
    exact = (points.times - points.times[0]) * unit_s * rate_hz
    places = np.rint(exact)
    on_grid = np.abs(exact - places).max() < 0.25 and np.diff(places).min() >= 1
    if on_grid and len(places) == len(stamps.values) and places[-1] < _MAX_STRETCH * len(places):
        builder.remark(f"At {rate_text(rate_hz)} the time stamps show that rows are missing.")
        return TimeAxis(rate_hz, start_s, places.astype(np.int64))
    builder.remark(
        f"The time stamps are uneven. As --rate asks, the rows were spaced at {rate_text(rate_hz)}."
    )
    return TimeAxis(rate_hz, start_s)


def _uneven_error(
    builder: RecordBuilder, stamps: TimeStamps, points: _RoundedStamps, steps_s: Floats, usual_s: float
) -> InputError:
    worst = int(np.abs(steps_s - usual_s).argmax())
    row = int(points.rows[worst + 1])
    example = f' "{format_si(rate_of(usual_s), "S/s", 5)}"' if usual_s > 0 else ""
    return builder.error(
        f"the time axis is uneven: at sample {row + 1:,} it goes from {points.times[worst]:.10g} to "
        f"{points.times[worst + 1]:.10g}, where the usual step is {format_si(usual_s, 's')}. If the samples "
        f"were taken evenly, give their rate with --rate{example}; rows that are lost will be marked as "
        "missing. If not, resample them first.",
        stamps.line_of(row),
        UnknownRateError,
    )
