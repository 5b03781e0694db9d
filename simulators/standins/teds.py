"""Encodes a twin's sensor as the bits of an IEEE 1451.4 data sheet (TEDS)."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from drivers.device import Teds

_MAKER = 17
# By the unit measured: its size in SI units, the template and its choices, and the sensitivity's scale.
_ACCELERATION = ((25, 8), (0, 2)), 5e-7, 1.0003
_TEMPLATES = {
    "g": (9.80665, *_ACCELERATION),
    "m/s2": (1.0, *_ACCELERATION),
    "N": (1.0, ((25, 8), (1, 2)), 5e-7, 1.0003),
    "Pa": (1.0, ((27, 8), (0, 1)), 1e-5, 1.0002),
}


def encode_teds(teds: Teds) -> NDArray[np.uint8]:
    """Return 32 bytes. Like a real TEDS, they keep only the numbers of a model and serial, and few units."""
    model = re.search(r"(\d{1,4})(?:([A-Z])(\d{0,2}))?", teds.model)
    number, letter, version = model.groups("") if model else ("", "", "")
    fields = [
        (_MAKER, 14),
        (int(number or 0), 15),
        (ord(letter) - ord("A") + 1 if letter else 0, 5),
        (int(version or 0) % 64, 6),
        (int(re.sub(r"\D", "", teds.serial) or 0) % 2**24, 24),
        *_template(teds),
    ]
    stream = 0
    for value, width in reversed(fields):
        stream = stream << width | value
    return np.frombuffer(stream.to_bytes(32, "little"), np.uint8)


def _template(teds: Teds) -> list[tuple[int, int]]:
    volts, _, per = re.sub(r"[()^ ]", "", teds.sensitivity_unit).replace("²", "2").partition("/")
    if teds.sensitivity and volts in ("V", "mV") and per in _TEMPLATES:
        size, choices, start, ratio = _TEMPLATES[per]
        si = abs(teds.sensitivity) * (1e-3 if volts == "mV" else 1.0) / size
        steps = round(math.log(si / start, ratio))
        if 0 <= steps < 0xFFFF:
            return [(0, 2), *choices, (steps, 16)]
    return [(3, 2)]  # the end of the sheet
