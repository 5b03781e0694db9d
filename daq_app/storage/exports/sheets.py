"""Tables of results as CSV or as a workbook, in which numbers are numbers and text is never a formula."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal

from daq_app.errors import InputError
from daq_app.storage.exports import prepare_target, write_atomically
from daq_app.storage.exports.columns import csv_text

SheetCell = str | float | datetime | None
Tone = Literal["", "suspect", "bad", "left out"]

_TONES: dict[Tone, dict[str, object]] = {
    "": {},
    "suspect": {"bg_color": "#FFF2CC"},
    "bad": {"bg_color": "#F8CBAD"},
    "left out": {"font_color": "#808080", "italic": True},
}
_WIDTHS = (11, 40)  # in characters; a number needs the first


@dataclass(frozen=True)
class SheetRow:
    cells: dict[str, SheetCell]  # by heading
    tone: Tone = ""


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: list[str]
    rows: list[SheetRow] = field(default_factory=list)

    def cells_of(self, row: SheetRow) -> list[SheetCell]:
        return [_writable(row.cells.get(heading)) for heading in self.headings]


def is_workbook(out: Path) -> bool:
    """False for CSV. Raises InputError for any other suffix."""
    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{out}: the suffix chooses the format. End the name in .xlsx or .csv.")
    return out.suffix.lower() == ".xlsx"


def write_sheets(sheets: Sequence[Sheet], out: Path, source: Path) -> None:
    """Write a workbook, or only the first sheet as CSV. `source` is never overwritten."""
    content = _workbook(sheets) if is_workbook(out) else _csv(sheets[0])
    prepare_target(out, source)
    write_atomically(lambda part: part.write_bytes(content), out)


def _writable(cell: SheetCell) -> SheetCell:
    if isinstance(cell, str):
        return cell.encode(errors="replace").decode() or None
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _csv(sheet: Sheet) -> bytes:
    def plain(cell: SheetCell) -> object:
        if isinstance(cell, datetime):
            return f"{cell:%Y-%m-%d %H:%M:%S}"
        return csv_text(cell) if isinstance(cell, str) else cell

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(plain, sheet.headings))
    writer.writerows(map(plain, sheet.cells_of(row)) for row in sheet.rows)
    # Without a byte-order mark, Excel reads the file in the PC's own code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(sheets: Sequence[Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:

        @cache
        def style(tone: Tone, number_format: str) -> Any:
            return book.add_format({**_TONES[tone], "num_format": number_format})

        bold = book.add_format({"bold": True, "bottom": 1})
        for sheet in sheets:
            _fill(book.add_worksheet(sheet.name), sheet, bold, style)
    return content.getvalue()


def _fill(page: Any, sheet: Sheet, bold: Any, style: Callable[[Tone, str], Any]) -> None:
    widths = [len(heading) + 3 for heading in sheet.headings]  # with room for the filter's arrow
    for column, heading in enumerate(sheet.headings):
        _write_text(page, 0, column, heading, bold)
    for line, row in enumerate(sheet.rows, start=1):
        for column, cell in enumerate(sheet.cells_of(row)):
            if isinstance(cell, datetime):
                page.write_datetime(line, column, cell, style(row.tone, "yyyy-mm-dd hh:mm:ss"))
            elif isinstance(cell, str):  # with the text format, it stays text when it is edited
                _write_text(page, line, column, cell, style(row.tone, "@"))
            else:
                page.write(line, column, cell, style(row.tone, "General"))
            if isinstance(cell, str | datetime):
                widths[column] = max(widths[column], len(str(cell)) + 1)
    for column, width in enumerate(widths):
        page.set_column(column, column, min(max(width, _WIDTHS[0]), _WIDTHS[1]))
    page.freeze_panes(1, 2)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.headings) - 1)


def _write_text(page: Any, line: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
        page.write_rich_string(line, column, text[0], text[1], text[2:], style)
    else:
        page.write_string(line, column, text, style)
