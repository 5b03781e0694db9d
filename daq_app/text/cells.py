"""Lines of text, split into cells at whichever separator the file uses."""

import csv
import re
from collections.abc import Sequence

from daq_app.text.numbers import is_number

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_DECLARATION = re.compile(r'"?sep=(.)"?[\t;,]*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_NUMBERS = re.compile(r"\d+(?:[eE][-+]?\d+)?\s+[-+]?\d+")
_QUOTED_LINE = re.compile(r'^"((?:[^"\n]|"")*)"[,;\t]*$', re.MULTILINE)


def split_cells(line: str, separator: str) -> list[str]:
    """Split a line into cells without quotes or padding. `SPACES` means any run of white space."""
    if '"' not in line:
        return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]
    if separator == SPACES:
        return [(quoted or bare).strip() for quoted, bare in _SPACED_CELL.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Drop the blank cells at the end, with which spreadsheets pad their rows."""
    stop = len(cells)
    while stop and not cells[stop - 1]:
        stop -= 1
    return cells[:stop]


def are_quoted_whole(lines: Sequence[str]) -> bool:
    """Whether each row is one quoted cell. A spreadsheet saves so what it opened with the wrong separator."""
    rows = [line for line in lines if any(map(str.isdigit, line))]
    quoted = [match[1] for match in map(_QUOTED_LINE.fullmatch, rows) if match and not is_number(match[1])]
    return 2 * len(quoted) > len(rows)


def unquoted_lines(text: str) -> str:
    return _QUOTED_LINE.sub(lambda match: match[1].replace('""', '"'), text)


def declared_separator(first_line: str) -> str | None:
    """The separator that an Excel `sep=;` line declares, or None for any other line."""
    match = _DECLARATION.fullmatch(first_line)
    return match[1] if match and match[1] != '"' else None


def find_separator(lines: Sequence[str]) -> str:
    """Guess the separator: the least ambiguous one that splits most numeric rows; `;` for one column."""
    rows = [line for line in lines if any(map(str.isdigit, line))]
    counts = {
        separator: sum(_separates_a_number(row, separator) for row in rows) for separator in _SEPARATORS
    }
    numeric = sum(is_number(row.strip('" ')) for row in rows)
    most = max(counts.values())
    if most == 0 or numeric > 2 * most:
        return ";"
    return next(separator for separator, count in counts.items() if 2 * count > most)


def _separates_a_number(row: str, separator: str) -> bool:
    """Whether `separator` splits the row into several cells, at least one of which is a number."""
    cells = split_cells(row, separator)
    if len(cells) < 2:
        return False
    if separator == "," and any(_SPACED_NUMBERS.fullmatch(cell) for cell in cells):
        return False  # decimal commas in space-separated columns
    return any(map(is_number, cells))
