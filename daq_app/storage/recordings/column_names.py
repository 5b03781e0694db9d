"""Finds the names and units of a text recording's columns, in header rows or instrument settings."""

import re

from daq_app.storage.recordings.headings import (
    Heading,
    is_common_unit,
    is_unit_row,
    parse_heading,
    parse_headings,
    with_unit_from_name,
)
from daq_app.storage.recordings.record_builder import RecordBuilder
from daq_app.storage.recordings.rows import time_of_day_s
from daq_app.storage.recordings.text_layout import TextLayout
from daq_app.storage.recordings.time_headings import is_time, seconds_in
from daq_app.text.cells import SPACES
from daq_app.text.numbers import is_number, shorten
from daq_app.units import is_unit

_NO_UNITS = ("value", "sequence", "sample", "samples", "index", "no.", "time")
_MAX_HEADER_ROWS = 60
# A channel's setting, a date, or a key with its value.
_SETTING_VALUE = re.compile(r"CH?\d+ ?: ?[-+]?\d.*|\d+[-/.]\d+[-/.]\d+.*|[^:]*[^:\s]\s+:\S.*|[^:]*\s\s:.*")


def find_headings(builder: RecordBuilder, layout: TextLayout, filled: list[int]) -> dict[int, Heading]:
    """The heading of every column, by index. `filled` lists the columns that have samples."""
    names, units = _header_rows(builder, layout, filled)
    for place, name in enumerate(names):
        # Rigol ends its header with Start and Increment, over their values; or with `t0 = …` cells.
        if place > filled[-1] and layout.settings.add_if_known([name, *units[place : place + 1]]):
            names[place] = ""
    headings = parse_headings(names, ["" if unit.lower() in _NO_UNITS else unit for unit in units])
    found = {
        place: headings[place] if place < len(headings) else Heading() for place in range(layout.form.width)
    }
    own_names, own_units = (
        _by_column(layout.settings.texts(kind), filled, layout.form.width) for kind in ("names", "units")
    )
    for place, heading in found.items():
        own = parse_heading(own_names.get(place, ""))
        unit = heading.unit or own.unit or own_units.get(place, "").strip("[]-")
        found[place] = with_unit_from_name(Heading(heading.name or own.name, unit))
    return found


def _by_column(texts: list[str], filled: list[int], width: int) -> dict[int, str]:
    """The cells of a labelled row such as `Unit,ms,kPa`, if time has one too."""
    times = [
        index
        for index, heading in enumerate(map(parse_heading, texts))
        if is_time(heading, first=index == 0) or seconds_in(heading.name)
    ]
    if times and len(texts) == len(filled):
        return dict(zip(filled, texts, strict=True))
    if times and len(texts) in (width, width - 1):
        return dict(enumerate(texts, start=width - len(texts)))
    return dict(enumerate(texts, start=filled[0])) if times[:1] == [0] else {}


def name_channels(layout: TextLayout, headings: list[Heading]) -> list[Heading]:
    """Fill in missing names and units from the instrument settings; otherwise number the channels."""
    names, units = layout.settings.texts("names"), layout.settings.texts("units")
    names, units = (_for_channels(texts, len(headings)) for texts in (names, units))
    named = []
    for index, heading in enumerate(headings):
        own = parse_heading(names[index])
        unit = heading.unit or own.unit or units[index].strip("[]-")
        # Under a row of names, the header may only say `Value` or a unit over each channel.
        is_telling = heading.name != heading.unit and [h.name for h in headings].count(heading.name) == 1
        name = heading.name if is_telling and heading.name else own.name or heading.name
        named.append(Heading(name or f"channel {index + 1}", unit))
    return named


def _for_channels(texts: list[str], count: int) -> list[str]:
    """One text for each channel. The time column may have an entry of its own, before the channels'."""
    return texts[-count:] if len(texts) - count in (0, 1) else [""] * count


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
        if (
            (_are_units(units) or _are_units_under_time(names, units, filled))
            and not _has_both(units)
            and _are_names(names, layout, filled)
            and (last or len(units) == len(names) > 1)
        ):
            return names, units
    last_row, named = above[-1], bool(layout.settings.texts("names"))
    if _are_units(last_row) and is_common_unit(last_row[filled[0]] if filled[0] < len(last_row) else ""):
        first = last_row[filled[0]]
        return _names_and_units(last_row) if len(first) > 1 or first == "s" else (last_row, [])
    # Where rows labelled Channel and Unit describe the columns, a row like `Sensor;113B` is one more of them.
    labelled = len(filled) - 1 <= len(layout.settings.texts("names")) == len(layout.settings.texts("units"))
    for cells in reversed(above[-3:]):
        if named and labelled and cells and not _heads_an_axis(cells[0]):
            continue
        if _are_names(cells, layout, filled) and not (named and cells[filled[-1]].isdigit()):
            return cells, []
    if last_row and not named:
        _report_unused_header(builder, layout, filled)
    return [], []


def _heads_an_axis(cell: str) -> bool:
    heading = parse_heading(cell)
    return is_time(heading, first=True) or heading.name.lower() in ("t", "x", *_NO_UNITS)


def _names_and_units(cells: list[str]) -> tuple[list[str], list[str]]:
    """Sort the cells of a lone header row that begins with a unit, such as `ms,V` or `ms,p [kPa]`."""
    are_units = [
        is_common_unit(cell)
        or cell.lower() in _NO_UNITS
        or (cell[1:] and not cell[-1].isdigit() and is_unit(cell))
        for cell in cells
    ]
    pairs = [("", cell) if is_one else (cell, "") for cell, is_one in zip(cells, are_units, strict=True)]
    return [name for name, _ in pairs], [unit for _, unit in pairs]


def _are_units(cells: list[str]) -> bool:
    """Whether this is a row of units. `time,voltage` is not, although `voltage` is accepted as a unit."""
    first = Heading(cells[0] if cells else "")
    if first.name in ("s", "ms", "us", "µs", "ns"):
        return True
    return is_unit_row([cell for cell in cells if not is_number(cell)]) and not (
        is_time(first, first=True) and not is_common_unit(first.name)
    )


def _are_units_under_time(names: list[str], cells: list[str], filled: list[int]) -> bool:
    """Whether the columns of samples have units here, whatever stands over the columns of words."""
    own = [cells[place] for place in filled if place < len(cells) and cells[place].lower() not in _NO_UNITS]
    return is_unit_row(own) and any(is_time(parse_heading(name), first=False) for name in names)


def _has_both(cells: list[str]) -> bool:
    """Whether a cell gives a name and a unit in brackets, which makes the row a header of its own."""
    return any(cell.endswith("]") and parse_heading(cell).name for cell in cells)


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
