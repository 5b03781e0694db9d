"""LabVIEW's measurement files, with one header or one for each segment."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice
from operator import itemgetter

import numpy as np

from daq_app.aliases import Floats
from daq_app.storage.recordings.headings import Heading
from daq_app.storage.recordings.record_builder import (
    LABVIEW_PLACEHOLDER_STEP,
    RecordBuilder,
    TimeAxis,
    filled_length,
    rate_of,
)
from daq_app.storage.recordings.rows import (
    LONGEST_LINE,
    RowFormat,
    Rows,
    lines_from,
    read_rows,
    refuse_long_lines,
    time_of_day_s,
)
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels
from daq_app.storage.recordings.time_headings import seconds_in
from daq_app.text.cells import split_cells, trimmed
from daq_app.text.decoding import TextFile
from daq_app.text.names import distinct
from daq_app.text.numbers import NumberError, NumberStyle, parse_number, shorten, style_of

_SEPARATOR = re.compile(r'_Version"? *([\t,;])')
_DECIMAL = re.compile(r'Decimal_Separator"?[\t,;]"?([.,])')
_SEGMENT = re.compile(r'\n"?Channels"?[\t,;]', re.IGNORECASE)
_STEP_ROUNDING_S = 5e-7  # LabVIEW writes most steps with six decimals
_LONGEST_HEADER = 500


@dataclass(frozen=True)
class _ChannelSegment:
    """One channel in one segment."""

    heading: Heading
    values: Floats
    stamps: Floats | None
    start_s: float
    step_s: float | None  # None for the placeholder
    clock_s: float | None
    line_of: Callable[[int], int | None]


@dataclass(frozen=True)
class _Segment:
    fields: dict[str, list[str]]  # each row of its header, by its first cell
    rows: Rows
    style: NumberStyle

    def text(self, key: str, place: int) -> str:
        """The header field `key` for a column. It may be above the channel's own time column instead."""
        cells = self.fields.get(key, [])
        own = cells[place] if place < len(cells) else ""
        paired = place > 1 and self.fields["x_value"][place - 1].lower() == "x_value"
        return own or (cells[place - 1] if paired and place - 1 < len(cells) else "")


def is_lvm(text: str) -> bool:
    return "labview measurement" in text[:200].lower()


def read_lvm(builder: RecordBuilder, file: TextFile) -> None:
    channels: dict[str, list[_ChannelSegment]] = {}
    for segment in _segments(builder, file):
        pieces = list(_channels_in(builder, segment))
        for key, piece in zip(distinct(piece.heading.name for piece in pieces), pieces, strict=True):
            channels.setdefault(key, []).append(piece)
        builder.check_size(len(channels))
    filled = {key: [piece for piece in pieces if len(piece.values)] for key, pieces in channels.items()}
    builder.leave_out([key for key, pieces in filled.items() if not pieces], "empty")
    timed = [
        key for key, pieces in filled.items() if pieces and (pieces[0].step_s or pieces[0].stamps is not None)
    ]
    if timed:
        untimed = [key for key, pieces in filled.items() if pieces and key not in timed]
        builder.leave_out(untimed, "no time axis: Delta_X is LabVIEW's placeholder, 1")
    for key in timed or list(filled):
        del channels[key]  # joining copies the samples, so each channel's segments are let go in turn
        for run in _contiguous_runs(filled.pop(key)):
            _add_run(builder, run)


def _segments(builder: RecordBuilder, file: TextFile) -> Iterator[_Segment]:
    marked = _SEPARATOR.search(file.outline, 0, 1000)
    separator = marked[1] if marked else "\t"
    declared = _DECIMAL.search(file.outline, 0, 1000)
    has_headers = _SEGMENT.search(file.outline) is not None
    for first_line, pieces in groupby(_parts_by_segment(file), itemgetter(0)):
        if first_line == 1 and has_headers:
            continue  # the file's own header
        parts = map(itemgetter(1), pieces)
        text = "".join(islice(parts, 2))
        refuse_long_lines(builder, text, first_line)
        fields, body = _header(builder, text, separator)
        line = first_line + text.count("\n", 0, body)
        if "x_value" not in fields:
            builder.damage = f"It is cut short: the header that ends on line {line} has no X_Value row."
            continue
        names = fields["x_value"]
        width = len(names) - (names[-1].lower() == "comment")
        sample = islice(lines_from(text, body), 20)
        cells = [cell for _, row in sample for cell in split_cells(row, separator)[:width]]
        style = style_of(cells + fields.get("x0", []))
        if not style.decimal_marks and declared:
            style = NumberStyle(frozenset(declared[1]))
        form = RowFormat(separator, style, tuple(range(width)), LONGEST_LINE)
        yield _Segment(fields, read_rows(builder, chain([text[body:]], parts), line, form), style)


def _parts_by_segment(file: TextFile) -> Iterator[tuple[int, str]]:
    """Yield the text in parts, each with the line on which its segment begins."""
    segment_line = line = 1
    for part in file.parts():
        start = 0
        for match in _SEGMENT.finditer(f"\n{part}"):
            if text := part[start : match.start()]:
                yield segment_line, text
            segment_line = line = line + text.count("\n")
            start = match.start()
        yield segment_line, part[start:]
        line += part.count("\n", start)


def _header(builder: RecordBuilder, text: str, separator: str) -> tuple[dict[str, list[str]], int]:
    """Return (a segment's header rows by their first cell, the offset at which its samples begin)."""
    fields = {}
    for offset, line in islice(lines_from(text), _LONGEST_HEADER):
        if cells := trimmed(split_cells(line, separator)):
            fields[cells[0].lower()] = cells
            if cells[0].lower() == "x_value":
                builder.check_size(len(cells) // 2)
                return fields, offset + len(line) + 1
    return fields, len(text)


def _channels_in(builder: RecordBuilder, segment: _Segment) -> Iterator[_ChannelSegment]:
    rows, names = segment.rows, segment.fields["x_value"]
    for line in rows.text_lines:
        if (
            line.rows_before < rows.count
            and line.cells[0].lower() != "x_value"
            and not filled_length(rows.columns[0])
        ):
            text = shorten(" ".join(line.cells).strip())
            raise builder.error(f"'{text}' is not a number. Correct it, or write NaN.", line.number)
    stamps, stamped_timing = None, None
    for place, column in rows.columns.items():
        if names[place].lower() == "x_value":
            stamps, stamped_timing = (column if filled_length(column) else None), None
            continue
        name = names[place] or f"channel {place}"
        if segment.text("x_dimension", place).lower() not in ("", "time"):
            builder.leave_out([name], "not against time")
            continue
        timing = (
            _header_number(builder, segment, "x0", place) or 0.0,
            _header_number(builder, segment, "delta_x", place),
        )
        stamped_timing = stamped_timing or timing
        values = column[: filled_length(column)]
        if len(values) and len(values) < (
            announced := _header_number(builder, segment, "samples", place) or 0
        ):
            builder.remark(
                f"The header announces {announced:,.0f} samples, but the file holds {len(values):,}."
            )
        unit_s = seconds_in(segment.text("x_unit_label", place)) or 1.0
        yield _ChannelSegment(
            Heading(name, segment.text("y_unit_label", place)),
            values,
            # One X column holds the times of the first channel only.
            stamps * unit_s if stamps is not None and timing == stamped_timing else None,
            timing[0] * unit_s,
            timing[1] * unit_s if timing[1] and timing[1] != LABVIEW_PLACEHOLDER_STEP else None,
            time_of_day_s(segment.text("time", place)),
            Rows(runs=rows.runs).line_of,
        )


def _header_number(builder: RecordBuilder, segment: _Segment, key: str, place: int) -> float | None:
    text = segment.text(key, place)
    try:
        return parse_number(text, segment.style) if text else None
    except NumberError as error:
        raise builder.error(f"the header's {segment.fields[key][0]}: {error}") from error


def _contiguous_runs(pieces: list[_ChannelSegment]) -> list[list[_ChannelSegment]]:
    """Group a channel's segments into runs, in which each begins where the one before it ends."""
    runs: list[list[_ChannelSegment]] = []
    for piece in pieces:
        if runs and _follows(runs[-1][-1], piece):
            runs[-1].append(piece)
        else:
            runs.append([piece])
    return runs


def _follows(last: _ChannelSegment, piece: _ChannelSegment) -> bool:
    if (last.heading, last.step_s, last.stamps is None) != (
        piece.heading,
        piece.step_s,
        piece.stamps is None,
    ):
        return False
    if last.step_s is None:
        return True
    elapsed_s = _first_time_s(piece) - _first_time_s(last)
    if elapsed_s == 0 and last.clock_s is not None and piece.clock_s is not None:
        elapsed_s = piece.clock_s - last.clock_s
    rounded = math.isclose(last.step_s, round(last.step_s, 6), rel_tol=1e-9)
    room_s = last.step_s / 2 + len(last.values) * min(_STEP_ROUNDING_S * rounded, last.step_s * 1e-3)
    return abs(elapsed_s - len(last.values) * last.step_s) <= room_s


def _first_time_s(piece: _ChannelSegment) -> float:
    return piece.start_s if piece.stamps is None else float(piece.stamps[0])


def _joined(arrays: list[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _add_run(builder: RecordBuilder, run: list[_ChannelSegment]) -> None:
    first = run[0]
    values = _joined([piece.values for piece in run])
    stamped = [piece.stamps[: len(piece.values)] for piece in run if piece.stamps is not None]
    restarts = len(run) > 1 and first.step_s and _first_time_s(run[1]) == _first_time_s(first)
    if stamped and not restarts:
        stamps = _joined(stamped)
        if first.step_s or not (np.diff(stamps) == LABVIEW_PLACEHOLDER_STEP).all():
            exact_start_s = first.start_s if abs(stamps[0] - first.start_s) <= _STEP_ROUNDING_S else None
            line_of = first.line_of if len(run) == 1 else lambda row: None
            add_stamped_channels(
                builder,
                TimeStamps(stamps, 1.0, first.step_s, line_of, exact_start_s),
                [(first.heading, values)],
            )
            return
    rate_hz = builder.rate(
        first.step_s and rate_of(first.step_s), "its Delta_X is LabVIEW's placeholder, not a rate"
    )
    if (
        first.step_s
        and builder.given_rate_hz is None
        and not math.isclose(rate_hz, round(rate_hz), rel_tol=1e-9)
    ):
        builder.remark(
            f"Delta_X, {first.step_s:g} s, may be rounded. If you know the exact rate, give --rate."
        )
    builder.add(first.heading.name, first.heading.unit, values, TimeAxis(rate_hz, first.start_s))
