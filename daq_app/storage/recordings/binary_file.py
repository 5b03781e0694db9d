"""Reads fields and arrays from a binary file, and checks each length against the file before using it."""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike, NDArray

from daq_app.errors import InputError
from daq_app.storage.recordings.record_builder import RecordBuilder
from daq_app.text.decoding import decode_8bit

BLOCK_BYTES = 1 << 22

_COPY_AGAIN = "Copy it again; if the original is no better, export it as CSV where it was made."


class BinaryFile:
    """An open recording. Samples are copied, not mapped: Windows cannot rename or delete a mapped file."""

    def __init__(self, builder: RecordBuilder, stream: BinaryIO, kind: str) -> None:
        self.builder, self.stream, self.kind = builder, stream, kind
        self.size = stream.seek(0, io.SEEK_END)

    def damaged(self, cause: str) -> InputError:
        return self.builder.error(f"this {self.kind} file is damaged: {cause}. {_COPY_AGAIN}")

    def require(self, offset: int, size: int) -> None:
        """Raise InputError unless the file holds `size` bytes at `offset`."""
        if offset < 0 or size < 0:
            raise self.damaged("its header gives a negative length")
        if offset + size > self.size:
            raise self.builder.error(
                f"this {self.kind} file is cut short: it has {self.size:,} bytes, and its header calls for "
                f"{offset + size:,} or more. {_COPY_AGAIN}"
            )

    def read(self, offset: int, size: int) -> bytes:
        self.require(offset, size)
        self.stream.seek(offset)
        data = self.stream.read(size)
        if len(data) < size:
            raise self.builder.error("it became shorter while it was read. Wait until it is saved.")
        return data

    def read_up_to(self, offset: int, size: int) -> bytes:
        return self.read(min(offset, self.size), max(min(size, self.size - offset), 0))

    def unpack(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(offset, struct.calcsize(layout)))

    def text(self, offset: int, size: int) -> str:
        return field_text(self.read(offset, size))

    def blocks(self, offset: int, count: int, item_bytes: int) -> Iterator[tuple[slice, bytes]]:
        """Yield `count` items a block at a time, as (their indices, their bytes), and report progress."""
        most = max(BLOCK_BYTES // item_bytes, 1)
        for first in range(0, count, most):
            stop = min(first + most, count)
            yield slice(first, stop), self.read(offset + first * item_bytes, (stop - first) * item_bytes)
            self.builder.report((offset + stop * item_bytes) / self.size)

    def array(self, offset: int, count: int, dtype: DTypeLike) -> NDArray[Any]:
        """Read `count` numbers into an array of their own type, in this computer's byte order."""
        stored = np.dtype(dtype)
        self.require(offset, count * stored.itemsize)
        numbers = np.empty(count, stored.newbyteorder("="))
        for indices, data in self.blocks(offset, count, stored.itemsize):
            numbers[indices] = np.frombuffer(data, stored)
        return numbers


def field_text(field: bytes) -> str:
    """The text in a field of fixed width, which ends at its first zero byte."""
    return decode_8bit(field.partition(b"\0")[0])[0].strip()
