"""The header of a TDMS segment: its objects, how their samples are stored, and their properties."""

import re
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq_app.text.decoding import decode_8bit

TIME_STAMP_TYPE = "V16"
TICKS_PER_S = 2**64

_NO_DATA, _AS_BEFORE = 0xFFFFFFFF, 0  # in place of the length of an index
_FORMAT_SCALER, _DIGITAL_SCALERS = 0x1269, (0x126A, 0x1369)
_STRING, _TIME_STAMP, _DAQMX_RAW = 0x20, 0x44, 0xFFFFFFFF
_NUMBER_TYPES = dict(enumerate(("i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"), start=1))
_NUMBER_TYPES |= {0x19: "f4", 0x1A: "f8", 0x21: "u1", _TIME_STAMP: TIME_STAMP_TYPE}
_DAQMX_TYPES = dict(enumerate(("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8")))
_DAQMX_TYPES |= {0xFFFFFFFF: TIME_STAMP_TYPE}
_VOID_AND_COMPLEX_BYTES = {0: 0, 0x08000C: 8, 0x10000D: 16}
_EXTENDED_BYTES = {0x0B: 10, 0x1B: 10}  # as LabVIEW writes them on Intel processors
_MAX_BUFFERS = 256
_NAME = re.compile(r"/'((?:[^']|'')*)'")
_DESCRIBES_SAMPLES = re.compile(r"wf_increment|wf_start_time|wf_start_offset|unit_string|NI_Scale\[.*")

Properties = dict[str, Any]


class MetadataError(Exception):
    """A segment cannot be read. The message says why."""


class Ticks(int):
    """A time stamp, in units of 2⁻⁶⁴ s since 1904."""


@dataclass(frozen=True)
class Scaler:
    """Where DAQmx keeps one raw value of a channel in a row."""

    number_type: str
    buffer: int
    offset: int
    scale_id: int | None  # None where the value is the sample itself
    bit: int | None


@dataclass(frozen=True)
class RawIndex:
    """How a channel's samples are stored in each chunk of a segment."""

    type_code: int
    count: int
    size: int | None  # in bytes; None if the type's size is not known
    scalers: tuple[Scaler, ...] = ()
    row_widths: tuple[int, ...] = ()

    @property
    def number_type(self) -> str | None:
        return _NUMBER_TYPES.get(self.type_code)


@dataclass(eq=False)
class TdmsObject:
    """The file, a group or a channel."""

    names: tuple[str, ...]
    properties: Properties = field(default_factory=dict)
    index: RawIndex | None = None
    count: int = 0  # of the samples so far
    # Where the timing, unit or scale changed: the count of samples by then, and the values until then.
    changes: list[tuple[int, Properties]] = field(default_factory=list)

    def update(self, properties: Properties) -> None:
        before = {
            key: self.properties[key]
            for key, value in properties.items()
            if self.properties.get(key, value) not in (value,) and _DESCRIBES_SAMPLES.fullmatch(key)
        }
        if before and self.count:
            self.changes.append((self.count, before))
        self.properties |= properties


def read_metadata(
    data: bytes, order: str, objects: dict[str, TdmsObject]
) -> dict[TdmsObject, RawIndex | None]:
    """Update `objects`, and return those that the segment lists, each with its index if it has samples."""
    fields, listed = _Fields(data, order), []
    try:
        for _ in range(fields.number()):
            path, index = fields.text(), fields.number()
            raw = index if index in (_NO_DATA, _AS_BEFORE) else _read_index(fields, index)
            listed.append((path, raw, {fields.text(): fields.value() for _ in range(fields.number())}))
    except (struct.error, KeyError) as error:
        raise MetadataError("a segment's header cannot be read") from error
    indexes: dict[TdmsObject, RawIndex | None] = {}
    for path, raw, properties in listed:
        if path not in objects:
            objects[path] = TdmsObject(tuple(name.replace("''", "'") for name in _NAME.findall(path)))
        each = objects[path]
        each.index = raw if isinstance(raw, RawIndex) else each.index
        if raw == _AS_BEFORE and each.index is None:
            raise MetadataError("a segment refers to a layout that was never given")
        each.update(properties)
        indexes[each] = None if raw == _NO_DATA else each.index
    return indexes


class _Fields:
    def __init__(self, data: bytes, order: str) -> None:
        self._data, self._order, self._offset = data, order, 0

    def unpack(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(self._order + layout, self._data, self._offset)
        self._offset += struct.calcsize(self._order + layout)
        return values

    def number(self) -> int:
        return int(self.unpack("I")[0])

    def text(self) -> str:
        return decode_8bit(self.unpack(f"{self.number()}s")[0])[0]

    def value(self) -> Any:
        """A property's value; None for one of a type that is not read."""
        code = self.number()
        if code == _STRING:
            return self.text()
        if code == _TIME_STAMP:
            seconds, fraction = self.unpack("Qq")[::-1] if self._order == "<" else self.unpack("qQ")
            return Ticks(seconds * TICKS_PER_S + fraction)
        if code in _NUMBER_TYPES:
            dtype = np.dtype(self._order + _NUMBER_TYPES[code])
            return np.frombuffer(self.unpack(f"{dtype.itemsize}s")[0], dtype).item()
        self.unpack(f"{(_VOID_AND_COMPLEX_BYTES | _EXTENDED_BYTES)[code]}x")
        return None


def _read_index(fields: _Fields, length: int) -> RawIndex:
    code, dimension, count = fields.unpack("IIQ")
    if dimension != 1:
        raise MetadataError("a channel has more than one dimension")
    if length in (_FORMAT_SCALER, *_DIGITAL_SCALERS):
        scalers = tuple(_read_scaler(fields, length != _FORMAT_SCALER, code) for _ in range(fields.number()))
        widths = fields.unpack(f"{fields.number()}I")
        if not scalers or not max(scaler.buffer for scaler in scalers) < len(widths) <= _MAX_BUFFERS:
            raise MetadataError("a DAQmx channel has no buffer")
        return RawIndex(code, count, None, scalers, widths)
    if code == _STRING:
        return RawIndex(code, count, fields.unpack("Q")[0])
    if code in _NUMBER_TYPES:
        return RawIndex(code, count, count * int(_NUMBER_TYPES[code][1:]))
    fields.unpack(f"{max(length - 20, 0)}x")
    size = _VOID_AND_COMPLEX_BYTES.get(code)
    return RawIndex(code, count, None if size is None else size * count)


def _read_scaler(fields: _Fields, is_digital: bool, channel_type: int) -> Scaler:
    code, buffer, place, _, scale_id = fields.unpack("IIIBI" if is_digital else "5I")
    offset, bit = divmod(place, 8) if is_digital else (place, None)
    if is_digital and _DAQMX_TYPES[code][0] not in "iu":
        raise MetadataError("a digital line is not stored as a whole number")
    return Scaler(_DAQMX_TYPES[code], buffer, offset, scale_id if channel_type == _DAQMX_RAW else None, bit)
