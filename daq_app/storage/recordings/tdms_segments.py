"""The segments of another program's TDMS file: where each channel's samples lie, and its properties.

npTDMS is not used for this. It keeps only the last value of a property, so it hides a change of rate or
of start, and it refuses a whole file for one channel of a type that it lacks or for a damaged end.
"""

import struct
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.tdms_metadata import (
    TIME_STAMP_TYPE,
    MetadataError,
    RawIndex,
    TdmsObject,
    read_metadata,
)

_LEAD_IN_BYTES = 28
_HAS_METADATA, _NEW_OBJECT_LIST, _INTERLEAVED, _BIG_ENDIAN = 2, 4, 32, 64
_NEVER_FILLED_IN = 2**64 - 1
_OTHER_TYPES_BYTES = (10, 16, 12, 8, 20, 32, 24, 4, 2, 1)  # extended and fixed-point numbers vary in size


@dataclass(frozen=True)
class ChunkSlot:
    """Where one channel's samples lie in a chunk."""

    channel: TdmsObject
    scaler: int | None  # DAQmx may store several raw values for each sample
    dtype: np.dtype[Any]
    offset: int
    stride: int
    count: int
    bit: int | None = None  # of a digital line


@dataclass
class ChunkRun:
    """Chunks of one layout, evenly spaced in the file."""

    slots: tuple[ChunkSlot, ...]
    chunk_bytes: int
    offset: int
    count: int
    stride: int


@dataclass
class TdmsOutline:
    objects: dict[str, TdmsObject] = field(default_factory=dict)
    runs: list[ChunkRun] = field(default_factory=list)


def read_outline(file: BinaryFile) -> TdmsOutline:
    """Walk the segments. Damage behind the first samples ends the walk, and is noted in the builder."""
    walk, offset = _Walk(file), 0
    while offset < file.size and not file.builder.damage:
        try:
            offset = walk.read_segment(offset)
        except MetadataError as error:
            if not walk.outline.runs:
                raise file.damaged(str(error)) from error
            file.builder.damage = f"It is cut short or broken at byte {offset:,}: {error}."
        file.builder.report(0.1 * offset / file.size)
    return walk.outline


class _Walk:
    def __init__(self, file: BinaryFile) -> None:
        self.file, self.outline = file, TdmsOutline()
        self._listed: dict[TdmsObject, RawIndex | None] = {}
        self._last_metadata: tuple[int, bytes] = (0, b"")
        self._layout: tuple[tuple[ChunkSlot, ...], int] | None = None

    def read_segment(self, offset: int) -> int:
        """Add the segment at `offset` to the outline, and return the offset of the next."""
        file, lead_in = self.file, self.file.read_up_to(offset, _LEAD_IN_BYTES)
        if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(b"TDSm"):
            raise MetadataError("no whole segment begins there")
        flags = lead_in[4]
        order = ">" if flags & _BIG_ENDIAN else "<"
        length, metadata_bytes = struct.unpack_from(f"{order}QQ", lead_in, 12)
        is_open = length == _NEVER_FILLED_IN or length == 0 < metadata_bytes
        start = offset + _LEAD_IN_BYTES + metadata_bytes
        end = file.size if is_open else offset + _LEAD_IN_BYTES + length
        if start > min(end, file.size):
            raise MetadataError("a segment ends inside its header")
        metadata = file.read(offset + _LEAD_IN_BYTES, metadata_bytes) if flags & _HAS_METADATA else b""
        if (flags, metadata) != self._last_metadata:
            self._last_metadata, self._layout = (flags, metadata), None
            if metadata:
                self._listed = {} if flags & _NEW_OBJECT_LIST else self._listed
                self._listed |= read_metadata(metadata, order, self.outline.objects)
                file.builder.check_size(len(self.outline.objects) // 16)
        if end > start:
            self._add_chunks(start, end, order, bool(flags & _INTERLEAVED), is_open)
        if is_open and not file.builder.damage:
            file.builder.remark("The program that wrote it did not close it. Its last segment is whole.")
        return int(end)

    def _add_chunks(self, start: int, end: int, order: str, interleaved: bool, is_open: bool) -> None:
        indexes = {channel: index for channel, index in self._listed.items() if index and index.count}
        if self._layout is None:
            self._layout = _chunk_layout(_with_sizes(indexes, end - start), order, interleaved)
        slots, chunk_bytes = self._layout
        if not chunk_bytes:
            raise MetadataError("a segment holds samples of no channel")
        count, rest = divmod(min(end, self.file.size) - start, chunk_bytes)
        self._add_run(ChunkRun(slots, chunk_bytes, start, count, chunk_bytes))
        is_cut = end > self.file.size or (is_open and rest > 0)
        if rest:
            row_bytes = slots[0].stride if slots else 0
            in_rows = all(slot.stride * slot.count == chunk_bytes for slot in slots)
            if is_cut or in_rows or any(index.scalers for index in indexes.values()):
                last = tuple(_cut_to(slot, rest, in_rows) for slot in slots)
            else:  # a whole segment may end in a shorter chunk, in which every channel is shorter
                last = tuple(_shrunk(slot, rest, chunk_bytes) for slot in slots)
            is_cut |= not (in_rows and row_bytes and rest % row_bytes == 0)
            self._add_run(ChunkRun(last, rest, start + count * chunk_bytes, 1, rest))
        if is_cut:
            self.file.builder.damage = "It is cut short: its last segment is incomplete."

    def _add_run(self, run: ChunkRun) -> None:
        if not run.count:
            return
        for channel, count in {slot.channel: slot.count for slot in run.slots}.items():
            channel.count += count * run.count
        last = self.outline.runs[-1] if self.outline.runs else None
        if last and run.count == 1 and last.slots is run.slots:
            last.stride = run.offset - last.offset if last.count == 1 else last.stride
            if run.offset == last.offset + last.count * last.stride:
                last.count += 1
                return
        self.outline.runs.append(run)


def _cut_to(slot: ChunkSlot, size: int, whole_rows: bool) -> ChunkSlot:
    """The slot with only those samples that lie in the chunk's first `size` bytes."""
    room = size if whole_rows else size - slot.offset - slot.dtype.itemsize + slot.stride
    return replace(slot, count=min(max(room // slot.stride, 0), slot.count))


def _shrunk(slot: ChunkSlot, size: int, chunk_bytes: int) -> ChunkSlot:
    return replace(slot, offset=slot.offset * size // chunk_bytes, count=slot.count * size // chunk_bytes)


def _with_sizes(indexes: dict[TdmsObject, RawIndex], data_bytes: int) -> dict[TdmsObject, RawIndex]:
    """Fill in the size of samples of a type that is not read, from the room that the others leave them."""
    unsized = sum(index.count for index in indexes.values() if index.size is None and not index.scalers)
    if not unsized:
        return indexes
    known = sum(index.size or 0 for index in indexes.values())
    fitting = [size for size in _OTHER_TYPES_BYTES if data_bytes % (known + size * unsized) == 0]
    if not fitting or len({index.type_code for index in indexes.values() if index.size is None}) > 1:
        raise MetadataError("the size of a channel's samples is not known")
    size = next((size for size in fitting if known + size * unsized == data_bytes), fitting[0])
    return {
        channel: replace(index, size=size * index.count) if index.size is None else index
        for channel, index in indexes.items()
    }


def _chunk_layout(
    indexes: dict[TdmsObject, RawIndex], order: str, interleaved: bool
) -> tuple[tuple[ChunkSlot, ...], int]:
    """Return (the slots of the channels that can be read, the size of a chunk)."""
    if any(index.scalers for index in indexes.values()):
        return _daqmx_layout(indexes, order)
    chunk_bytes, slots, offset = sum(index.size or 0 for index in indexes.values()), [], 0
    if interleaved and len({index.count for index in indexes.values()}) > 1:
        raise MetadataError("interleaved channels differ in length")
    for channel, index in indexes.items():
        if index.number_type:
            dtype = _dtype(index.number_type, order)
            stride = chunk_bytes // index.count if interleaved else dtype.itemsize
            slots.append(ChunkSlot(channel, None, dtype, offset, stride, index.count))
        offset += (index.size or 0) // (index.count if interleaved else 1)
    return tuple(slots), chunk_bytes


def _daqmx_layout(indexes: dict[TdmsObject, RawIndex], order: str) -> tuple[tuple[ChunkSlot, ...], int]:
    """DAQmx keeps a buffer for each card, in which a row holds one sample of each channel."""
    if len(all_widths := {index.row_widths for index in indexes.values()}) > 1:
        raise MetadataError("DAQmx channels disagree about their buffers")
    widths = all_widths.pop()
    rows = [0] * len(widths)
    for index in indexes.values():
        for scaler in index.scalers:
            rows[scaler.buffer] = max(rows[scaler.buffer], index.count)
    starts = [
        sum(count * width for count, width in zip(rows[:n], widths, strict=False))
        for n in range(len(rows) + 1)
    ]
    slots = []
    for channel, index in indexes.items():
        for scaler in index.scalers:
            dtype, width = _dtype(scaler.number_type, order), widths[scaler.buffer]
            if scaler.offset + dtype.itemsize > width or rows[scaler.buffer] != index.count:
                raise MetadataError("a DAQmx channel lies outside its buffer")
            offset = starts[scaler.buffer] + scaler.offset
            slots.append(ChunkSlot(channel, scaler.scale_id, dtype, offset, width, index.count, scaler.bit))
    return tuple(slots), starts[-1]


def _dtype(number_type: str, order: str) -> np.dtype[Any]:
    if number_type != TIME_STAMP_TYPE:
        return np.dtype(order + number_type)
    offsets = [8, 0] if order == "<" else [0, 8]
    return np.dtype(
        {"names": ["seconds", "fraction"], "formats": [f"{order}i8", f"{order}u8"], "offsets": offsets}
    )
