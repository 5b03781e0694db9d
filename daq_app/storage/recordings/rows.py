"""Parses rows of numbers: quickly with numpy where they are regular, and cell by cell where they are not."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.record_builder import MAX_CHANNELS, RecordBuilder
from daq_app.text.cells import SPACES, split_cells, trimmed
from daq_app.text.number_block import parse_block
from daq_app.text.numbers import NumberError, NumberStyle, is_missing, is_number, parse_number, shorten

LONGEST_LINE = 100 * MAX_CHANNELS

_MAX_TEXT_LINES = 100_000
_SCIENTIFIC = re.compile(r"[-+]?\d[.,]\d+[eE][-+](\d{1,3})")
_CUT_SCIENTIFIC = re.compile(r"[-+]?[1-9](?:[.,]\d*(?:[eE][-+]?(\d?))?)?")
_CLOCK = re.compile(
    r"(?:\d[\w./-]{5,10}[T ]+)?(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+|:\d{3,9})?) ?([AP]M)?(?:Z|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_MINUTES_AND_SECONDS = re.compile(r"(\d{1,3}):([0-5]\d[.,]\d+)")  # without a fraction it may be hours


@dataclass(frozen=True)
class RowFormat:
    separator: str
    style: NumberStyle
    places: tuple[int, ...]  # the columns to read
    width: int  # a filled cell beyond this is a mistake
    clock_places: frozenset[int] = frozenset()  # the columns that hold a time of day


@dataclass(frozen=True)
class TextLine:
    """A line of text among the rows of numbers: a repeated header, a note or a footer."""

    number: int
    rows_before: int
    cells: list[str]


@dataclass
class Rows:
    columns: dict[int, NDArray[np.float64]] = field(default_factory=dict)  # NaN where blank
    count: int = 0
    text_lines: list[TextLine] = field(default_factory=list)
    runs: list[tuple[int, int]] = field(default_factory=list)  # first row and line of each unbroken stretch

    def line_of(self, row: int) -> int:
        first_row, first_line = self.runs[bisect_right(self.runs, (row, math.inf)) - 1]
        return first_line + row - first_row

    def count_rows(self, line: int, count: int) -> None:
        """Count `count` more rows, the first of which is on `line` of the file."""
        if not self.runs or self.runs[-1][1] + self.count - self.runs[-1][0] != line:
            self.runs.append((self.count, line))
        self.count += count


def time_of_day_s(cell: str) -> float | None:
    """Seconds since midnight for `13:05:07.25`, `2026-03-04 13:05:07.25` or `05:07.25`; otherwise None."""
    match = _CLOCK.fullmatch(cell)
    if match is None:
        short = _MINUTES_AND_SECONDS.fullmatch(cell)
        return 60 * int(short[1]) + float(short[2].replace(",", ".")) if short else None
    hours = int(match[1]) % 12 + 12 * (match[4].upper() == "PM") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", ".").replace(":", "."))


def lines_from(text: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Yield (offset, line) for each line from `start` on, without splitting the whole text."""
    while start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        yield start, text[start:end]
        start = end + 1


def refuse_long_lines(builder: RecordBuilder, text: str, first_line: int = 1) -> None:
    start = 0
    while start + LONGEST_LINE < len(text):
        end = text.rfind("\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            raise builder.error(
                f"this line is longer than {LONGEST_LINE:,} characters. Save each sample in a row and each "
                f"channel in a column, with no more than {MAX_CHANNELS:,} channels.",
                first_line + text.count("\n", 0, start),
            )
        start = end + 1


def read_rows(builder: RecordBuilder, parts: Iterable[str], first_line: int, form: RowFormat) -> Rows:
    """Parse the text in `parts`, each of which holds whole lines."""
    rows, line = Rows(), first_line
    columns = [np.empty(0) for _ in form.places]
    for part in _complete_rows(builder, parts, form.separator):
        refuse_long_lines(builder, part, line)
        block = _parse_with_numpy(part, form)
        if block is None:
            builder.check_size(len(form.places), (rows.count + part.count("\n")) * len(form.places))
            block = _parse_cell_by_cell(builder, part, line, form, rows)
            line += part.count("\n") + 1
        else:
            rows.count_rows(line, len(block))
            builder.check_size(len(form.places), rows.count * len(form.places))
            line += len(block)
        for index, values in enumerate(block.T):
            columns[index] = _extended(columns[index], rows.count - len(block), values)
    for column in columns:
        column.resize(rows.count, refcheck=False)
    rows.columns = dict(zip(form.places, columns, strict=True))
    return rows


def _extended(column: NDArray[np.float64], count: int, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The column with `values` behind its first `count`. Room that is not yet written takes no memory."""
    if count + len(values) > len(column):
        column, old = np.empty(2 * count + len(values)), column
        column[:count] = old[:count]
    column[count : count + len(values)] = values
    return column


def _complete_rows(builder: RecordBuilder, parts: Iterable[str], separator: str) -> Iterator[str]:
    """Yield the parts without their last line end, and without a last row that looks cut off."""
    held = ""
    for part in parts:
        if held and part.endswith("\n"):
            yield held[:-1]
            held = ""
        held += part
    if held:
        yield held[:-1] if held.endswith("\n") else _without_cut_row(builder, held, separator)


def _without_cut_row(builder: RecordBuilder, text: str, separator: str) -> str:
    """A last row with no line ending and less in it than the row before may end in the middle of a number."""
    *others, before, last = ["", "", *text.rsplit("\n", 2)]
    if len(others) < 3 or len(last) > LONGEST_LINE or not last.strip():
        return text
    cells, earlier = split_cells(last, separator), trimmed(split_cells(before, separator))
    whole = len(cells) >= len(earlier) and not (earlier and cells and _lacks_exponent(cells[-1], earlier[-1]))
    if whole or not any(map(is_number, cells)):
        return text
    builder.remark("The file ends in the middle of a row, which was left out.")
    return text[: -len(last) - 1]


def _lacks_exponent(cell: str, above: str) -> bool:
    """Whether `cell` was cut off before the end of its exponent: `9.12` or `9.12e-0` under `8.75e-04`."""
    whole, cut = _SCIENTIFIC.fullmatch(above), _CUT_SCIENTIFIC.fullmatch(cell)
    return bool(whole and cut and len(cut[1] or "") < len(whole[1]))


def _parse_with_numpy(chunk: str, form: RowFormat) -> NDArray[np.float64] | None:
    """Parse a chunk quickly. None unless every line has the same cells and its numbers are unambiguous."""
    if not chunk.strip(f' \t\n"{form.separator}'):
        return None
    if "," in form.style.decimal_marks and "," in chunk:
        if "." in chunk:
            return None
        chunk = _points_within_quotes(chunk) if form.separator == "," else chunk.replace(",", ".")
    elif "." in form.style.group_marks:
        return None
    block = None if form.clock_places else _plain_numbers(chunk, form)
    return _load_rows(chunk, form) if block is None else block


def _plain_numbers(chunk: str, form: RowFormat) -> NDArray[np.float64] | None:
    cells = parse_block(chunk, form.separator)
    if cells is None or cells.shape[1] <= form.places[-1] or not np.isnan(cells[:, form.width :]).all():
        return None
    if form.separator == SPACES and cells.shape[1] != form.width:
        return None
    return cells if len(form.places) == cells.shape[1] else cells[:, form.places]


def _load_rows(chunk: str, form: RowFormat) -> NDArray[np.float64] | None:
    lines = chunk.split("\n")
    if form.separator == SPACES:
        block = None if form.clock_places else _load(lines, None, None)
        return block[:, form.places] if block is not None and block.shape[1] == form.width else None
    first = lines[0].split(form.separator)
    if chunk.count(form.separator) != (len(first) - 1) * len(lines) or "".join(first[form.width :]).strip():
        return None
    places = tuple(place for place in form.places if place < len(first))
    block = _load(lines, form.separator, places, form.clock_places)
    if block is None and not form.clock_places:
        block = _load_with_blanks(chunk, form.separator, places)
    # A header may be wider than its rows.
    if block is None or not places:
        return None
    absent = len(form.places) - len(places)
    return np.pad(block, ((0, 0), (0, absent)), constant_values=np.nan) if absent else block


def _points_within_quotes(chunk: str) -> str:
    """Replace commas with points inside quotes: comma-separated files quote numbers with decimal commas."""
    parts = chunk.split('"')
    parts[1::2] = [part.replace(",", ".") for part in parts[1::2]]
    return '"'.join(parts)


def _load_with_blanks(chunk: str, mark: str, places: tuple[int, ...]) -> NDArray[np.float64] | None:
    filled = f"\n{chunk}\n".replace(f"\n{mark}", f"\nnan{mark}").replace(f"{mark}\n", f"{mark}nan\n")
    filled = filled.replace(mark * 2, f"{mark}nan{mark}").replace(mark * 2, f"{mark}nan{mark}")
    block = _load(filled[1:-1].split("\n"), mark, places)
    return None if block is None or np.isnan(block).all(axis=1).any() else block


def _load(
    lines: list[str], separator: str | None, places: tuple[int, ...] | None, clock_places: Iterable[int] = ()
) -> NDArray[np.float64] | None:
    clocks: dict[Any, Any] = dict.fromkeys(clock_places, _clock_cell_s)
    try:
        block = np.loadtxt(
            lines,
            delimiter=separator,
            usecols=places,
            converters=clocks or None,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except (ValueError, TypeError):
        return None
    return block if len(block) == len(lines) else None


def _clock_cell_s(cell: str) -> float:
    if (time_s := time_of_day_s(cell.strip())) is None:
        raise ValueError(cell)
    return time_s


def _parse_cell_by_cell(
    builder: RecordBuilder, chunk: str, first_line: int, form: RowFormat, rows: Rows
) -> NDArray[np.float64]:
    block = []
    for number, line in enumerate(chunk.split("\n"), start=first_line):
        cells = trimmed(split_cells(line, form.separator))
        if not cells and line.strip() != '""':
            continue
        if _is_text_line(cells, form):
            rows.text_lines.append(TextLine(number, rows.count, cells))
            if len(rows.text_lines) > _MAX_TEXT_LINES:
                raise builder.error("it is mostly words. Check that this is the recording.", number)
            continue
        if len(cells) > form.width or (form.separator == SPACES and len(cells) != form.width):
            raise builder.error(
                f"this row has {len(cells)} cells, where the others have {form.width}. Correct or remove it.",
                number,
            )
        cells += [""] * (form.places[-1] + 1 - len(cells))
        block.append([_parse_cell(builder, cells[place], place, number, form) for place in form.places])
        rows.count_rows(number, 1)
    return np.array(block, dtype=np.float64).reshape(-1, len(form.places))


def _is_text_line(cells: list[str], form: RowFormat) -> bool:
    first = next((cells[place] for place in form.places if place < len(cells) and cells[place]), None)
    if first is None:
        return bool(cells)
    return not (first[0].isdigit() or is_number(first) or is_missing(first) or first[0] in "+-")


def _parse_cell(builder: RecordBuilder, cell: str, place: int, line: int, form: RowFormat) -> float:
    if not cell:
        return math.nan
    if place in form.clock_places and (time_s := time_of_day_s(cell)) is not None:
        return time_s
    if "," not in form.style.decimal_marks and "." not in form.style.group_marks and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan
    try:
        if place in form.clock_places:
            raise NumberError(f"'{shorten(cell)}' is not a time of day like the others. Correct it.")
        return parse_number(cell, form.style)
    except NumberError as error:
        raise builder.error(f"column {place + 1}: {error}", line) from error
