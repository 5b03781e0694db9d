"""A table of readings that someone typed, with a row for each shot."""

import csv
import io
import re
from dataclasses import dataclass, replace
from pathlib import Path

from daq_app.errors import InputError
from daq_app.storage.recordings.channel_rows import with_a_row_a_shot
from daq_app.storage.recordings.headings import Heading, is_unit_row, parse_headings, split_headings
from daq_app.storage.recordings.table_model import NumberColumn, Row, TextColumn, TypedTable
from daq_app.storage.recordings.workbook import is_workbook, sheet_texts
from daq_app.text.cells import (
    SPACES,
    are_quoted_whole,
    declared_separator,
    find_separator,
    split_cells,
    trimmed,
    unquoted_lines,
)
from daq_app.text.decoding import TYPED_FILE_BYTES, read_bytes, read_text
from daq_app.text.names import from_spreadsheet_text
from daq_app.text.numbers import (
    NumberError,
    NumberStyle,
    ambiguity_message,
    find_ambiguous_point,
    is_missing,
    is_number,
    parse_number,
    shorten,
    style_of,
)

MAX_ROWS = 100_000
MAX_COLUMNS = 1024

_ROW_NAME = re.compile(
    r"(?:shot|round|test|run|trial|firing|event|row|index|id|name|step|point|schuss|tir)?"
    r"[ _-]*(?:no\.?|nr\.?|n[°º]|№|num|number|#|id|name)?",
    re.IGNORECASE,
)
_TEXT_COLUMN_NAME = re.compile(
    r"notes?|comments?|remarks?|label|channel|group|lot|date|operator|serial", re.IGNORECASE
)
_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|(?:sub|grand )?total|sum|min(?:imum)?|max(?:imum)?|sd|std\.? ?(?:dev)?"
    r"|stdev|standard deviation)[.:]?",
    re.IGNORECASE,
)


class _NoTableError(InputError):
    """The text holds no table at all, as a title page does not."""


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


def read_table(path: Path) -> TypedTable:
    """Read a text file, or the first sheet of a workbook that holds a table."""
    if not _is_workbook(path):
        return _parse_table(path, read_text(path))
    sheets, errors = dict(sheet_texts(path, with_time_of_day=False)), []
    for name, text in sheets.items():
        try:
            table = _parse_table(path, text, "\t")
        except _NoTableError as error:
            errors.append(error)
            continue
        except InputError as error:
            raise InputError(f"{error} (Sheet '{name}'.)") from error
        others = ", ".join(f"'{other}'" for other in sheets if other != name)
        return (
            replace(table, remarks=(*table.remarks, f"Sheet '{name}' was read, and not {others}."))
            if others
            else table
        )
    raise errors[0] if errors else InputError(f"{path}: this workbook is empty. Check that it was saved.")


def table_text(path: Path) -> str:
    """The text of a typed table, or of a workbook's first sheet with tabs between its cells."""
    if _is_workbook(path):
        return next((text for _, text in sheet_texts(path, with_time_of_day=False)), "")
    return read_text(path)


def _is_workbook(path: Path) -> bool:
    return is_workbook(read_bytes(path, TYPED_FILE_BYTES, only_first=8))


def _parse_table(path: Path, text: str, separator: str | None = None) -> TypedTable:
    lines, separator = _split_lines(path, text, separator)
    header, headings, body = _split_header(path, lines)
    body, remarks = _shots_only(path, header, body, separator)
    places = [p for p, heading in enumerate(headings) if heading.name or any(line.cell(p) for line in body)]
    naming = next(
        (place for place in places if _is_row_name_column(headings[place], place == places[0])), None
    )
    places = [place for place in places if place != naming]
    names = ["" if naming is None else _row_name(line.cell(naming)) for line in body]
    is_by_channel = naming is not None and any(headings[p].name.lower() == "channel" for p in places)
    _check_names(path, header, {place: headings[place] for place in places}, is_by_channel)
    numeric = [place for place in places if _holds_numbers(headings[place], body, place)]
    style = style_of(line.cell(place) for line in body for place in numeric)
    if separator != "," and not style.decimal_marks | style.group_marks:
        remarks += _check_ambiguous_points(
            path, body, numeric, refuse=separator == ";" and len(header.cells) > 1
        )
    table = TypedTable(
        str(path),
        header.number,
        tuple(Row(names[index] or str(index + 1), line.number) for index, line in enumerate(body)),
        tuple(_number_column(path, headings[place], body, place, style) for place in numeric),
        tuple(
            TextColumn(headings[place].name, tuple(from_spreadsheet_text(line.cell(place)) for line in body))
            for place in places
            if place not in numeric
        ),
        tuple(remarks),
    )
    repeats = len({row.name for row in table.rows}) < len(table.rows)
    has_results = any(column.name.endswith(("peak", " U")) for column in table.columns)
    return with_a_row_a_shot(table) if is_by_channel and (repeats or has_results) else table


def _is_row_name_column(heading: Heading, first: bool) -> bool:
    if heading.unit:
        return False
    return bool(_ROW_NAME.fullmatch(heading.name)) if first else heading.name.lower() in ("shot", "round")


def _row_name(cell: str) -> str:
    """The row's name without a trailing `.0`: pandas writes shot 3 as 3.0."""
    return re.sub(r"\A(\d+)\.0\Z", r"\1", from_spreadsheet_text(cell))


def _split_lines(path: Path, text: str, separator: str | None) -> tuple[list[_Line], str]:
    """Return (the non-blank lines split into cells, the separator)."""
    if are_quoted_whole(text[:20_000].split("\n")):
        text = unquoted_lines(text)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: it has more than {MAX_ROWS:,} rows. For a recording, use daq analyze.")
    raw = text.split("\n")
    declared = declared_separator(raw[0])
    separator = separator or declared or find_separator([line[:2000] for line in raw[:200]])
    if separator == SPACES:
        lines = [_Line(number, split_headings(line, SPACES)) for number, line in enumerate(raw, start=1)]
    else:
        lines = _split_quoted(path, text, separator)
    lines = [line for line in lines[bool(declared) :] if line.cells]
    for line in lines:
        if len(line.cells) > MAX_COLUMNS:
            raise InputError(
                f"{path}:{line.number}: it has more than {MAX_COLUMNS} columns. Give each shot a row."
            )
    if separator == "," and lines and _is_one_column(lines):
        lines = [_Line(line.number, split_cells(raw[line.number - 1].rstrip(","), ";")) for line in lines]
    return lines, separator


def _is_one_column(lines: list[_Line]) -> bool:
    """Whether comma-separated lines are really one column of numbers with decimal commas."""
    words = [line for line in lines if not all(map(is_number, line.cells))]
    return bool(words) and all(len(line.cells) == 1 for line in words)


def _split_quoted(path: Path, text: str, separator: str) -> list[_Line]:
    """Split the text as CSV, in which a quoted cell may contain separators and line breaks."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines, number = [], 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n") and text.count('"') % 2:
                raise csv.Error
            lines.append(_Line(number, trimmed([cell.strip() for cell in cells])))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{number}: a quotation mark is never closed. Close or remove it.") from error
    return lines


def _split_header(path: Path, lines: list[_Line]) -> tuple[_Line, list[Heading], list[_Line]]:
    """Return (the header line, its headings, the lines under it). Titles and notes above it are dropped."""
    is_text = [not any(map(is_number, line.cells)) for line in lines]
    candidates: list[int] = []
    for index, line in enumerate(lines[:-1]):
        if is_text[index] and not (candidates and is_unit_row(line.cells)):
            candidates.append(index)
    if not candidates or all(is_text[candidates[0] :]):
        raise _NoTableError(
            f"{path}: no header with readings under it was found. "
            "Begin with a row such as 'shot, p2m [MPa], p4m [MPa]', then give each shot a row."
        )
    with_units = {index: _headings_at(lines, index) for index in candidates[:200]}
    best = max(with_units, key=lambda index: _header_score(*with_units[index], lines, is_text))
    headings, first = with_units[best]
    return lines[best], headings, lines[first:]


def _headings_at(lines: list[_Line], index: int) -> tuple[list[Heading], int]:
    """Return (the headings if line `index` is the header, the index of the first line of readings)."""
    below = lines[index + 1].cells
    if is_unit_row(below) and not any(map(is_number, below)):
        return parse_headings(lines[index].cells, below), index + 2
    return parse_headings(lines[index].cells, []), index + 1


def _header_score(
    headings: list[Heading], first: int, lines: list[_Line], is_text: list[bool]
) -> tuple[bool, int, bool]:
    named = sum(bool(heading.name) + bool(heading.unit) for heading in headings)
    return not all(is_text[first:]), named, first < len(lines) and not is_text[first]


def _shots_only(
    path: Path, header: _Line, body: list[_Line], separator: str
) -> tuple[list[_Line], list[str]]:
    """Return (the lines that are shots, remarks on the notes and summary lines that were left out)."""
    shots, remarks = [], []
    for line in body:
        first = next(filter(None, line.cells), "")
        alone = len(line.cells) == 1 < len(header.cells) and not is_number(first)
        ruled = all(re.fullmatch(r"[-=:_]*", cell) for cell in line.cells)
        if (
            ruled
            or line.cells == header.cells
            or (first.startswith("# ") and not any(map(is_number, line.cells)))
        ):
            continue
        if alone or _SUMMARY.fullmatch(first):
            remarks.append(f"Line {line.number}, '{shorten(first)}', is not a shot and was left out.")
        elif len(line.cells) > len(header.cells):
            raise InputError(
                f"{path}:{line.number}: this row has {len(line.cells)} cells, but the header on line "
                f"{header.number} has {len(header.cells)}. Head every column; and if commas part the "
                "cells, write numbers with a decimal point and nothing between the thousands."
            )
        elif separator == SPACES and len(line.cells) < len(header.cells):
            raise InputError(
                f"{path}:{line.number}: this row has {len(line.cells)} cells, not {len(header.cells)}, "
                "and spaces do not show which is blank. Write - in it."
            )
        else:
            shots.append(line)
    if not shots:
        raise InputError(f"{path}:{header.number}: there are no readings under the header. Add a row a shot.")
    return shots, remarks


def _check_names(path: Path, header: _Line, headings: dict[int, Heading], units_may_differ: bool) -> None:
    seen = set()
    for place, heading in headings.items():
        where = f"{path}:{header.number}: column {place + 1}"
        if not heading.name:
            raise InputError(f"{where} has no name. Head it like 'p2m [MPa]', or remove it.")
        key = heading.name.casefold(), heading.unit if units_may_differ else ""
        if key in seen:
            raise InputError(f"{where} repeats the name '{heading.name}'. Rename or remove one of the two.")
        seen.add(key)


def _holds_numbers(heading: Heading, body: list[_Line], place: int) -> bool:
    """Whether a column is numeric. One mistyped reading does not make it a text column."""
    cells = [line.cell(place) for line in body if not is_missing(line.cell(place))]
    numbers = sum(map(is_number, cells))
    if _TEXT_COLUMN_NAME.fullmatch(heading.name):
        return False
    if heading.unit:
        return numbers > 0 or not cells or cells[0][0].isdigit()
    return numbers > 0 and 2 * numbers >= len(cells)


def _check_ambiguous_points(path: Path, body: list[_Line], places: list[int], refuse: bool) -> list[str]:
    """Return a remark about the first number like `2.016`, or raise InputError for it if `refuse`.

    Spreadsheets that separate cells with semicolons usually use the point as a thousands mark.
    """
    for line in body:
        if found := find_ambiguous_point(" ".join(map(line.cell, places))):
            if refuse:
                raise InputError(f"{path}:{line.number}: {ambiguity_message(found[0])}")
            return [
                f"In numbers like {found[0]} on line {line.number}, the point was read as a decimal point."
            ]
    return []


def _number_column(
    path: Path, heading: Heading, body: list[_Line], place: int, style: NumberStyle
) -> NumberColumn:
    cells = []
    for line in body:
        text = line.cell(place)
        try:
            cells.append(None if is_missing(text) else parse_number(text.removesuffix(heading.unit), style))
        except NumberError as error:
            raise InputError(f"{path}:{line.number}: column '{heading.name}': {error}") from error
    return NumberColumn(heading.name, heading.unit, tuple(cells))
