"""Finds the layout of a text recording: its separator, header rows, settings and columns of samples."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise, takewhile

from daq_app.storage.recordings.headings import parse_heading, split_headings
from daq_app.storage.recordings.instrument_settings import InstrumentSettings, is_label_of_names
from daq_app.storage.recordings.record_builder import RecordBuilder
from daq_app.storage.recordings.rows import (
    LONGEST_LINE,
    RowFormat,
    lines_from,
    refuse_long_lines,
    time_of_day_s,
)
from daq_app.storage.recordings.time_headings import is_time
from daq_app.text.cells import (
    SPACES,
    are_quoted_whole,
    declared_separator,
    find_separator,
    split_cells,
    trimmed,
    unquoted_lines,
)
from daq_app.text.decoding import TextFile
from daq_app.text.numbers import (
    ambiguity_message,
    find_ambiguous_point,
    has_decimal_point,
    is_missing,
    is_number,
    style_of,
)

_SAMPLE_ROWS = 60
_BESIDE_CELLS = 3  # a key, its value and its unit
_LONGEST_PREAMBLE = 20_000
_TWO_WHOLE_NUMBERS = re.compile(r"\s*([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)\s*")


@dataclass(frozen=True)
class TextLayout:
    form: RowFormat
    start: int  # offset of the first row of samples
    first_line: int
    above: list[list[str]]  # the non-blank rows above the samples; [] in place of a known setting
    settings: InstrumentSettings
    text_places: tuple[int, ...]  # the columns that hold text


@dataclass(frozen=True)
class _RowShape:
    """The pattern of cells in a typical row of samples."""

    numbers: tuple[int, ...]  # the indices of its numeric cells
    width: int
    indented: bool  # its first cell is blank
    has_time_of_day: bool  # its first number is a time of day

    @property
    def first_numeric(self) -> int:
        return self.numbers[0]

    def matches(self, cells: list[str]) -> bool:
        """Whether the row has a number, or a time of day, in the first numeric column."""
        cell = cells[self.first_numeric] if len(cells) > self.first_numeric else ""
        return time_of_day_s(cell) is not None if self.has_time_of_day else is_number(cell)

    def can_be_first_row(self, cells: list[str]) -> bool:
        """Whether the samples can start here. A blank or mistyped cell does not make the row a header."""
        if len(cells) < min(self.width, self.first_numeric + 2):
            return False
        if self.indented and self.first_numeric < _BESIDE_CELLS and _is_word(cells[0]):
            return False
        if self.matches(cells) or (
            any(cell.strip("-") for cell in cells) and all(is_number(c) or is_missing(c) for c in cells)
        ):
            return True
        first, *others = trimmed(cells) or [""]
        fractions = [cell for cell in others if is_number(cell) and not cell.isdigit()]
        return 0 < len(fractions) == self.width - 1 and any(map(str.isdigit, first)) and first[0] != "#"

    def is_filled(self, cells: list[str]) -> bool:
        return all(place < len(cells) and _is_value(cells[place]) for place in self.numbers)

    def is_header(self, cells: list[str]) -> bool:
        return len(cells) >= self.width and all(_is_word(cells[place]) for place in self.numbers)


def without_line_quotes(builder: RecordBuilder, file: TextFile) -> TextFile:
    refuse_long_lines(builder, file.outline)
    return file.changed(unquoted_lines) if are_quoted_whole(_last_lines(builder, file.outline)) else file


def find_layout(builder: RecordBuilder, file: TextFile, separator: str | None = None) -> TextLayout:
    text = file.outline
    tail = _last_lines(builder, text)
    separator = separator or declared_separator(text[:20].partition("\n")[0]) or find_separator(tail)
    if separator == "," and _has_decimal_commas(builder, text, tail):
        separator = ";"
    last_rows = [split_cells(line, separator) for line in tail]
    shape = _typical_row(builder, last_rows)
    preamble, start = _preamble(builder, text, separator, shape)
    first_lines = islice(lines_from(text, start), _SAMPLE_ROWS)
    first_rows = [split_cells(line, separator) for _, line in first_lines]
    settings = InstrumentSettings()
    above = _take_settings(builder, preamble, separator, shape.width, settings)
    beside = _take_settings_beside(first_rows, settings)
    sample = [trimmed(row) for row in first_rows if shape.matches(row)] or [trimmed(first_rows[0])]
    width = _width(sample, above, separator)
    builder.check_size(width // 2)
    cells = {
        place: [row[place] for row in sample if place < len(row) and not is_missing(row[place])]
        for place in range(width)
        if place not in beside
    }
    clock_places = frozenset(
        place for place in cells if cells[place] and time_of_day_s(cells[place][0]) is not None
    )
    places = tuple(
        p for p in cells if p in clock_places or 2 * sum(map(is_number, cells[p])) >= len(cells[p])
    )
    if not places:
        raise builder.error(
            "no column of numbers was found. Save the samples with a column for each channel."
        )
    style = style_of(row[p] for row in sample + last_rows for p in places if p < len(row))
    if separator != "," and not style.decimal_marks | style.group_marks:
        pointed = any("." in cell for column in cells.values() for cell in column)
        if not pointed or (separator == ";" and width > 1):
            _reject_ambiguous_points(builder, file.parts(start), len(preamble) + 1)
    form = RowFormat(separator, style, places, width, clock_places)
    return TextLayout(
        form, start, len(preamble) + 1, above, settings, tuple(p for p in cells if p not in places)
    )


def _reject_ambiguous_points(builder: RecordBuilder, parts: Iterable[str], line: int) -> None:
    """Raise on a number like `2.016`: with semicolons or whole numbers, its point may mark thousands."""
    error = None
    for part in parts:
        if has_decimal_point(part):
            return
        if error is None and (found := find_ambiguous_point(part)):
            error = builder.error(ambiguity_message(found[0]), line + part.count("\n", 0, found.start()))
        line += part.count("\n")
    if error:
        raise error


def _last_lines(builder: RecordBuilder, text: str) -> list[str]:
    """The last non-blank lines. They show the row format best, since the preamble can have any length."""
    start = text.rfind("\n", 0, max(len(text) - 2 * LONGEST_LINE, 0)) + 1
    lines = [line for _, line in lines_from(text, start) if line.strip(' \t,;"')]
    if not lines:
        raise builder.error("it is empty. Check that it was saved whole.")
    return lines[-_SAMPLE_ROWS:]


def _has_decimal_commas(builder: RecordBuilder, text: str, tail: list[str]) -> bool:
    """Whether rows like `24,06` are one number with a decimal comma, not two. Raises if it is unclear."""
    pairs = [_TWO_WHOLE_NUMBERS.fullmatch(line) for line in tail if is_number(line.partition(",")[0])]
    matches = [pair for pair in pairs if pair]
    if not matches or any(
        "," in line and not pair for line, pair in zip(tail[::-1], pairs[::-1], strict=False)
    ):
        return False
    if any(re.match(r"0\d|.*[eE]", match[2]) or match[1] == "-0" for match in matches):
        return True
    words = ""
    for _, line in islice(lines_from(text), _SAMPLE_ROWS):
        if is_number(line):
            break
        words = line.strip() or words
    if words:
        return "," not in words
    if all(float(after[1]) == float(before[1]) + 1 for before, after in pairwise(matches)):
        return False
    raise builder.error(
        f"a row such as '{matches[0][0].strip()}' may be two whole numbers, or one with a decimal comma. "
        "Add a first line that names the column or columns."
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or time_of_day_s(cell) is not None


def _is_word(cell: str) -> bool:
    return not (_is_value(cell) or is_missing(cell))


def _typical_row(builder: RecordBuilder, last_rows: list[list[str]]) -> _RowShape:
    shapes = Counter(
        _RowShape(numbers, len(trimmed(row)), not row[0], not is_number(row[numbers[0]]))
        for row in last_rows
        if (numbers := tuple(place for place, cell in enumerate(row) if _is_value(cell)))
    )
    if not shapes:
        raise builder.error(
            "no rows of numbers were found at its end. "
            "Check that it is a recording, and export it with a row for each sample."
        )
    # In a short file, keys with their values may outnumber the rows of samples.
    return max(
        shapes,
        key=lambda s: ((s.first_numeric == 0 or s.indented) and shapes[s] > 1, shapes[s], -s.first_numeric),
    )


def _preamble(builder: RecordBuilder, text: str, separator: str, shape: _RowShape) -> tuple[list[str], int]:
    """Return (the lines before the first row of samples, the offset of that row)."""
    lines: list[str] = []
    for start, line in islice(lines_from(text), _LONGEST_PREAMBLE):
        cells = split_cells(line, separator)
        if shape.can_be_first_row(cells) and not _is_pandas_default_header(cells, text):
            later = (split_cells(row, separator) for _, row in lines_from(text, start))
            # A count, or a list of events, may come before the samples' header.
            others = takewhile(lambda row: not shape.is_filled(row), islice(later, _SAMPLE_ROWS))
            if not any(map(shape.is_header, others)):
                return lines, start
        lines.append(line)
    raise builder.error(
        f"no rows of samples begin in its first {len(lines):,} lines. Remove what stands over them."
    )


def _is_pandas_default_header(cells: list[str], text: str) -> bool:
    """Whether the row is pandas's header 0, 1, 2. Just `0,1` is not: it may be a time and a value."""
    names = cells[1:] if cells[0] == "" else cells
    counted = names == [str(place) for place in range(len(names))] and (len(names) > 2 or names != cells)
    return counted and "." in text[:1000] and text.startswith(",".join(cells))


def _take_settings(
    builder: RecordBuilder, preamble: list[str], separator: str, width: int, settings: InstrumentSettings
) -> list[list[str]]:
    """Add the preamble's known settings to `settings`, and return the rows for `TextLayout.above`."""
    rest: list[list[str]] = []
    last = next((line for line in reversed(preamble) if line.strip(" \t,;")), "")
    for line in preamble:
        builder.note_marks(line)
        bare = re.sub(r"\A[#%]+ ?(?![,;\t])", "", line)
        cells = _header_cells(bare, separator, width)
        marks = ("\t" if separator == SPACES else separator) + (",\t" if width == 1 else "")
        if line is last and len(cells) == width > 1 and is_label_of_names(cells[0]):
            rest.append(cells)
        elif any(settings.add_if_known(split_cells(bare, mark)) for mark in marks):
            rest.append([])
        elif any(cell.strip("-=_*") for cell in cells):
            rest.append(cells)
    return rest


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    """Split a header line. One typed by hand often has a different separator from the rows under it."""
    cells = trimmed(split_headings(line, separator))
    for mark in "|;".replace(separator, ""):
        other = trimmed(split_cells(line.strip("| "), mark))
        if len(other) == width > 1 and (len(cells) != width or mark in cells or cells[0].endswith(mark)):
            return other
    if len(cells) != width and (separator == SPACES or len(cells) == 1):
        for other in (
            re.split(r"\s{2,}|\t", line.strip()),
            split_headings(line, SPACES),
            split_cells(line, ","),
        ):
            if len(other) == width and is_time(parse_heading(other[0]), first=True):
                return other
    return cells


def _take_settings_beside(first_rows: list[list[str]], settings: InstrumentSettings) -> set[int]:
    """Read the key, value and unit that Tektronix puts left of each channel; return their column indices."""
    beside = set()
    for place in range(max(map(len, first_rows)) - _BESIDE_CELLS):
        pairs = [row[place : place + 2] for row in first_rows if row[place:] and row[place][:1].isalpha()]
        if sum(settings.add_if_known(pair, beside=True) for pair in pairs):
            beside |= set(range(place, place + _BESIDE_CELLS))
    return beside


def _width(sample: list[list[str]], above: list[list[str]], separator: str) -> int:
    """The usual number of cells in a row, so that a longer row is rejected. A header may add columns."""
    widths = Counter(map(len, sample))
    usual = max(len(sample[0]), widths.most_common(1)[0][0])
    if separator == SPACES:
        return usual
    headed = max((len(cells) for cells in above[-2:]), default=0)
    return max(usual, headed if usual > 1 or max(widths) > 1 or separator != ";" else 0)
