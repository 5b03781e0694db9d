"""A table of readings, once it is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str  # its first cell where that column names the rows, or else its count from 1
    line: int


@dataclass(frozen=True)
class NumberColumn:
    name: str  # as typed, without the unit: `p2m`, `p2m.rise_time`, `velocity`
    unit: str  # as typed; empty if none is given
    cells: tuple[float | None, ...]  # None where blank
    lower_bounds: frozenset[int] = frozenset()  # the rows whose reading is only a lower bound


@dataclass(frozen=True)
class TextColumn:
    name: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class TypedTable:
    path: str
    header_line: int
    rows: tuple[Row, ...]
    columns: tuple[NumberColumn, ...]
    texts: tuple[TextColumn, ...]
    remarks: tuple[str, ...] = ()  # what was left out, for the user to see
    simulated: bool = False
    by_channel: bool = False  # it had a row for each channel, so its columns are all `CHANNEL.result`
