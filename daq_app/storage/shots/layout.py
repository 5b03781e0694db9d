"""The bytes of a shot file: one TDMS segment, whose header and samples each have a checksum."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xxhash
from numpy.typing import NDArray

PART_SUFFIX = ".part"
UNREADABLE_SUFFIX = ".unreadable"
HEADER_CHECKSUM = "daq_header_checksum"
BLANK_CHECKSUM = "0" * 32
CHUNK_BYTES = 1 << 20
_LEAD_IN = struct.Struct("<4sIIQQ")  # tag, contents, version, then the lengths of the segment and its header
_MAX_HEADER_BYTES = 64 << 20


@dataclass(frozen=True)
class Header:
    data: bytes
    file_bytes: int  # the expected size of the whole file

    @property
    def intact(self) -> bool:
        return HEADER_CHECKSUM.encode() in self.data and with_header_checksum(self.data) == self.data


def is_shot_file(path: Path) -> bool:
    """Whether daq wrote the file. Either of two markers is enough, in case one is damaged."""
    try:
        with path.open("rb") as file:
            start = file.read(200)
    except OSError:
        return False
    return HEADER_CHECKSUM.encode() + b"\x20\0\0\0" in start or b"\x0a\0\0\0daq_format" in start


def with_header_checksum(header: bytes) -> bytes:
    """Return the header with its checksum filled in. The checksum is computed with its own field blank."""
    first = header.index(HEADER_CHECKSUM.encode()) + len(HEADER_CHECKSUM) + 8  # past its type and length
    before, after = header[:first], header[first + len(BLANK_CHECKSUM) :]
    return before + xxhash.xxh3_128_hexdigest(before + BLANK_CHECKSUM.encode() + after).encode() + after


def read_header(file: BinaryIO) -> Header:
    lead_in = file.read(_LEAD_IN.size).ljust(_LEAD_IN.size, b"\0")
    _, _, _, segment_bytes, header_bytes = _LEAD_IN.unpack(lead_in)
    return Header(lead_in + file.read(min(header_bytes, _MAX_HEADER_BYTES)), _LEAD_IN.size + segment_bytes)


def chunks_of(arrays: Iterable[NDArray[Any]]) -> Iterable[memoryview]:
    """Yield the samples in file order, in chunks small enough for the processor's cache."""
    for samples in arrays:
        step = CHUNK_BYTES // samples.itemsize
        for first in range(0, len(samples), step):
            yield np.ascontiguousarray(samples[first : first + step]).data


def file_chunks(file: BinaryIO) -> Iterable[bytes]:
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def checksum_of(chunks: Iterable[bytes | memoryview]) -> str:
    digest = xxhash.xxh3_128()
    for chunk in chunks:
        digest.update(chunk)
    return f"xxh3-128:{digest.hexdigest()}"
