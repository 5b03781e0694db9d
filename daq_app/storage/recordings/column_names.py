"""Finds the names and units of a text recording's columns, in header rows or instrument settings."""

import re
from dataclasses import replace

from daq_app.storage.recordings.headings import Heading, is_common_unit, is_unit_row, parse_headings
from daq_app.storage.recordings.record_builder import RecordBuilder
from daq_app.storage.recordings.rows import time_of_day_s
from daq_app.storage.recordings.text_layout import TextLayout
from daq_app.storage.recordings.time_axis import is_time
from daq_app.text.cells import SPACES
from daq_app.text.numbers import is_number, shorten

_NO_UNITS = ("value", "sequence", "sample", "samples", "index")
_UNIT_ENDING = re.compile(
    r".+[ _]([muµ]V|mv|V|(?i:(?:milli)?volts|[kmg]pa|m?bar|k?psi[ag]?|lbf)|Pa|kN)|(?i:a[xyz]|acc.*)[ _]([gG])"
)
_MAX_HEADER_ROWS = 60
_SETTING_VALUE = re.compile(r"CH?\d+ ?: ?[-+]?\d.*|\d+[-/.]\d+[-/.]\d+.*")  # a channel's setting, or a date


def find_headings(builder: RecordBuilder, layout: TextLayout, filled: list[int]) -> dict[int, Heading]:
    """The heading of every column, by index. `filled` lists the columns that have samples."""
    names, units = _header_rows(builder, layout, filled)
    for place, name in enumerate(names):
        # Rigol ends its header with Start and Increment, over their values; or with `t0 = …` cells.
        if place > filled[-1] and layout.settings.add_if_known([name, *units[place : place + 1]]):
            names[place] = ""
    headings = parse_headings(names, ["" if unit.lower() in _NO_UNITS else unit for unit in units])
    return {
        place: _with_unit_from_name(headings[place]) if place < len(headings) else Heading()
        for place in range(layout.form.width)
    }


def name_channels(layout: TextLayout, headings: list[Heading]) -> list[Heading]:
    """Fill in missing names and units from the instrument settings; otherwise number the channels."""
    names, units = layout.settings.texts("names"), layout.settings.texts("units")
    # The time column may have an entry of its own, before the channels'.
    names, units = (
        texts[-len(headings) :] if len(texts) - len(headings) in (0, 1) else [] for texts in (names, units)
    )
    return [
        Heading(
            heading.name or (names[index] if names else f"channel {index + 1}"),
            heading.unit or (units[index] if units else ""),
        )
        for index, heading in enumerate(headings)
    ]


def _with_unit_from_name(heading: Heading) -> Heading:
    """Take a missing unit from the name: `mV` and `ch1_mV` are in mV; `A` and `ref_A` are not amperes."""
    if heading.unit:
        return heading
    if len(heading.name) > 1 and is_common_unit(heading.name):
        return replace(heading, unit=heading.name)
    ending = _UNIT_ENDING.fullmatch(heading.name)
    return replace(heading, unit=ending[1] or ending[2]) if ending else heading


def _header_rows(
    builder: RecordBuilder, layout: TextLayout, filled: list[int]
) -> tuple[list[str], list[str]]:
    """Return (row of names, row of units) from the rows above the samples. Either may be empty."""
    above = [list(cells) for cells in layout.above[-_MAX_HEADER_ROWS:]]
    if not above:
        return [], []
    for index in range(len(above) - 1, 0, -1):
        names, units = above[index - 1], above[index]
        last = index == len(above) - 1
        if _are_units(units) and _are_names(names, layout, filled) and (last or len(units) == len(names) > 1):
            return names, units
    last_row, named = above[-1], bool(layout.settings.texts("names"))
    if _are_units(last_row) and is_common_unit(last_row[filled[0]] if filled[0] < len(last_row) else ""):
        return (
            ([], last_row) if len(last_row[filled[0]]) > 1 or last_row[filled[0]] == "s" else (last_row, [])
        )
    for cells in reversed(above[-3:]):
        if _are_names(cells, layout, filled) and not (named and cells[filled[-1]].isdigit()):
            return cells, []
    if last_row and not named:
        _report_unused_header(builder, layout, filled)
    return [], []


def _are_units(cells: list[str]) -> bool:
    """Whether this is a row of units. `time,voltage` is not, although `voltage` is accepted as a unit."""
    first = Heading(cells[0] if cells else "")
    if first.name in ("s", "ms", "us", "µs", "ns"):
        return True
    return is_unit_row([cell for cell in cells if not is_number(cell)]) and not (
        is_time(first, first=True) and not is_common_unit(first.name)
    )


def _are_names(cells: list[str], layout: TextLayout, filled: list[int]) -> bool:
    if len(cells) <= filled[-1] or (layout.form.separator == SPACES and len(cells) != layout.form.width):
        return False
    return all(_is_name(cells[place]) for place in filled)


def _is_name(cell: str) -> bool:
    """Whether a cell can be a column name. Some oscilloscopes name their channels 1, 2, 3."""
    if is_number(cell):
        return cell.isdigit() and len(cell) < 4
    return time_of_day_s(cell) is None and not _SETTING_VALUE.fullmatch(cell)


def _report_unused_header(builder: RecordBuilder, layout: TextLayout, filled: list[int]) -> None:
    cells = layout.above[-1]
    text = shorten(" ".join(cells))
    if len(cells) > 1 and (cells[0] == "t" or is_time(parse_headings(cells, [])[0], first=True)):
        raise builder.error(
            f"the rows have {filled[-1] + 1} cells, but the header '{text}' has {len(cells)}. Give each "
            "column one heading, such as 'time[ms]'; and if commas part the cells, write decimal points.",
            layout.first_line,
        )
    builder.remark(f"'{text}' does not name each column, so the channels are numbered.")
