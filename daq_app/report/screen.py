"""Prints text and tables to a terminal. A user's text is never treated as markup or as control codes."""

import re
from collections.abc import Sequence
from typing import IO

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from daq_app.text.ascii_symbols import AsciiSymbolStream, in_ascii

Cell = str | Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GAP = 2


def plain(text: str, style: str = "") -> Text:
    """The text in `style`, with control characters replaced by spaces."""
    return Text(_CONTROL.sub(" ", text), style)


class Screen:
    def __init__(self, file: IO[str] | None = None) -> None:
        self._console = Console(file=file, markup=False, emoji=False, highlight=False)

    def line(self, *parts: Cell, wrap: bool = True) -> None:
        text = Text("  ").join(_as_text(part) for part in parts if part)
        if wrap:
            text = Text("\n").join(_trimmed(line) for line in text.wrap(self._console, self._console.width))
        self._console.print(text, soft_wrap=True)

    def table(
        self, title: str, heads: Sequence[str], rows: Sequence[Sequence[Cell]], cut: bool = False
    ) -> None:
        """Print a table. Columns that do not fit continue below with the first, or are dropped if `cut`."""
        if not rows:
            return
        self.line()
        if title:
            self.line(plain(title, "bold"))
        heads, cells, widths = self._measured(heads, rows)
        for number, places in enumerate(self._column_groups(widths)[: 1 if cut else None]):
            if number:
                self.line()
            table = Table(box=None, pad_edge=False, show_header=any(heads), header_style="dim")
            for place in places:
                table.add_column(plain(heads[place]), overflow="fold", no_wrap=widths[place] <= 26)
            for row in cells:
                table.add_row(*(row[place] for place in places))
            for segments in self._console.render_lines(table, pad=False):
                line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
                self._console.print(_trimmed(line), soft_wrap=True)

    def fits(self, heads: Sequence[str], rows: Sequence[Sequence[Cell]]) -> bool:
        """Whether each row of this table takes one line."""
        return sum(width + _GAP for width in self._measured(heads, rows)[2]) <= self._console.width + _GAP

    def _measured(
        self, heads: Sequence[str], rows: Sequence[Sequence[Cell]]
    ) -> tuple[Sequence[str], list[list[Text]], list[int]]:
        """The heads and cells as they will be printed, and the widths of the columns."""
        cells = [[_as_text(cell) for cell in row] for row in rows]
        if isinstance(self._console.file, AsciiSymbolStream):  # spelled now, so that the columns line up
            heads = [in_ascii(head) for head in heads]
            cells = [[Text(in_ascii(cell.plain), cell.style) for cell in row] for row in cells]
        cells = [row + [Text()] * (len(heads) - len(row)) for row in cells]
        widths = [max(cell_len(head), *(row[at].cell_len for row in cells)) for at, head in enumerate(heads)]
        return heads, cells, widths

    def _column_groups(self, widths: list[int]) -> list[list[int]]:
        room = self._console.width
        needs = [min(width, max(room // 3, 26)) + _GAP for width in widths]  # longer text wraps
        groups = [[0]]
        for place in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(needs[at] for at in (*groups[-1], place)) > room + _GAP:
                groups.append([0])
            groups[-1].append(place)
        return groups


def _as_text(cell: Cell) -> Text:
    return cell if isinstance(cell, Text) else plain(cell)


def _trimmed(line: Text) -> Text:
    line.rstrip()
    return line
