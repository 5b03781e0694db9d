"""Parses many rows of plain numbers at once, as a JSON list: orjson is the fastest exact parser at hand."""

import struct

import numpy as np

from daq_app.aliases import Floats
from daq_app.text.cells import SPACES


def parse_block(text: str, separator: str) -> Floats | None:
    """A row for each line; None unless every line has as many numbers, written like `-1.5e-3` or `+20`.

    Blank cells that begin or end every line are NaN.
    """
    import orjson

    # A null marks the end of each line, so the text must hold none, nor true or false.
    if "l" in text or "u" in text or (separator != "," and "," in text):
        return None
    if separator == SPACES:
        cells, before, after = ",".join(text.replace("\n", " null ").split()), 0, 0
    else:
        text = text.replace(separator, ",")
        first = text.partition("\n")[0]
        before, after = len(first) - len(first.lstrip(",")), len(first) - len(first.rstrip(","))
        cells = text[before:].removesuffix("," * after).replace(f"{',' * after}\n{',' * before}", ",null,")
    if "+" in cells:
        cells = f",{cells}".replace(",+", ", ")[1:] if ",+-" not in f",{cells}" else ""
    try:
        numbers = [] if "\n" in cells else orjson.loads(f"[{cells},null]")
        width = numbers.index(None)
        if not width or numbers[width :: width + 1].count(None) * (width + 1) != len(numbers):
            return None
        del numbers[width :: width + 1]
        block = np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers)).reshape(-1, width)
    except (ValueError, struct.error):
        return None
    return np.pad(block, ((0, 0), (before, after)), constant_values=np.nan) if before or after else block
