"""Samples in columns of text: an oscilloscope's CSV file, a logger's export, a spreadsheet."""

import re
from itertools import pairwise

import numpy as np

from daq_app.aliases import Floats
from daq_app.storage.recordings.column_names import find_headings, name_channels
from daq_app.storage.recordings.headings import Heading, parse_heading
from daq_app.storage.recordings.instrument_settings import is_label_of_names
from daq_app.storage.recordings.record_builder import (
    RecordBuilder,
    TimeAxis,
    UnknownRateError,
    filled_length,
    rate_of,
    rate_text,
)
from daq_app.storage.recordings.rows import Rows, read_rows
from daq_app.storage.recordings.text_layout import TextLayout, find_layout, without_line_quotes
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels, is_even, rises
from daq_app.storage.recordings.time_headings import DAY_S, is_time, seconds_in, time_unit
from daq_app.text.decoding import TextFile
from daq_app.text.numbers import shorten

_COUNTER = re.compile(
    r"|x|n|i|#|no\.?|nr\.?|number|index"
    r"|sequence|(?:sample|point|scan|row)s?(?:[ _]?(?:no\.?|number|index|#))?",
    re.IGNORECASE,
)
_SPECTRUM = re.compile(r"freq(?:uency|uenz)?\b.*", re.IGNORECASE)
_HOUR_S = 3600.0
_ENOUGH_ROWS = 100_000  # to tell what a column holds


def read_columns(builder: RecordBuilder, file: TextFile, separator: str | None = None) -> None:
    file = without_line_quotes(builder, file)
    layout = find_layout(builder, file, separator)
    rows = read_rows(builder, file.parts(layout.start), layout.first_line, layout.form)
    filled = [place for place, column in rows.columns.items() if filled_length(column)]
    if not filled or rows.count < 2:
        raise builder.error(
            "it holds fewer than two rows of samples. Check that it was saved whole, with a row a sample."
        )
    headings = find_headings(builder, layout, filled)
    empty = [place for place in rows.columns if place not in filled]
    for places, why in ((layout.text_places, "not numbers"), (empty, "empty")):
        builder.leave_out([headings[place].name for place in places if headings[place].name], why)
    filled = _join_split_times(layout, rows, headings, filled)
    axes = _time_columns(builder, layout, rows, {place: headings[place] for place in filled})
    channels = [
        p
        for p in filled
        if p not in axes and not (p == filled[0] and _is_row_counter(headings[p], rows.columns[p]))
    ]
    if not channels:
        raise builder.error("it holds times but no channel. Save it again with the samples.")
    _check_skipped_lines(builder, rows, headings, timed=bool(axes))
    named = dict(zip(channels, name_channels(layout, [headings[place] for place in channels]), strict=True))
    if axes:
        _add_timed(builder, rows, axes, named)
    else:
        _add_untimed(builder, layout, rows, named)
    if (length := layout.settings.length) and rows.count < length - 1:
        builder.remark(f"The header announces {length:,.0f} samples, but the file holds {rows.count:,}.")


def _join_split_times(
    layout: TextLayout, rows: Rows, headings: dict[int, Heading], filled: list[int]
) -> list[int]:
    """Add a column of milliseconds or the like to the whole seconds before it. Return the other columns."""
    kept = filled[:1]
    for place in filled[1:]:
        whole, part, unit_s = rows.columns[kept[-1]], rows.columns[place], time_unit(headings[place]) or 1
        in_seconds = kept[-1] in layout.form.clock_places or time_unit(headings[kept[-1]]) == 1
        if in_seconds and unit_s < 1 and np.nanmin(part) >= 0 and np.nanmax(part) * unit_s < 1:
            some = whole[:_ENOUGH_ROWS]
            joined = some + part[:_ENOUGH_ROWS] * unit_s
            if (some == np.rint(some)).all() and np.mean(np.diff(joined) > 0) > 0.9:
                whole += part * unit_s
                continue
        kept.append(place)
    return kept


def _is_row_counter(heading: Heading, column: Floats) -> bool:
    """Whether the column only numbers the rows."""
    column = column[:_ENOUGH_ROWS]
    if heading.unit or not _COUNTER.fullmatch(heading.name) or not np.array_equal(column, np.rint(column)):
        return False
    return rises(column) and bool(np.median(np.diff(column)) == 1)


def _is_even_time(heading: Heading, column: Floats) -> bool:
    """Whether the column has a time unit and rises evenly, which makes it a time axis whatever its name."""
    return seconds_in(heading.unit) is not None and rises(column) and is_even(column)


def _time_columns(
    builder: RecordBuilder, layout: TextLayout, rows: Rows, headings: dict[int, Heading]
) -> dict[int, TimeStamps]:
    """The time stamps of each time column, by column index; empty if there is no time column."""
    first, step_s = next(iter(headings)), layout.settings.step_s
    unit_s = seconds_in(next(iter(layout.settings.texts("time_unit")), ""))
    if _SPECTRUM.fullmatch(headings[first].name) or layout.settings.texts("time_unit")[:1] == ["Hz"]:
        raise builder.error("it holds a spectrum, not samples against time. Save the waveform instead.")
    axes = {}
    for place, heading in headings.items():
        column = rows.columns[place]
        if place in layout.form.clock_places:
            builder.remark("The times of day are given as seconds from the first.")
            axes[place] = TimeStamps(_elapsed_s(column), 1.0, step_s, rows.line_of)
        elif is_time(heading, first=place == first and len(headings) > 1) or _is_even_time(heading, column):
            if heading.unit and time_unit(heading) is None and not _COUNTER.fullmatch(heading.unit):
                raise builder.error(
                    f"the time column's unit, '{shorten(heading.unit)}', is not known. Write s, ms, us or ns."
                )
            axes[place] = TimeStamps(column, time_unit(heading) or unit_s, step_s, rows.line_of)
    if axes or len(headings) == 1:
        return axes
    column = rows.columns[first]
    if _is_row_counter(headings[first], column):
        step_s = 1 / builder.rate(step_s and rate_of(step_s), "its first column counts samples, with no rate")
        start_s = layout.settings.start_s + float(column[0]) * step_s
        return {first: TimeStamps(column, step_s, step_s, rows.line_of, start_s)}
    if not _first_is_time(builder, headings[first], column, stated=bool(unit_s or step_s)):
        return {}
    # Tektronix repeats the time column for each channel.
    repeats = [place for place in headings if place == first or _are_equal(rows.columns[place], column)]
    return {place: TimeStamps(column, unit_s, step_s, rows.line_of) for place in repeats}


def _are_equal(one: Floats, other: Floats) -> bool:
    return bool(((one == other) | (np.isnan(one) & np.isnan(other))).all())


def _elapsed_s(clock_s: Floats) -> Floats:
    """Convert times of day, in place, to seconds since the first. A clock without hours turns every hour."""
    turn_s = _HOUR_S if np.nanmax(clock_s) < _HOUR_S else DAY_S
    falls = np.flatnonzero(clock_s[1:] < clock_s[:-1]) + 1
    turns = falls[clock_s[falls - 1] - clock_s[falls] > turn_s / 2].tolist()
    clock_s -= clock_s[np.isfinite(clock_s).argmax()]
    for count, (first, stop) in enumerate(pairwise([*turns, len(clock_s)]), start=1):
        clock_s[first:stop] += count * turn_s
    return np.round(clock_s, 9, out=clock_s)


def _first_is_time(builder: RecordBuilder, heading: Heading, column: Floats, stated: bool) -> bool:
    """Whether a first column with no clear heading is time. No measured signal rises in even steps."""
    name = "" if is_label_of_names(heading.name) else heading.name
    if heading.unit or name.lower() not in ("", "t", "x"):
        return False
    if not rises(column):
        steps = np.diff(column[:_ENOUGH_ROWS])
        # A few steps back in a column that otherwise rises are a broken time axis, and must be shown as one.
        return len(steps) > 20 and bool(np.count_nonzero(steps > 0) > 0.95 * len(steps))
    if stated or name:
        return True
    if is_even(column):
        builder.remark("The first column rises evenly and was read as time.")
        return True
    if builder.given_rate_hz is None:
        raise builder.error(
            "its first column rises, but unevenly, so it may be time or a channel. Add a first line that "
            "names the columns, such as 'time [s], p [V]'; or give --rate, and it is read as a channel.",
            kind=UnknownRateError,
        )
    builder.remark("The first column rises unevenly. As --rate is given, it was read as a channel.")
    return False


def _check_skipped_lines(
    builder: RecordBuilder, rows: Rows, headings: dict[int, Heading], timed: bool
) -> None:
    """Report text lines and blank lines among the rows, and raise if they make the samples unreliable.

    Only time stamps can show whether such a line replaced a sample.
    """
    names = [heading.name for heading in headings.values()]
    for line in rows.text_lines:
        text = shorten(" ".join(line.cells))
        if line.rows_before < rows.count:
            own = [parse_heading(cell) for cell in line.cells]
            repeated = [heading.name for heading in own] == names[: len(own)]
            if any(
                h.unit and h.unit != headings.get(place, h).unit != "" for place, h in enumerate(own[1:], 1)
            ) or (repeated and own[0].unit not in ("", headings[0].unit)):
                raise builder.error(
                    "the units change here. Save each part as a file of its own.", line.number
                )
            if not (timed or repeated or text.startswith("#")):
                raise builder.error(f"'{text}' is not a number. Correct it, or write NaN.", line.number)
    if rows.text_lines:
        first, others = rows.text_lines[0], len(rows.text_lines) - 1
        more = f", like {others:,} more" if others else ""
        builder.remark(
            f"Line {first.number}, '{shorten(' '.join(first.cells))}', holds words and was left out{more}."
        )
    elif len(rows.runs) > 1 and not timed:
        builder.remark(
            f"Blank lines were passed over, the first before line {rows.runs[1][1]}. "
            "If one stands for a missing sample, write NaN in it."
        )


def _add_timed(
    builder: RecordBuilder, rows: Rows, axes: dict[int, TimeStamps], channels: dict[int, Heading]
) -> None:
    """Add each channel with the nearest time column to its left, or else with the first time column."""
    served: dict[int, list[tuple[Heading, Floats]]] = {}
    for place, heading in channels.items():
        axis = max((before for before in axes if before < place), default=min(axes))
        served.setdefault(axis, []).append((heading, rows.columns[place]))
    for axis, its_channels in served.items():
        add_stamped_channels(builder, axes[axis], its_channels)


def _add_untimed(
    builder: RecordBuilder, layout: TextLayout, rows: Rows, channels: dict[int, Heading]
) -> None:
    step_s = layout.settings.step_s
    why_none = "it holds no sample rate and no column of numbers headed 'time'"
    rate_hz = builder.rate(step_s and rate_of(step_s), why_none)
    if step_s:
        builder.remark(f"The rate, {rate_text(rate_hz)}, is from the file's header.")
    for place, heading in channels.items():
        column = rows.columns[place]
        builder.add(
            heading.name,
            heading.unit,
            column[: filled_length(column)],
            TimeAxis(rate_hz, layout.settings.start_s),
        )
