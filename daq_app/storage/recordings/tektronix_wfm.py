"""Tektronix .wfm files of versions 1 to 3, in either byte order, with one frame or many (FastFrame)."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.scope_channels import (
    ScopeChannel,
    note_triggers,
    require_time_axis,
    tektronix_clip_limits,
)


@dataclass(frozen=True)
class _Offsets:
    """Where the parts of the header begin."""

    vertical: int
    horizontal: int
    trigger: int  # the first frame's; its curve's description and then the other frames' follow


_START = re.compile(rb"(\x0f\x0f|\xf0\xf0):?WFM#00([123])")
_OFFSETS = {b"1": _Offsets(166, 478, 766), b"2": _Offsets(168, 480, 768), b"3": _Offsets(168, 488, 784)}
_TRIGGER_BYTES, _CURVE_BYTES = 24, 30
_SAMPLE_TYPES = {0: "i2", 1: "i4", 2: "u4", 3: "u8", 4: "f4", 5: "f8", 6: "u1", 7: "i1"}
_VECTOR, _DIGITAL = 2, 6  # data types
_SAMPLES, _MIN_MAX = 0, 1  # storage types
_AVERAGE, _ENVELOPE = 1, 2  # summary frames
_LONGEST_TRAILER = 1 << 20


def is_wfm(start: bytes) -> bool:
    return _START.match(start) is not None


def read_wfm(file: BinaryFile) -> None:
    builder, start = file.builder, _START.match(file.read_up_to(0, 10))
    assert start is not None
    order, at = "<" if start[1] == b"\x0f\x0f" else ">", _OFFSETS[start[2]]
    point_bytes, buffer = file.unpack(f"{order}Bi", 15)
    frames = file.unpack(f"{order}I", 72)[0] + 1
    file.require(at.trigger, frames * (_TRIGGER_BYTES + _CURVE_BYTES))
    builder.check_size(frames)
    (data_type,) = file.unpack(f"{order}i", 122)
    sample_type, storage = file.unpack(f"{order}ii", at.vertical + 72)
    if data_type not in (_VECTOR, _DIGITAL) or storage not in (_SAMPLES, _MIN_MAX):
        raise builder.error(
            "it holds a picture or a histogram, not a waveform. Turn off fast acquisition and the waveform "
            "database, and save the channel."
        )
    dtype = np.dtype(order + _SAMPLE_TYPES.get(sample_type, "V99"))
    if point_bytes not in (dtype.itemsize, dtype.itemsize * (1 + storage)):
        raise file.damaged("its sample type does not fit its sample size")
    channel = _channel(file, order, at, dtype)
    channel = replace(channel, step_s=channel.step_s * dtype.itemsize / point_bytes)
    # Samples before `first` and behind `stop` only serve the screen's interpolation.
    first, stop, _, frame_bytes = file.unpack(f"{order}4I", at.trigger + _TRIGGER_BYTES + 14)
    if not first <= stop <= frame_bytes or buffer < at.trigger + frames * (_TRIGGER_BYTES + _CURVE_BYTES):
        raise file.damaged("its header puts the samples outside their frame")
    file.require(buffer, frames * frame_bytes)
    if b"IQ_" in file.read_up_to(buffer + frames * frame_bytes, _LONGEST_TRAILER).partition(b"tekmeta!")[2]:
        raise builder.error(
            "it holds I and Q samples of a radio signal. Save the channel's waveform instead."
        )
    summary = file.unpack(f"{order}H", 154)[0] if frames > 1 and start[2] != b"1" else 0
    if summary in (_AVERAGE, _ENVELOPE):
        builder.remark("The last frame only sums up the others, and was left out.")
        frames -= 1
    add = channel.add_logic if data_type == _DIGITAL else channel.add_pairs if storage else channel.add
    for frame in range(frames):
        add(
            builder, file.array(buffer + frame * frame_bytes + first, (stop - first) // dtype.itemsize, dtype)
        )
    _note_triggers(file, order, at, frames)


def _channel(file: BinaryFile, order: str, at: _Offsets, dtype: np.dtype[Any]) -> ScopeChannel:
    require_time_axis(file.builder, file.text(at.horizontal + 20, 20))
    gain, zero = file.unpack(f"{order}dd", at.vertical)
    step_s, start_s = file.unpack(f"{order}dd", at.horizontal)
    name, unit = file.text(40, 32) or "waveform", file.text(at.vertical + 20, 20)
    return ScopeChannel(name, unit, step_s, start_s, (zero, gain), tektronix_clip_limits(dtype))


def _note_triggers(file: BinaryFile, order: str, at: _Offsets, frames: int) -> None:
    later = at.trigger + _TRIGGER_BYTES + _CURVE_BYTES
    offsets = [at.trigger, *(later + frame * _TRIGGER_BYTES for frame in range(frames - 1))]
    times = [file.unpack(f"{order}di", offset + 12) for offset in offsets]
    first_s = times[0][1]
    clock = f"{datetime.fromtimestamp(first_s, UTC):%Y-%m-%d %H:%M:%S} UTC" if first_s > 0 else ""
    note_triggers(file.builder, clock, [whole_s - first_s + fraction_s for fraction_s, whole_s in times])
