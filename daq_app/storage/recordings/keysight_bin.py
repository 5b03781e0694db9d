"""Keysight's and Agilent's .bin files, and Rigol's, which have the same layout."""

import re
import struct

from daq_app.storage.recordings.binary_file import BinaryFile, field_text
from daq_app.storage.recordings.scope_channels import ScopeChannel, note_triggers

_START = re.compile(rb"(?:AG|RG)(?:0[1-3]|10).{0,24}\0\0", re.DOTALL)
_WAVEFORM = "<4I16x2d2I16s16s24x16s"
_SEGMENT = "<dI"  # the time of its trigger and its number; the oldest files lack them
_UNITS = {1: "V", 2: "s", 4: "A", 5: "dB", 6: "Hz"}
_UNKNOWN, _SECONDS = 0, 2  # units
_HISTOGRAMS, _LOGIC = (4, 5), 6  # waveform types
_NORMAL, _EXTREMES = 1, {2: "max", 3: "min"}  # buffer types
_MAX_BUFFERS = 16


def is_keysight_bin(start: bytes) -> bool:
    return _START.match(start) is not None


def read_keysight_bin(file: BinaryFile) -> None:
    builder, cookie = file.builder, file.read(0, 4)
    offset = 16 if cookie.endswith(b"03") else 12  # version 3 gives the file's size in 64 bits
    (waveforms,) = file.unpack("<I", offset - 4)
    file.require(offset, waveforms * struct.calcsize(_WAVEFORM))
    builder.check_size(waveforms)
    clock, triggers_s = "", {}
    for index in range(waveforms):
        fields = file.unpack(_WAVEFORM, offset)
        size, kind, buffers, count, step_s, start_s, x_unit, y_unit, date, time, label = fields
        if size < struct.calcsize(_WAVEFORM) or buffers > _MAX_BUFFERS:
            raise file.damaged(f"the header of waveform {index + 1} holds impossible sizes")
        if size >= struct.calcsize(_WAVEFORM + _SEGMENT[1:]):
            trigger_s, segment = file.unpack(_SEGMENT, offset + struct.calcsize(_WAVEFORM))
            triggers_s[segment] = trigger_s
        clock = clock or f"{field_text(date)} {field_text(time)}".strip()
        channel = ScopeChannel(
            field_text(label) or f"channel {index + 1}",
            _UNITS.get(y_unit, ""),
            step_s,
            -start_s if cookie.startswith(b"RG") else start_s,  # Rigol counts back from the trigger
        )
        offset += size
        for _ in range(buffers):
            offset = _read_buffer(file, offset, channel, kind, count, x_unit in (_UNKNOWN, _SECONDS))
    if file.read_up_to(offset, 4096).strip(b"\0\r\n"):
        raise file.damaged(f"{file.size - offset:,} more bytes follow the samples that its header announces")
    note_triggers(builder, clock, [time_s for segment, time_s in triggers_s.items() if segment])


def _read_buffer(
    file: BinaryFile, offset: int, channel: ScopeChannel, waveform_kind: int, count: int, is_timed: bool
) -> int:
    """Add the samples of the buffer at `offset`, and return the offset of its end."""
    builder = file.builder
    header_size, kind, point_bytes = file.unpack("<IHH", offset)
    (size,) = file.unpack("<Q" if header_size >= 16 else "<I", offset + 8)
    offset += header_size
    file.require(offset, size)
    if not is_timed or waveform_kind in _HISTOGRAMS:
        builder.leave_out([channel.name], "not against time")
    elif header_size < 12 or not point_bytes or size != count * point_bytes:
        raise file.damaged(f"the {count:,} samples of {channel.name} do not fill their {size:,} bytes")
    elif point_bytes == 1 or (waveform_kind == _LOGIC and point_bytes == 2):
        channel.add_logic(builder, file.array(offset, count, f"<u{point_bytes}"))
    elif point_bytes != 4 or kind not in (_NORMAL, *_EXTREMES):
        builder.leave_out([channel.name], "counts or logic of an unknown layout")
    elif kind == _NORMAL:
        channel.add(builder, file.array(offset, count, "<f4"))
    else:
        channel.add_envelope(builder, _EXTREMES[kind], file.array(offset, count, "<f4"))
    return int(offset + size)
