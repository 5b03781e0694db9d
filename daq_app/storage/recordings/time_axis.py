"""Fits an evenly spaced time axis to a column of time stamps, which may be rounded."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.storage.recordings.headings import Heading
from daq_app.storage.recordings.record_builder import (
    UNSCALED,
    RecordBuilder,
    TimeAxis,
    UnknownRateError,
    filled_length,
    rate_of,
    rate_text,
)
from daq_app.storage.recordings.rounded_stamps import GRID_SLACK, TIGHT_SLACK, RoundedStamps
from daq_app.storage.recordings.time_headings import DAY_S
from daq_app.units import format_si

_MAX_STRETCH = 10  # how much longer missing rows may make a record
_LONG_PAUSE = 100  # steps
_MOST_RATE_DOUBT = 1.05
_SPREADSHEET_DATES = (20_000, 80_000)  # days since 1900: from 1954 to 2119
_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "minutes": 60.0, "hours": 3600.0, "days": DAY_S}


@dataclass(frozen=True)
class TimeStamps:
    """A column of time stamps, and what the file's header says about them."""

    values: NDArray[Any]  # NaN where blank
    unit_s: float | None  # None if the file does not say
    step_s: float | None = None  # what the file's header says
    line_of: Callable[[int], int | None] = lambda row: None
    start_s: float | None = None  # of the first row, where the header gives it better than the stamp
    shows_lost_rows: bool = False  # a recorder wrote them, so a skipped step is no slip of an editor


def add_stamped_channels(
    builder: RecordBuilder,
    stamps: TimeStamps,
    channels: list[tuple[Heading, NDArray[Any]]],
    scale: tuple[float, ...] = UNSCALED,
) -> None:
    """Add the channels that share a time column. A restart of the time or a long pause begins a segment."""
    length = filled_length(stamps.values)
    for heading, values in channels:
        if filled_length(values) > length:
            raise builder.error(
                f"{heading.name} goes on after its time column ends. Fill in the times, or remove the rows.",
                stamps.line_of(length),
            )
    bounds, why = _segment_bounds(stamps.values[:length]), "Time starts again"
    if len(bounds) == 2:
        bounds, why = _burst_bounds(stamps.values[:length]), "Time leaps ahead"
    builder.check_size((len(bounds) - 1) * len(channels))
    if len(bounds) > 2:
        builder.remark(f"{why}, so the file was read as {len(bounds) - 1} segments.")
    for first, stop in pairwise(bounds):
        axis = _fit_axis(builder, _slice_stamps(stamps, first, stop))
        for heading, values in channels:
            part = values[first:stop]
            builder.add(heading.name, heading.unit, part[: filled_length(part)], axis, scale)


def rises(values: NDArray[Any]) -> bool:
    """Whether the values rise like time stamps: never falling, except where a new segment starts."""
    present = np.isfinite(values)
    values = values if present.all() else values[present]
    parts = [values[first:stop] for first, stop in pairwise(_segment_bounds(values))]
    return all(len(part) > 2 and part[-1] > part[0] and bool((part[1:] >= part[:-1]).all()) for part in parts)


def is_even(values: NDArray[Any]) -> bool:
    """Whether the first segment's values are evenly spaced, allowing for rounding."""
    points = RoundedStamps(values[: _segment_bounds(values)[1]])
    return points.count > 2 and points.even_step() is not None


def _slice_stamps(stamps: TimeStamps, first: int, stop: int) -> TimeStamps:
    return replace(stamps, values=stamps.values[first:stop], line_of=lambda row: stamps.line_of(first + row))


def _segment_bounds(times: NDArray[Any]) -> list[int]:
    falls = times[1:] < times[:-1]
    if 0 < 4 * np.count_nonzero(falls) < len(times) and not falls[:3].any():
        back = np.flatnonzero(falls) + 1
        step = (float(times[back[0] - 1]) - float(times[0])) / (back[0] - 1)
        bounds = [0, *back.tolist(), len(times)]
        if (np.abs(times[back] - float(times[0])) <= 1.5 * step).all() and np.diff(bounds).min() >= 4:
            return bounds
    return [0, len(times)]


def _burst_bounds(times: NDArray[Any]) -> list[int]:
    """Split at long pauses, if the record would otherwise be nearly all gaps."""
    step = float(np.median(np.diff(times[:1000]))) if len(times) >= 8 else 0.0
    if step > 0 and float(times[-1]) - float(times[0]) > _MAX_STRETCH * len(times) * step:
        steps = np.diff(times)
        bounds = [0, *(np.flatnonzero(steps > _LONG_PAUSE * step) + 1).tolist(), len(times)]
        if (steps > 0).all() and np.diff(bounds).min() >= 4:
            return bounds
    return [0, len(times)]


def _fit_axis(builder: RecordBuilder, stamps: TimeStamps) -> TimeAxis:
    points = RoundedStamps(stamps.values)
    if points.count < 2:
        raise builder.error("it holds fewer than two samples with a time. Check that it was saved whole.")
    known_s = 1 / builder.given_rate_hz if builder.given_rate_hz else stamps.step_s
    unit_s = stamps.unit_s or _infer_unit_s(builder, points, known_s)
    if unit_s == DAY_S and (not stamps.unit_s or points.ends()[0][1] > _SPREADSHEET_DATES[0]):
        stamps = replace(stamps, start_s=0.0)
    step = points.even_step(known_s / unit_s if known_s else None)
    if step is None:
        axis = _uneven_axis(builder, stamps, points, unit_s)
    else:
        step = _roundest_in_seconds(points, step, unit_s)
        axis = _even_axis(builder, stamps, points, step, unit_s)
        if not known_s and points.steps.lowest == 0:
            _refuse_open_rate(builder, points, step, unit_s)
    return axis if stamps.start_s is None else replace(axis, start_s=stamps.start_s)


def _roundest_in_seconds(points: RoundedStamps, step: float, unit_s: float) -> float:
    """A step that is round in minutes, hours or days is seldom the true one."""
    if unit_s > 1:
        for digits in range(5):
            for step_s in (
                float(f"{step * unit_s:.{digits}e}"),
                1 / float(f"{1 / step / unit_s:.{digits}e}"),
            ):
                if points.fits(step_s / unit_s, TIGHT_SLACK):
                    return step_s / unit_s
    return step


def _even_axis(
    builder: RecordBuilder, stamps: TimeStamps, points: RoundedStamps, step: float, unit_s: float
) -> TimeAxis:
    rate_hz, (first_row, first) = builder.rate(rate_of(step * unit_s)), points.ends()[0]
    if stamps.step_s and not math.isclose(stamps.step_s * rate_hz, 1, rel_tol=0.01):
        builder.remark(f"The time stamps give {rate_text(rate_hz)}; the header's other rate was not used.")
    if points.steps.lowest == 0:
        builder.remark(f"The time stamps are rounded until they repeat; {rate_text(rate_hz)} fits them all.")
    offset = sum(points.offsets(step, 1e-6)) / 2 + step * first_row
    if abs(offset) > step:
        builder.remark(
            f"Times count from the first stamp, which is rounded: the later stamps put every sample "
            f"{format_si(abs(offset) * unit_s, 's', 2)} {'later' if offset > 0 else 'earlier'}."
        )
    return TimeAxis(rate_hz, (first - step * first_row) * unit_s)


def _refuse_open_rate(builder: RecordBuilder, points: RoundedStamps, step: float, unit_s: float) -> None:
    if any(points.fits(step * _MOST_RATE_DOUBT**power, TIGHT_SLACK) for power in (-1, 1)):
        raise builder.error(
            "its time stamps are rounded so coarsely that many rates fit them. Give the rate with --rate, "
            f'such as --rate "{rate_text(rate_of(step * unit_s))}".',
            kind=UnknownRateError,
        )


def _infer_unit_s(builder: RecordBuilder, points: RoundedStamps, known_s: float | None) -> float:
    step = points.step_between_jumps() if points.mean_step > 0 else 0.0
    if known_s and step == 1:
        return known_s  # the column counts samples
    for unit, size in _UNITS_S.items():
        if known_s and 0.5 < step * size / known_s < 2:
            if size != 1:
                builder.remark(f"The time column has no unit; the sample rate shows that it is in {unit}.")
            return size
    if step >= 1 and not known_s:
        raise builder.error(
            f"its time column has no unit and steps by {step:g}, which may be samples, s, ms or µs. "
            "Name it like 'time [ms]' or 'time_ms', or give the rate with --rate.",
            kind=UnknownRateError,
        )
    if not known_s and step > 0 and _counts_days(builder, points, step):
        builder.remark(
            "The time column has no unit and was read as a spreadsheet's days, from the first. "
            "If it is not, give --rate."
        )
        return DAY_S
    builder.remark("The time column has no unit and was read as seconds. If it is not, give --rate.")
    return 1.0


def _counts_days(builder: RecordBuilder, points: RoundedStamps, step: float) -> bool:
    """Whether stamps with no unit are a spreadsheet's dates or times of day. Raises if that is open."""
    (_, first), (_, last) = points.ends()
    rate_hz, rate_in_days_hz = rate_of(step), rate_of(step * DAY_S)
    if _SPREADSHEET_DATES[0] < first < _SPREADSHEET_DATES[1]:
        may_be_days = not (_is_round(step, 3) or _is_round(rate_hz, 2)) or _is_usual_rate(rate_in_days_hz)
        is_sure = _is_round(rate_in_days_hz, 3) or _is_round(step * DAY_S, 3)
    else:
        may_be_days = 0 <= first < 1 and _is_usual_rate(rate_in_days_hz)
        is_sure = first > last - first  # a recorder's own seconds would begin near 0
    if may_be_days and not is_sure:
        raise builder.error(
            "its time column has no unit, and may be in seconds or in a spreadsheet's days. Give "
            f'--rate "{rate_text(rate_hz)}" for seconds, or --rate "{rate_text(rate_in_days_hz)}" for days.',
            kind=UnknownRateError,
        )
    return may_be_days


def _is_round(value: float, digits: int) -> bool:
    return math.isclose(value, float(f"{value:.{digits}g}"), rel_tol=1e-4)


def _is_usual_rate(rate_hz: float) -> bool:
    """Whether it is 1, 2, 2.5, 4 or 5 times a power of ten, from one sample in 10 s to a million a second."""
    if not 0.099 < rate_hz < 1.01e6:
        return False
    leading = 10 ** (math.log10(rate_hz) % 1)
    return any(math.isclose(leading, usual, rel_tol=1e-3) for usual in (1, 2, 2.5, 4, 5, 10))


def _uneven_axis(
    builder: RecordBuilder, stamps: TimeStamps, points: RoundedStamps, unit_s: float
) -> TimeAxis:
    given_hz, start_s = builder.given_rate_hz, points.ends()[0][1] * unit_s
    usual = points.step_between_jumps() if points.steps.usual > 0 or points.mean_step > 0 else 0.0
    spread = points.with_lost_rows(usual) if usual > 0 else points
    if grid := _grid_step(spread, given_hz, unit_s) if spread.lost else None:
        usual = grid
    if given_hz is None and not (grid and stamps.shows_lost_rows):
        raise _uneven_error(builder, stamps, points, usual * unit_s)
    rate_hz = builder.rate(rate_of(usual * unit_s) if grid else None)
    if not grid:
        if usual > 0 and not 0.45 < usual * unit_s * rate_hz < 2.2:
            raise builder.rate_conflict_error(rate_of(usual * unit_s))
        spread = _best_spread(builder, points, rate_hz, unit_s)
    if sum(count for _, count in spread.lost) > _MAX_STRETCH * len(stamps.values):
        raise builder.error(
            "its time leaps so far here that the record would be nearly all gaps. Correct this time, or save "
            "each part as a file of its own.",
            stamps.line_of(points.steps.odd_row),
        )
    if spread.lost:
        builder.remark(f"At {rate_text(rate_hz)} the time stamps show that rows are missing.")
    return TimeAxis(rate_hz, start_s, spread.lost)


def _grid_step(spread: RoundedStamps, given_hz: float | None, unit_s: float) -> float | None:
    """The step of stamps that skip rows. Many steps fit a short record loosely, so try a close fit first."""
    given = 1 / given_hz / unit_s if given_hz else None
    for slack in (TIGHT_SLACK, GRID_SLACK):
        if given and spread.fits(given, slack):
            return given
        if step := spread.roundest_step(slack, slack):
            return _roundest_in_seconds(spread, step, unit_s)
    return None


def _best_spread(
    builder: RecordBuilder, points: RoundedStamps, rate_hz: float, unit_s: float
) -> RoundedStamps:
    """The rows with gaps where the stamps skip steps, unless they lie nearer to their stamps without."""
    step = 1 / rate_hz / unit_s
    misfits = {each: np.subtract(*each.offsets(step, 0)) for each in (points, points.with_lost_rows(step))}
    best = min(misfits, key=misfits.__getitem__)
    if not (best.lost and best.fits(step, GRID_SLACK)):
        builder.remark(
            f"The time stamps are uneven. As --rate asks, the rows were spaced at {rate_text(rate_hz)}, "
            f"which moves some by about {format_si(max(misfits[best], step / 10) * unit_s, 's', 2)}."
        )
    return best


def _uneven_error(
    builder: RecordBuilder, stamps: TimeStamps, points: RoundedStamps, usual_s: float
) -> InputError:
    row, (before, after) = points.steps.odd_row, points.steps.odd_times
    example = f' "{rate_text(rate_of(usual_s))}"' if usual_s > 0 else ""
    return builder.error(
        f"the time axis is uneven: at sample {row + 1:,} it goes from {before:.15g} to {after:.15g}, "
        f"where the usual step is {format_si(usual_s, 's')}. If the samples were taken evenly, give their "
        f"rate with --rate{example}; rows that are lost will be marked as missing. "
        "If not, resample them first.",
        stamps.line_of(row),
        UnknownRateError,
    )
