"""MATLAB's version 5 format, which Octave and scipy also read."""

import re
import struct
import unicodedata
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq_app.errors import InputError
from daq_app.storage.exports.selection import Selection, blocks_of
from daq_app.text.names import distinct

_MAX_SAMPLES = 268_000_000  # a variable must stay under 2 GiB
_LONGEST_NAME = 56  # of 63, leaving room for a number
_KEYWORD = re.compile(
    "break|case|catch|classdef|continue|else|elseif|end|for|function|global|if|otherwise|parfor|persistent"
    "|return|spmd|switch|try|while"
)
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX = 1, 5, 6, 9, 14
_DOUBLE_CLASS = 6


def write_matlab(selection: Selection, path: Path) -> None:
    from scipy.io import savemat

    groups = selection.by_time_axis()
    if any(group[0].count > _MAX_SAMPLES for group in groups):
        raise InputError(
            f"{selection.record.path}: a .mat file holds no more than {_MAX_SAMPLES:,} samples a channel. "
            "Choose a window with --from and --to, or export to .h5, which MATLAB reads with h5read."
        )
    timed = [(number, channel) for number, group in enumerate(groups) for channel in group]
    wanted = ["info"] + ["time"] * len(groups) + [_variable_name(channel.signal.name) for _, channel in timed]
    _, *names = distinct(wanted, "{}_{}")
    times, variables = names[: len(groups)], names[len(groups) :]
    channels = {
        variable: {
            "name": channel.signal.name,
            "unit": channel.signal.unit,
            "rate_hz": channel.signal.rate_hz,
            "start_s": channel.start_s,
            "time": times[number],
        }
        for variable, (number, channel) in zip(variables, timed, strict=True)
    }
    with path.open("wb") as file:
        savemat(file, {"info": {**selection.origin, "channels": channels}}, long_field_names=True)
        for name, group in zip(times, groups, strict=True):
            _write_vector_header(file, name, group[0].count)
            file.writelines(group[0].times_s(*block).tobytes() for block in blocks_of(group[:1]))
        for name, (_, channel) in zip(variables, timed, strict=True):
            _write_vector_header(file, name, channel.count)
            file.writelines(
                channel.values(*block).tobytes() for block in selection.blocks_with_progress([channel])
            )


def _variable_name(name: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    word = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:_LONGEST_NAME]
    return word if word[:1].isalpha() and not _KEYWORD.fullmatch(word) else f"ch_{word}".rstrip("_")


def _write_vector_header(file: BinaryIO, name: str, count: int) -> None:
    """Write the header of a column of doubles. The samples follow in blocks; savemat needs all at once."""
    padded = name.encode().ljust((len(name) + 7) // 8 * 8, b"\0")
    size = count * np.dtype(np.float64).itemsize
    head = (
        struct.pack("=4I", _UINT32, 8, _DOUBLE_CLASS, 0)
        + struct.pack("=4I", _INT32, 8, count, 1)
        + struct.pack("=2I", _INT8, len(name))
        + padded
        + struct.pack("=2I", _DOUBLE, size)
    )
    file.write(struct.pack("=2I", _MATRIX, len(head) + size) + head)
