"""MATLAB files of levels 4 and 5 (saved with -v4, -v6 or -v7). Those of version 7.3 are HDF5.

scipy.io is not used: it trusts a file's lengths and type codes, so a damaged file can end the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.arrays import NamedArrays, Place, add_arrays
from daq_app.storage.recordings.binary_file import BLOCK_BYTES, BinaryFile, field_text

_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_LEVEL_5_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_LEVEL_5_TEXTS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15  # element types
_CELL, _STRUCT, _CHAR, _DOUBLE, _SINGLE, _LAST_NUMERIC, _OPAQUE = 1, 2, 4, 6, 7, 15, 17  # array classes
_COMPLEX = 0x800
_MAX_DEPTH = 8
_MAX_VALUES = 100_000


def is_matlab_4(start: bytes) -> bool:
    return _level_4_order(start) is not None


def is_matlab_5(start: bytes) -> bool:
    return start[124:128] in (b"\0\x01IM", b"\x01\0MI")


def _level_4_order(header: bytes) -> str | None:
    """The byte order of a level 4 variable's header; None if these bytes are none. It has no signature."""
    for order, machine in (("<", 0), (">", 1000)):
        if len(header) > 20:
            kind, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5i", header)
            precision, form = divmod(kind - machine, 10)
            is_sized = min(rows, columns) >= 0 and is_complex in (0, 1) and 1 < name_bytes <= 256
            if 0 <= precision < len(_LEVEL_4_TYPES) and form <= 2 and is_sized and 32 < header[20] < 127:
                return order
    return None


def read_matlab_4(file: BinaryFile) -> None:
    contents, offset = NamedArrays(), 0
    for _ in range(_MAX_VALUES):
        if offset == file.size:
            break
        order = _level_4_order(file.read(offset, 21))
        if order is None:
            raise file.damaged(f"no variable begins at byte {offset:,}")
        kind, rows, columns, is_complex, name_bytes = file.unpack(f"{order}5i", offset)
        name, offset = file.text(offset + 20, name_bytes), offset + 20 + name_bytes
        precision, form = divmod(kind % 1000, 10)
        values = file.array(offset, rows * columns * (1 + is_complex), order + _LEVEL_4_TYPES[precision])
        offset += values.nbytes
        if is_complex or form == 2:
            contents.unread.append(name)
        elif form == 1:
            contents.put((name,), field_text(values.astype(np.uint8).tobytes()))
        else:
            contents.put((name,), values.reshape((rows, columns), order="F"))
    add_arrays(file.builder, contents)


def read_matlab_5(file: BinaryFile) -> None:
    parser, offset = _Level5(file), 128
    while offset < file.size:
        kind, size = file.unpack(f"{parser.order}II", offset)
        if kind not in (_MATRIX, _COMPRESSED):
            raise file.damaged(f"no variable begins at byte {offset:,}")
        file.require(offset + 8, size)
        try:
            body = (
                parser.inflated(offset + 8, size)
                if kind == _COMPRESSED
                else file.array(offset + 8, size, "u1")
            )
            parser.read_matrix(body.data, ())
        except (ValueError, LookupError, StopIteration, struct.error, zlib.error) as error:
            raise file.damaged(f"the variable at byte {offset:,} cannot be read") from error
        offset += 8 + size + (-size % 8 if kind == _MATRIX else 0)
    add_arrays(file.builder, parser.contents)


class _Level5:
    def __init__(self, file: BinaryFile) -> None:
        self.file, self.contents = file, NamedArrays()
        self.order = "<" if file.read(126, 2) == b"IM" else ">"
        self._values = self._inflated_bytes = 0

    def inflated(self, offset: int, size: int) -> NDArray[np.uint8]:
        """The body of the compressed matrix at `offset`. Memory grows only with what really unpacks."""
        inflater, data = zlib.decompressobj(), bytearray()
        for _, block in self.file.blocks(offset, size, 1):
            while not inflater.eof and (part := inflater.decompress(block, BLOCK_BYTES)):
                self._inflated_bytes += len(part)
                self.file.builder.check_size(0, self._inflated_bytes, 1)
                data += part
                block = inflater.unconsumed_tail
        if not inflater.eof:
            raise ValueError("the packed data stop short")
        return np.frombuffer(data, np.uint8)[8:]

    def read_matrix(self, body: memoryview, parent: Place, name: str = "") -> None:
        """Store a variable, or the members of a structure or cell. Only a member is given its `name`."""
        self._values += 1
        if self._values > _MAX_VALUES:
            raise self.file.builder.error(
                "it holds too many variables. Save only the samples and their times."
            )
        if not body:
            return
        elements = self._elements(body)
        flags = int(self._numbers(*next(elements))[0])
        kind = flags & 0xFF
        shape = [] if kind == _OPAQUE else [int(size) for size in self._numbers(*next(elements))]
        own_name = field_text(bytes(next(elements)[1]))
        place = (*parent, name or own_name)
        if not place[-1]:
            return  # MATLAB's own store for objects
        if kind in (_CELL, _STRUCT) and len(place) < _MAX_DEPTH:
            self._read_members(elements, place, kind, math.prod(shape))
        elif kind == _CHAR:
            code, data = next(elements, (1, body[:0]))
            encoding = _LEVEL_5_TEXTS[code]
            order = ("-le" if self.order == "<" else "-be") if encoding in ("utf-16", "utf-32") else ""
            self.contents.put(place, bytes(data).decode(encoding + order, errors="replace"))
        elif _DOUBLE <= kind <= _LAST_NUMERIC and not flags & _COMPLEX:
            values = self._numbers(*next(elements)).reshape(shape, order="F")
            # MATLAB stores whole floats in the smallest type, whose limits then say nothing about clipping.
            is_packed = kind in (_DOUBLE, _SINGLE) and values.dtype.kind != "f"
            self.contents.put(
                place, values.astype(np.result_type(values, np.float32)) if is_packed else values
            )
        else:
            self.contents.unread.append("/".join(place))

    def _read_members(
        self, elements: Iterator[tuple[int, memoryview]], place: Place, kind: int, count: int
    ) -> None:
        names = [""]
        if kind == _STRUCT:
            width, joined = int(self._numbers(*next(elements))[0]), bytes(next(elements)[1])
            names = [field_text(joined[at : at + width]) for at in range(0, len(joined), max(width, 1))]
        for index in range(count if names else 0):
            own = place if count == 1 else (*place[:-1], f"{place[-1]} {index + 1}")
            for name in names:
                self.read_matrix(next(elements)[1], *((own, name) if name else (own[:-1], own[-1])))

    def _elements(self, body: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Yield the type and the bytes of each element. One of up to 4 bytes shares 8 with its tag."""
        offset = 0
        while offset < len(body):
            kind, size = struct.unpack_from(f"{self.order}II", body, offset)
            kind, size, start = (
                (kind & 0xFFFF, kind >> 16, offset + 4) if kind >> 16 else (kind, size, offset + 8)
            )
            if start + size > len(body):
                raise ValueError("an element is longer than its variable")
            yield kind, body[start : start + size]
            offset = start + size + -(start + size) % 8

    def _numbers(self, kind: int, data: memoryview) -> NDArray[Any]:
        stored = np.frombuffer(data, self.order + _LEVEL_5_TYPES[kind])
        return stored.astype(stored.dtype.newbyteorder("="), copy=False)
