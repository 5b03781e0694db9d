"""WAV files of integers or floats. Only daq's own exports give channel names and units."""

import json
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.record import FULL_SCALE
from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.record_builder import RecordBuilder, TimeAxis

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
LARGEST_FIELD = 0xFFFFFFFF  # as a size it means unknown: a stream, or an RF64 file

_MAX_CHUNKS = 10_000
_LARGEST_NOTE = 1 << 20


@dataclass(frozen=True)
class _Format:
    code: int
    channels: int
    rate_hz: int
    sample_bytes: int


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64") and start[8:12] == b"WAVE"


def read_wav(file: BinaryFile) -> None:
    builder, chunks = file.builder, _chunks(file, 12, file.size)
    if len(header := _small_chunk(file, chunks, b"fmt ")) < 16 or b"data" not in chunks:
        raise file.damaged("it lacks its format or its samples")
    form, (offset, size) = _format(builder, header), chunks[b"data"]
    if len(large_sizes := _small_chunk(file, chunks, b"ds64")) >= 16:
        size = struct.unpack_from("<Q", large_sizes, 8)[0]
    if size != LARGEST_FIELD and offset + size > file.size:
        builder.damage = f"It is cut short: {file.size - offset:,} of {size:,} bytes of samples are there."
    frame_bytes = form.sample_bytes * form.channels
    count = min(size, file.size - offset) // frame_bytes
    builder.check_size(form.channels, count * form.channels, form.sample_bytes)
    empty, scale = _samples(b"", form)
    channels = np.empty((form.channels, count), empty.dtype)
    for frames, data in file.blocks(offset, count, frame_bytes):
        channels[:, frames] = _samples(data, form)[0].reshape(-1, form.channels).T
    notes_at, notes_size = chunks.get(b"LIST", (0, 0))
    comment = _small_chunk(file, _chunks(file, notes_at + 4, notes_at + notes_size), b"ICMT")
    axis, headings = _description(builder, comment.rstrip(b"\0").decode(errors="replace"), form)
    for (name, unit), samples in zip(headings, channels, strict=True):
        builder.add(name, unit, samples, axis, scale)


def _chunks(file: BinaryFile, offset: int, stop: int) -> dict[bytes, tuple[int, int]]:
    """The offset and the stated size of each chunk, by its name."""
    chunks: dict[bytes, tuple[int, int]] = {}
    for _ in range(_MAX_CHUNKS):
        if offset + 8 > min(stop, file.size):
            break
        name, size = file.unpack("<4sI", offset)
        chunks.setdefault(name, (offset + 8, size))
        offset += 8 + size + size % 2
    return chunks


def _small_chunk(file: BinaryFile, chunks: dict[bytes, tuple[int, int]], name: bytes) -> bytes:
    offset, size = chunks.get(name, (0, 0))
    return file.read_up_to(offset, min(size, _LARGEST_NOTE))


def _format(builder: RecordBuilder, chunk: bytes) -> _Format:
    code, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == EXTENSIBLE and len(chunk) >= 26:
        (code,) = struct.unpack_from("<H", chunk, 24)
    if code not in (PCM, FLOAT):
        raise builder.error("this WAV file is compressed. Save it as PCM or as floats.")
    sample_bytes = frame_bytes // channels if channels and frame_bytes % channels == 0 else 0
    if sample_bytes not in ((1, 2, 3, 4) if code == PCM else (4, 8)) or not 0 < bits <= 8 * sample_bytes:
        raise builder.error(
            f"this WAV file's header is damaged: {channels} channels of {bits} bits in {frame_bytes} bytes. "
            "Save it again."
        )
    return _Format(code, channels, rate_hz, sample_bytes)


def _samples(body: bytes, form: _Format) -> tuple[NDArray[Any], tuple[float, float]]:
    """Return (the samples, the (offset, gain) that scales them so that full scale is 1)."""
    if form.code == FLOAT:
        return np.frombuffer(body, f"<f{form.sample_bytes}"), (0.0, 1.0)
    step = 2.0 ** (1 - 8 * form.sample_bytes)
    if form.sample_bytes == 1:
        return np.frombuffer(body, np.uint8), (-1.0, step)
    if form.sample_bytes == 3:
        wide = np.zeros((len(body) // 3, 4), np.uint8)
        wide[:, 1:] = np.frombuffer(body, np.uint8).reshape(-1, 3)
        return wide.view("<i4").ravel() >> 8, (0.0, step)
    return np.frombuffer(body, f"<i{form.sample_bytes}"), (0.0, step)


def _description(
    builder: RecordBuilder, comment: str, form: _Format
) -> tuple[TimeAxis, list[tuple[str, str]]]:
    """Return (the time axis, each channel's name and unit), from daq's comment if that is still valid."""
    builder.note_marks(comment)
    try:
        description = json.loads(comment)
        headings = [(str(channel["name"]), str(channel["unit"])) for channel in description["channels"]]
        rate_hz, start_s = float(description["rate_hz"]), float(description["start_s"])
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        pass
    else:
        # An audio editor keeps the comment when it resamples, mixes or converts the samples.
        if form.code == FLOAT and len(headings) == form.channels and abs(rate_hz - form.rate_hz) < 1:
            return TimeAxis(builder.rate(rate_hz), start_s), headings
    return TimeAxis(builder.rate(float(form.rate_hz))), [
        (f"channel {n + 1}", FULL_SCALE) for n in range(form.channels)
    ]
