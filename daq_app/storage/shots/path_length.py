"""Shortens plans' names, to keep a run's paths within the 259 characters that Windows allows by default."""

import hashlib
import re
import sys
from pathlib import Path

LONGEST_PATH = 259 if sys.platform == "win32" else sys.maxsize
_ADDED_LATER = len(" (99).spool/windows.json")  # the most that a side file or a leftover adds to a name
_LONGEST_ENDING = len("/safety/-simulated-safety-20260101-120000.000.tdms") + _ADDED_LATER
_DIGEST_LENGTH = 6
_SHORTEST_NAME = _DIGEST_LENGTH + 2
_NAME_AND_ENDING = re.compile(r"(.+?)((?:-simulated)?-(?:safety-[\d.-]+|\d+)\.tdms)")


def fitted_file(path: Path) -> Path:
    """The path of a shot or a safety record, with the plan's name in it shortened if it must be."""
    if not (parts := _NAME_AND_ENDING.fullmatch(path.name)):
        return path
    excess = _length(path) + _ADDED_LATER - LONGEST_PATH
    return path.with_name(_shortened(parts[1], excess) + parts[2])


def fitted_folder(parent: Path, name: str, ending: str) -> Path:
    """A run's folder, with `name` shortened if that is needed to leave room for the files in it."""
    whole = parent / f"{name}{ending}"
    excess = excess_length(whole)
    return parent / f"{_shortened(name, excess)}{ending}" if excess and not whole.exists() else whole


def excess_length(folder: Path) -> int:
    """By how many characters a run's folder is too long to hold all of its files; 0 if it is not."""
    return max(_length(folder) + _SHORTEST_NAME + _LONGEST_ENDING - LONGEST_PATH, 0)


def _shortened(name: str, by: int) -> str:
    """The start of the name and a digest of the whole, so that two long names stay apart."""
    if by <= 0 or len(name) <= _SHORTEST_NAME:
        return name
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]
    return f"{name[: max(len(name) - by - len(digest) - 1, 1)]}~{digest}"


def _length(path: Path) -> int:
    """Windows counts the whole path, in UTF-16."""
    return len(str(path.absolute()).encode("utf-16-le", "surrogatepass")) // 2
