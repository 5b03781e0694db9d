"""Turns a table with a row for each shot and channel, as `daq series --out` writes it, into a row a shot."""

import re
from dataclasses import replace

from daq_app.errors import InputError
from daq_app.storage.recordings.table_model import NumberColumn, Row, TextColumn, TypedTable

_NOT_RESULTS = re.compile(r".* U|utc_offset|(?:scaled_)?distance|mass")
_OF_THE_SHOT = "shot."
_OF_ONE_CHANNEL = ("channel", "quality", "flags", "spoiled", "lower_bounds", "description", "role")


def with_a_row_a_shot(table: TypedTable) -> TypedTable:
    """Give each channel columns of its own, like `p2m.peak`. What did not count stays out."""
    texts = {column.name.lower(): column.cells for column in table.texts}

    def text(key: str, place: int) -> str:
        return texts[key][place] if key in texts else ""

    counted = [place for place in range(len(table.rows)) if text("counted", place) != "no"]
    simulated = {text("simulated", place) == "yes" for place in counted}
    if len(simulated) != 1:
        cause = "it holds simulated and real shots, which are never pooled" if counted else "no shot counts"
        raise InputError(f"{table.path}: {cause}. Change the column 'counted'.")
    firsts = {table.rows[place].name: place for place in reversed(counted)}
    shots = {name: index for index, name in enumerate(sorted(firsts, key=firsts.__getitem__))}
    columns: dict[tuple[str, str], dict[int, tuple[float, bool]]] = {}
    for column in table.columns:
        for place in [] if _NOT_RESULTS.fullmatch(column.name) else counted:
            value, row, channel = column.cells[place], table.rows[place], text("channel", place)
            if value is None or column.name in re.split(r"[\s,;]+", text("spoiled", place)):
                continue
            is_of_shot = not channel or "." in column.name
            name = column.name.removeprefix(_OF_THE_SHOT) if is_of_shot else f"{channel}.{column.name}"
            cells = columns.setdefault((name, column.unit), {})
            if shots[row.name] in cells and not is_of_shot:
                raise _repeat_error(table, row, channel)
            cells[shots[row.name]] = value, column.name in re.split(r"[\s,;]+", text("lower_bounds", place))
    remarks = [
        f"Line {row.line}: {note}"
        for place, row in enumerate(table.rows)
        if (note := _note(text("counted", place) != "no", text("quality", place), text("spoiled", place)))
    ]
    return replace(
        table,
        rows=tuple(table.rows[firsts[name]] for name in shots),
        columns=tuple(_column(name, unit, cells, len(shots)) for (name, unit), cells in columns.items()),
        texts=tuple(
            TextColumn(column.name, tuple(column.cells[firsts[name]] for name in shots))
            for column in table.texts
            if column.name.lower() not in _OF_ONE_CHANNEL
        ),
        remarks=(*table.remarks, *remarks),
        simulated=simulated.pop(),
        by_channel=True,
    )


def _note(is_counted: bool, quality: str, spoiled: str) -> str:
    if not is_counted:
        return "this shot is not counted, and was left out."
    if spoiled:
        return f"its spoiled results were left out: {spoiled}."
    return "this channel was judged bad, and is in the means." if quality == "bad" else ""


def _column(name: str, unit: str, cells: dict[int, tuple[float, bool]], count: int) -> NumberColumn:
    values = tuple(cells[shot][0] if shot in cells else None for shot in range(count))
    return NumberColumn(name, unit, values, frozenset(shot for shot in cells if cells[shot][1]))


def _repeat_error(table: TypedTable, row: Row, channel: str) -> InputError:
    return InputError(
        f"{table.path}:{row.line}: shot '{row.name}' has a second row for {channel}. Remove one of the two."
    )
