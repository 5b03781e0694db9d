"""Estimates how much room text and blocks take on the summary page, and cuts text to fit. Lengths are points.

The widths are those of DejaVu Sans, the widest font that a report may be set in.
"""

from collections.abc import Sequence
from dataclasses import replace
from unicodedata import east_asian_width

from daq_app.report.documents.model import Cell, Grid, printable

ROW, LINE = 12.4, 10.0  # a table's row, and each further line in it
TABLE_TITLE = 12.0
GAP = 9.0  # between blocks
CELL_PADDING = 9.0
_FONT = 8.0
_BOLD = 1.14
_NARROWEST_CUT = 50.0
_EMS = {
    **dict.fromkeys(" .,:;'ijlI|/", 0.33),
    **dict.fromkeys("frt()-[]!", 0.41),
    **dict.fromkeys("mwMW@%…±=+<>≥#~", 0.95),
}


def text_width(text: str, bold: bool = False) -> float:
    return _FONT * (_BOLD if bold else 1) * sum(map(_ems, text))


def shortened(text: str, width: float, bold: bool = False, keep_end: bool = False) -> str:
    """The text on one line of `width`, cut with an ellipsis. Names differ at their ends, so `keep_end`."""
    text = printable(" ".join(text.split()))
    if text_width(text, bold) <= width:
        return text
    room = width - text_width("…", bold)
    end = _start_of(text[::-1], 0.6 * room, bold)[::-1] if keep_end else ""
    return f"{_start_of(text, room - text_width(end, bold), bold).rstrip()}…{end}"


def wrapped_width(width: float, lines: int) -> float:
    """How much text surely fits in so many lines, each of which may end early at a space."""
    return width + (lines - 1) * 0.8 * width


def cell_width(cell: Cell) -> float:
    return text_width(cell.text, _is_bold(cell)) + CELL_PADDING


def column_width(heading: str, cells: Sequence[Cell]) -> float:
    return max(cell_width(cell) for cell in (Cell(heading, "strong"), *cells))


def one_line_grid(title: str, columns: dict[str, list[Cell]], width: float, may_cut: Sequence[str]) -> Grid:
    """A table whose rows take one line each. Only the columns in `may_cut` are cut, the widest first."""
    widths = {heading: column_width(heading, cells) for heading, cells in columns.items()}
    cut = [heading for heading in may_cut if heading in widths]
    while cut and sum(widths.values()) > width and max(widths[heading] for heading in cut) > _NARROWEST_CUT:
        widths[max(cut, key=widths.__getitem__)] -= 2
    first = next(iter(columns))
    fitted = [
        [
            replace(cell, text=shortened(cell.text, room + 0.01, _is_bold(cell), keep_end=heading == first))
            for cell in cells
        ]
        for heading, cells in columns.items()
        for room in [widths[heading] - CELL_PADDING]
    ]
    return Grid(title, tuple(columns), tuple(zip(*fitted, strict=True)), tuple(widths.values()))


def _is_bold(cell: Cell) -> bool:
    return cell.tone in ("strong", "good", "suspect", "bad")


def _start_of(text: str, width: float, bold: bool) -> str:
    for count, character in enumerate(text):
        width -= text_width(character, bold)
        if width < 0:
            return text[:count]
    return text


def _ems(character: str) -> float:
    if east_asian_width(character) in "WF":
        return 1.0
    return _EMS.get(character, 0.76 if character.isupper() else 0.64)
