"""Fits tables to the page: sizes the columns, and splits a table that is too wide."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from unicodedata import east_asian_width

from daq_app.report.documents.model import Block, Cell, Columns, Grid

PAGE_CHARACTERS = 122
_PADDING = 3
_BAR = 12
_WRAPS_FROM = 26  # longer texts may take several lines
_WIDEST = 90
_NARROW, _SHORT = 114, 18  # the width of two tables that stand side by side, and the rows of each

Row = Sequence[str | Cell]


def grids(
    title: str, columns: Sequence[str], rows: Iterable[Row], caption: str = "", whole: bool = False
) -> list[Grid]:
    """The table as one or more grids that fit the page's width; an empty list if it has no rows.

    Empty columns are left out, and each grid repeats the first column. A `whole` table is never split.
    """
    cells = [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    if not cells:
        return []
    used = [place for place in range(len(columns)) if not place or any(row[place].text for row in cells)]
    sizes = {place: _width_range(columns[place], [row[place] for row in cells]) for place in used}
    parts = [used] if whole else _split_columns({place: least for place, (least, _) in sizes.items()})
    return [
        Grid(
            f"{title} ({number} of {len(parts)})" if title and len(parts) > 1 else title,
            tuple(columns[place] for place in part),
            tuple(tuple(row[place] for place in part) for row in cells),
            _widths([sizes[place] for place in part]),
            caption if number == len(parts) else "",
        )
        for number, part in enumerate(parts, 1)
    ]


def packed(blocks: Iterable[Block]) -> list[Block]:
    """The blocks, with two small tables set side by side, and a long narrow one in two halves."""
    found: list[Block] = []
    for block in blocks:
        pair = [each for each in (*found[-1:], block) if isinstance(each, Grid) and len(each.rows) <= _SHORT]
        if len(pair) == 2 and sum(map(_width, pair)) <= _NARROW:
            found[-1] = Columns(tuple(pair), tuple(map(_width, pair)))
        elif (
            isinstance(block, Grid)
            and _SHORT < len(block.rows) <= 4 * _SHORT
            and 2 * _width(block) <= _NARROW
        ):
            half = math.ceil(len(block.rows) / 2)
            second = replace(block, rows=block.rows[half:], title=block.title and "(continued)", caption="")
            found.append(Columns((replace(block, rows=block.rows[:half]), second), (1, 1)))
        else:
            found.append(block)
    return found


def _width(grid: Grid) -> float:
    return max(sum(grid.widths), len(grid.title))


def _display_width(text: str) -> int:
    return len(text) if text.isascii() else sum(2 if east_asian_width(c) == "W" else 1 for c in text)


def _width_range(head: str, cells: list[Cell]) -> tuple[float, float]:
    """A column's smallest readable width, and the width at which nothing wraps, in characters."""
    longest = max(
        _display_width(f"{cell.text} {cell.note}".rstrip()) * (1.15 if cell.tone == "code" else 1)
        + (0 if cell.bar is None else _BAR)
        for cell in cells
    )
    longest_word = max(map(_display_width, head.split()), default=0) + 1
    least = min(max(longest, longest_word), _WRAPS_FROM)
    return least + _PADDING, min(max(longest, _display_width(head) + 1), _WIDEST) + _PADDING


def _split_columns(least: dict[int, float]) -> list[list[int]]:
    parts = [[0]]
    for place in list(least)[1:]:
        if sum(least[other] for other in parts[-1]) + least[place] > PAGE_CHARACTERS:
            parts.append([0])
        parts[-1].append(place)
    return parts


def _widths(sizes: list[tuple[float, float]]) -> tuple[float, ...]:
    """Each column's smallest width, plus a share of the spare page width for those that would wrap."""
    spare = PAGE_CHARACTERS - sum(least for least, _ in sizes)
    wanted = sum(most - least for least, most in sizes)
    share = min(max(spare / wanted, 0.0), 1.0) if wanted else 0.0
    return tuple(round(least + share * (most - least), 1) for least, most in sizes)
