"""WAV of 32-bit floats in engineering units, not scaled to full scale. The file's comment says so."""

import json
import struct
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.storage.exports.selection import Selection
from daq_app.storage.recordings.wav import FLOAT, LARGEST_FIELD

SCALING_NOTE = (
    "The samples are 32-bit floats in each channel's unit, not scaled to full scale: 1.0 is one unit."
)


def write_wav(selection: Selection, path: Path) -> None:
    """Write one WAV file. The selected channels must share a time axis."""
    channels = selection.channels
    frame_bytes, count = 4 * len(channels), channels[0].count
    rate_hz = whole_rate_hz(selection)
    info = _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", _comment(selection)))
    if max(rate_hz, frame_bytes * count + len(info) + 100) > LARGEST_FIELD:
        raise InputError(
            f"{selection.record.path}: a WAV file holds no more than 4 GB, at no more than 4.29 GS/s. "
            "Choose less with --channels, --from and --to, or export to .h5."
        )
    byte_rate = min(rate_hz * frame_bytes, LARGEST_FIELD)
    form = struct.pack("<HHIIHHH", FLOAT, len(channels), rate_hz, byte_rate, frame_bytes, 32, 0)
    head = b"WAVE" + _chunk(b"fmt ", form) + _chunk(b"fact", struct.pack("<I", count)) + info
    head += struct.pack("<4sI", b"data", frame_bytes * count)
    with path.open("wb") as file:
        file.write(struct.pack("<4sI", b"RIFF", len(head) + frame_bytes * count) + head)
        for block in selection.blocks_with_progress(channels):
            file.write(
                np.column_stack([channel.values(*block) for channel in channels]).astype("<f4").tobytes()
            )


def whole_rate_hz(selection: Selection) -> int:
    """The sample rate rounded to a whole number, as the WAV header requires."""
    return max(round(selection.channels[0].signal.rate_hz), 1)


def _comment(selection: Selection) -> bytes:
    first = selection.channels[0]
    description = {
        "scaling": SCALING_NOTE,
        "rate_hz": first.signal.rate_hz,
        "start_s": first.start_s,
        "channels": [{"name": each.signal.name, "unit": each.signal.unit} for each in selection.channels],
    }
    return json.dumps(description | selection.origin).encode() + b"\0"


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body + b"\0" * (len(body) % 2)
