"""Users' names, made harmless where they become file names or spreadsheet cells."""

import re
import unicodedata
from collections.abc import Iterable

_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff\u202a-\u202e\u2066-\u2069]')
_WINDOWS_DEVICE = re.compile(
    r"(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)", re.IGNORECASE
)
_LONGEST_BYTES = 100  # leaves room for a folder, a number and a suffix in Windows' 260 characters
_FORMULA_STARTS = ("=", "+", "-", "@")


def safe_file_name(text: str) -> str:
    """Make a file name that is legal on Windows and Linux, is not hidden, and has no path separators."""
    name = _ILLEGAL.sub("_", unicodedata.normalize("NFC", text)).lstrip(". ")
    name = name.encode()[:_LONGEST_BYTES].decode(errors="ignore").rstrip(". ")
    if _WINDOWS_DEVICE.match(name):
        return safe_file_name(f"_{name}")
    return name or "unnamed"


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def from_spreadsheet_text(cell: str) -> str:
    """Remove the apostrophe that `spreadsheet_text` adds."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA_STARTS) else cell


def distinct(names: Iterable[str], pattern: str = "{} #{}") -> list[str]:
    """Make names unique by numbering the repeats: `p`, `p #2`. Letter case is ignored, as on Windows."""
    given = list(names)
    reserved = {name.casefold() for name in given}
    counts: dict[str, int] = {}
    unique = []
    for name in given:
        key, numbered = name.casefold(), name
        if key in counts:
            while numbered.casefold() in reserved:
                counts[key] += 1
                numbered = pattern.format(name, counts[key])
            reserved.add(numbered.casefold())
        counts.setdefault(key, 1)
        unique.append(numbered)
    return unique
