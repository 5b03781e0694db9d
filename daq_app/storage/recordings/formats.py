"""Chooses the reader for a recording by the file's contents, never by its suffix."""

from pathlib import Path

import numpy as np

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.record import Record
from daq_app.storage.recordings.columns import read_columns
from daq_app.storage.recordings.lvm import is_lvm, read_lvm
from daq_app.storage.recordings.record_builder import MAX_BINARY_BYTES, MAX_TEXT_BYTES, RecordBuilder
from daq_app.storage.recordings.tdms import read_tdms
from daq_app.storage.recordings.uff import is_uff, read_uff
from daq_app.storage.recordings.wav import is_wav, read_wav
from daq_app.text.decoding import read_bytes, read_text_and_code_page

# For lists of files only: the suffix never chooses the reader.
RECORDING_SUFFIXES = (
    *(".tdms", ".lvm", ".csv", ".tsv", ".txt", ".dat", ".wav", ".uff", ".unv"),
    *(".isf", ".wfm", ".trc", ".bin", ".h5", ".hdf5", ".mat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)


def read_recording(path: Path, rate_hz: float | None = None, progress: Progress | None = None) -> Record:
    """Read another program's file. `rate_hz` is for a file that holds no sample rate."""
    builder = RecordBuilder(path, rate_hz, progress)
    start = read_bytes(path, limit_bytes=None, only_first=256)
    try:
        # Absurd numbers overflow on their way to being refused.
        with np.errstate(all="ignore"):
            _read_into(builder, start)
    except MemoryError as error:
        raise InputError(
            f"{path}: too little memory is free to read it. Close other programs, or save a shorter part."
        ) from error
    return builder.record()


def _read_into(builder: RecordBuilder, start: bytes) -> None:
    if start.startswith(b"TDSm"):
        read_tdms(builder)
    elif is_wav(start):
        read_wav(builder, read_bytes(builder.path, MAX_BINARY_BYTES))
    elif is_uff(start):
        read_uff(builder, read_bytes(builder.path, MAX_BINARY_BYTES))
    else:
        text, code_page = read_text_and_code_page(builder.path, MAX_TEXT_BYTES)
        if is_uff(text[:256].encode()):
            read_uff(builder, text.encode())
        else:
            (read_lvm if is_lvm(text) else read_columns)(builder, text)
        if code_page and not all(trace.name.isascii() for trace in builder.traces):
            builder.remark(f"The file is not Unicode, so its names were read in code page {code_page}.")
