"""Chooses the reader for a recording by the file's contents, never by its suffix."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.record import Record
from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.columns import read_columns
from daq_app.storage.recordings.hdf5 import is_hdf5, read_hdf5
from daq_app.storage.recordings.iso_mme import is_iso_mme, read_iso_mme
from daq_app.storage.recordings.keysight_bin import is_keysight_bin, read_keysight_bin
from daq_app.storage.recordings.lecroy import is_trc, read_trc
from daq_app.storage.recordings.lvm import is_lvm, read_lvm
from daq_app.storage.recordings.matlab import is_matlab_4, is_matlab_5, read_matlab_4, read_matlab_5
from daq_app.storage.recordings.record_builder import MAX_BINARY_BYTES, MAX_TEXT_BYTES, RecordBuilder
from daq_app.storage.recordings.sheets import read_sheets
from daq_app.storage.recordings.tdms import is_tdms, read_tdms
from daq_app.storage.recordings.tektronix_isf import is_isf, read_isf
from daq_app.storage.recordings.tektronix_wfm import is_wfm, read_wfm
from daq_app.storage.recordings.uff import is_uff, is_uff_text, read_uff, read_uff_text
from daq_app.storage.recordings.wav import is_wav, read_wav
from daq_app.storage.recordings.workbook import is_workbook
from daq_app.text.decoding import TextFile, open_bytes, read_bytes

# For lists of files only: the suffix never chooses the reader.
RECORDING_SUFFIXES = (
    *(".tdms", ".lvm", ".csv", ".tsv", ".txt", ".dat", ".wav", ".uff", ".unv"),
    *(".isf", ".wfm", ".trc", ".bin", ".h5", ".hdf5", ".mat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)

# The first whose test passes on the start of the file reads it. A file that none takes is text.
_BINARY_READERS: tuple[tuple[str, Callable[[bytes], bool], Callable[[BinaryFile], None]], ...] = (
    ("TDMS", is_tdms, read_tdms),
    ("WAV", is_wav, read_wav),
    ("UFF", is_uff, read_uff),
    ("Tektronix ISF", is_isf, read_isf),
    ("Tektronix WFM", is_wfm, read_wfm),
    ("LeCroy", is_trc, read_trc),
    ("Keysight or Rigol", is_keysight_bin, read_keysight_bin),
    ("workbook", is_workbook, read_sheets),
    ("HDF5", is_hdf5, read_hdf5),
    ("MATLAB", is_matlab_5, read_matlab_5),
    ("MATLAB", is_matlab_4, read_matlab_4),
)
_TEXT_READERS: tuple[tuple[Callable[[str], bool], Callable[[RecordBuilder, TextFile], None]], ...] = (
    (is_uff_text, read_uff_text),
    (is_lvm, read_lvm),
    (is_iso_mme, read_iso_mme),
    (lambda text: True, read_columns),
)
_START_BYTES = 4096


def read_recording(path: Path, rate_hz: float | None = None, progress: Progress | None = None) -> Record:
    """Read another program's file. `rate_hz` is for a file that holds no sample rate."""
    builder = RecordBuilder(path, rate_hz, progress)
    try:
        # Absurd numbers overflow on their way to being refused.
        with np.errstate(all="ignore"):
            _read_into(builder)
    except MemoryError as error:
        raise InputError(
            f"{path}: too little memory is free to read it. Close other programs, or save a shorter part."
        ) from error
    return builder.record()


def _read_into(builder: RecordBuilder) -> None:
    start = read_bytes(builder.path, limit_bytes=None, only_first=_START_BYTES)
    for kind, matches, read in _BINARY_READERS:
        if matches(start):
            with open_bytes(builder.path, MAX_BINARY_BYTES) as stream:
                read(BinaryFile(builder, stream, kind))
            return
    file = TextFile.of_file(builder.path, MAX_TEXT_BYTES, builder.report)
    next(read for matches, read in _TEXT_READERS if matches(file.outline))(builder, file)
    if file.code_page and not all(trace.name.isascii() for trace in builder.traces):
        builder.remark(f"The file is not Unicode, so its names were read in code page {file.code_page}.")
