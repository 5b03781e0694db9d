"""CSV with a single header row, so that any program reads it with no options."""

import csv
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.exports.selection import SelectedChannel, Selection
from daq_app.text.names import spreadsheet_text


def write_csv(selection: Selection, path: Path) -> None:
    groups = selection.by_time_axis()
    marks = f" ({' '.join(selection.marks)})" if selection.marks else ""
    header, formats = [], []
    for number, group in enumerate(groups, start=1):
        header += [f"time{f' {number}' if number > 1 else ''}{marks} [s]", *map(_heading, group)]
        formats += ["%.15g"] + ["%.12g"] * len(group)
    row = ",".join(formats) + "\r\n"
    # Without a byte-order mark, Excel reads the file in the PC's own code page.
    with path.open("w", encoding="utf-8" if "".join(header).isascii() else "utf-8-sig", newline="") as file:
        csv.writer(file).writerow(header)
        for first, stop in selection.blocks_with_progress(selection.channels):
            block = np.full((stop - first, len(header)), np.nan)
            columns = (column for group in groups for column in _columns(group, first, stop))
            for place, column in enumerate(columns):
                block[: len(column), place] = column
            file.write((row * len(block) % tuple(block.ravel().tolist())).replace("nan", ""))


def _heading(channel: SelectedChannel) -> str:
    name, unit = channel.signal.name, channel.signal.unit
    return csv_text(f"{name} [{unit}]" if unit else name)


def csv_text(text: str) -> str:
    """One line that no spreadsheet runs as a formula, whatever its list separator."""
    # Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after each.
    return ";".join(map(spreadsheet_text, " ".join(text.splitlines()).replace("\t", " ").split(";")))


def _columns(group: list[SelectedChannel], first: int, stop: int) -> list[NDArray[np.float64]]:
    decimals = math.ceil(math.log10(group[0].signal.rate_hz)) + 5
    times_s = np.round(group[0].times_s(first, stop), decimals) + 0.0  # no -0
    return [times_s, *(channel.values(first, stop) for channel in group)]
