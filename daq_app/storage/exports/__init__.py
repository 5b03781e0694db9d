"""Samples in engineering units, in the formats that other programs read."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq_app.errors import InputError, RunError
from daq_app.storage.durable import open_to_change, replacing
from daq_app.storage.exports.columns import write_csv
from daq_app.storage.exports.hdf5 import write_hdf5
from daq_app.storage.exports.matlab import write_matlab
from daq_app.storage.exports.selection import Selection
from daq_app.storage.exports.uff import write_uff
from daq_app.storage.exports.wav import write_wav
from daq_app.text.decoding import read_bytes
from daq_app.text.names import distinct, safe_file_name

Writer = Callable[[Selection, Path], None]

_WRITERS: dict[str, Writer] = {
    ".csv": write_csv,
    ".h5": write_hdf5,
    ".hdf5": write_hdf5,
    ".mat": write_matlab,
    ".uff": write_uff,
    ".unv": write_uff,
    ".wav": write_wav,
}


def writer_for(out: Path) -> Writer:
    if out.suffix.lower() not in _WRITERS:
        raise InputError(
            f"{out}: the suffix chooses the format. End the name in .csv, .h5, .mat, .uff or .wav."
        )
    return _WRITERS[out.suffix.lower()]


def export(selection: Selection, out: Path) -> dict[Path, Selection]:
    """Write the selection in the format of `out`'s suffix, and return what was written to each path.

    WAV needs one file for each time axis. A file appears only when it is complete.
    """
    writer = writer_for(out)
    files = _split_by_time_axis(selection, out) if writer is write_wav else {out: selection}
    for path in files:
        prepare_target(path, Path(selection.record.path))
    for path, its_selection in files.items():
        write_atomically(partial(writer, its_selection), path)
    return files


def _split_by_time_axis(selection: Selection, out: Path) -> dict[Path, Selection]:
    groups = selection.by_time_axis()
    names = distinct((safe_file_name(group[0].signal.name) for group in groups[1:]), "{}-{}")
    paths = [out, *(out.with_name(f"{out.stem}.{name}{out.suffix}") for name in names)]
    return {path: replace(selection, channels=group) for path, group in zip(paths, groups, strict=True)}


def prepare_target(path: Path, source: Path) -> None:
    """Create the folder. Raises InputError if `path` is the source, a TDMS file, or not a regular file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            return
        is_source = source.exists() and path.samefile(source)
    except OSError as error:
        raise InputError(f"{path}: it cannot be made ({error.strerror}). Choose another --out.") from error
    if not path.is_file():
        raise InputError(f"{path}: this is not a file. Choose another --out.")
    if is_source or read_bytes(path, limit_bytes=None, only_first=4) == b"TDSm":
        raise InputError(f"{path}: this is a recording, which is never overwritten. Choose another --out.")


def write_atomically(write: Callable[[Path], object], path: Path) -> None:
    try:
        with replacing(path) as part:
            write(part)
            with open_to_change(part, "r+b") as file:
                os.fsync(file.fileno())
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise RunError(
            f"{path}: it could not be written ({cause}). Close it in any other program, "
            "and check that the folder may be written and has room."
        ) from error
