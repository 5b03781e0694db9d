"""Parses a column heading into a name and a unit."""

import re
import unicodedata
from dataclasses import dataclass

from daq_app.text.cells import SPACES, split_cells
from daq_app.text.names import from_spreadsheet_text

# The units that are recognised without brackets. Few, so that `Dev1/ai0` and `gauge in tank` stay names.
_SYMBOL = (
    r"(?:[pnuµμmcdkhMG]?(?:V|A|Pa|bar|N|s|m|g|Hz|C|W|J|ε|S)|(?i:k?psi[ag]?|atm|lbf|ft|in|dB|%|°[CF]|deg[CF]?"
    r"|[kmg]pa|mv|v|(?:milli|micro|nano)?(?:volts?|voltage|amps?|amperes?|secs?|seconds?|strain)|[mun]secs?"
    r"|min|minutes?|hours?))(?:\^?[23]|[²³])?"
)
_COMMON_UNIT = re.compile(rf"(?!in ){_SYMBOL}(?:[/*· ]{_SYMBOL}){{0,3}}")
_BRACKETED = re.compile(r"(.*?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_OTHER_BRACKETS = re.compile(r"<([^<>]+)>\Z|\{([^{}]+)\}\Z")
_BEFORE_UNIT = re.compile(r"/|,| [-–] |(?:^| )in ")
_UNIT_ENDING = re.compile(
    r".+[ _]([muµ]V|mv|V|(?i:(?:milli)?volts|[kmg]pa|m?bar|k?psi[ag]?|lbf)|Pa|kN)|(?i:a[xyz]|acc.*)[ _]([gG])"
)
_LOOK_ALIKES = str.maketrans("\u00a0\u3000\n（）［］【】", "   ()[][]")
_MAX_HEADING_LENGTH = 300


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str = ""


def is_common_unit(text: str) -> bool:
    return _COMMON_UNIT.fullmatch(text) is not None


def parse_heading(cell: str) -> Heading:
    """Split a heading like `p [MPa]`, `p (MPa)`, `p/MPa`, `p, MPa` or `p in MPa` into name and unit."""
    text = (
        unicodedata.normalize("NFC", from_spreadsheet_text(cell)[:_MAX_HEADING_LENGTH])
        .translate(_LOOK_ALIKES)
        .strip()
    )
    text = _OTHER_BRACKETS.sub(lambda match: f"[{match[1] or match[2]}]", text)
    if match := _BRACKETED.fullmatch(text):
        unit = (match[2] or match[3] or "").strip()
        if not unit.isdigit():
            return Heading(match[1].rstrip(" _/"), "" if unit == "-" else unit)
    for mark in _BEFORE_UNIT.finditer(text):
        if is_common_unit(unit := text[mark.end() :].strip()):
            return Heading(text[: mark.start()].strip(), unit)
    return Heading(text)


def with_unit_from_name(heading: Heading) -> Heading:
    """Take a missing unit from the name: `mV` and `ch1_mV` are in mV; `A` and `ref_A` are not amperes."""
    if heading.unit:
        return heading
    if len(heading.name) > 1 and is_common_unit(heading.name):
        return Heading(heading.name, heading.name)
    ending = _UNIT_ENDING.fullmatch(heading.name)
    return Heading(heading.name, ending[1] or ending[2]) if ending else heading


def is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell and cell != "-"]
    units = [cell for cell in filled if is_common_unit(cell) or not parse_heading(cell).name]
    return bool(units) and 2 * len(units) >= len(filled)


def parse_headings(names: list[str], units: list[str]) -> list[Heading]:
    """Combine a row of names with the row of units under it, which may be empty."""
    headings = []
    for place in range(max(len(names), len(units))):
        heading = parse_heading(names[place]) if place < len(names) else Heading()
        cell = units[place] if place < len(units) and units[place] != "-" else ""
        bare = parse_heading(cell)
        headings.append(Heading(heading.name, (cell if bare.name else bare.unit) or heading.unit))
    return headings


def split_headings(line: str, separator: str) -> list[str]:
    """Like `split_cells`, but in space-separated text a unit in brackets stays with the name before it."""
    cells = split_cells(line, separator)
    if separator != SPACES or not cells or cells[0].startswith(("(", "[")):
        return cells
    joined: list[str] = []
    for cell in cells:
        if cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined
