"""LeCroy .trc files: templates 1 and 2, in either byte order, with one segment or a sequence."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from daq_app.storage.recordings.binary_file import BinaryFile, field_text
from daq_app.storage.recordings.scope_channels import ScopeChannel, note_triggers, require_time_axis

_START = re.compile(rb"[ -~]{0,48}?(WAVEDESC).{8}LECROY_([12])_", re.DOTALL)
# Each field's offset and type, in template 1 and in template 2. The blocks come in the order of their sizes.
_FIELDS: dict[str, tuple[tuple[int, str] | None, tuple[int, str]]] = {
    "is_word": ((32, "h"), (32, "h")),
    "sizes_before_triggers": ((36, "2i"), (36, "3i")),
    "sizes_before_samples": ((44, "i"), (48, "3i")),
    "array_sizes": ((48, "2i"), (60, "2i")),
    "label": ((76, "16s"), (96, "16s")),
    "count": ((92, "i"), (116, "i")),
    "valid": ((100, "2i"), (124, "2i")),
    "first_point_and_sparsing": (None, (132, "2i")),
    "gain_and_offset": ((120, "2f"), (156, "2f")),
    "highest_and_lowest": ((128, "2h"), (164, "2f")),
    "step_s": ((134, "f"), (176, "f")),
    "start_s": ((138, "d"), (180, "d")),
    "unit": ((154, "48s"), (196, "48s")),
    "time_unit": ((202, "48s"), (244, "48s")),
    "clock": ((250, "d4Bh"), (296, "d4Bh")),
    "record_type": ((270, "h"), (316, "h")),
    "source": ((296, "h"), (344, "h")),
}
_EXTREMA, _PEAK_DETECT = 6, 9
_WAVEFORMS = (0, 1, _EXTREMA, 7, 8, _PEAK_DETECT)  # the others are histograms, trends and complex spectra
_INPUTS = 8
_TRIGGER_BYTES = 16


def is_trc(start: bytes) -> bool:
    return _START.match(start) is not None


def read_trc(file: BinaryFile) -> None:
    builder, start = file.builder, _START.match(file.read_up_to(0, 100))
    assert start is not None
    origin, template = start.start(1), int(start[2])
    order = "<" if file.read(origin + 34, 1) != b"\0" else ">"
    header = _read_header(file, origin, order, template)
    _check_header(file, header)
    channel = _channel(header, first_input=2 - template)
    triggers_at = origin + sum(header["sizes_before_triggers"])
    samples_at = triggers_at + sum(header["sizes_before_samples"])
    dtype = np.dtype(f"{order}i{1 + header['is_word']}")
    codes = file.array(samples_at, header["count"], dtype)
    segments = header["sizes_before_samples"][0] // _TRIGGER_BYTES
    builder.check_size(segments)
    # For each segment: when it was triggered, and when its first sample was taken after that.
    triggers = file.array(triggers_at, 2 * segments, f"{order}f8").reshape(-1, 2)
    first, last = header["valid"]
    if segments > 1:
        if len(codes) % segments:
            raise file.damaged(f"{len(codes):,} samples do not make {segments:,} equal segments")
        length = len(codes) // segments
        for index, start_s in enumerate(triggers[:, 1].tolist()):
            part = codes[index * length : min((index + 1) * length, last + 1)]
            replace(channel, start_s=start_s).add(builder, part)
    else:
        channel = replace(channel, start_s=channel.start_s + first * channel.step_s)
        if header["record_type"] == _EXTREMA:
            floor = file.array(samples_at + header["array_sizes"][0], len(codes), dtype)
            channel.add_envelope(builder, "max", codes[first : last + 1])
            channel.add_envelope(builder, "min", floor[first : last + 1])
        else:
            channel.add(builder, codes[first : last + 1])
    if header["record_type"] == _PEAK_DETECT:
        builder.remark("The peak-detect values behind the samples were left out. A peak may be higher.")
    seconds, minutes, hours, day, month, year = header["clock"]
    clock = f"{year}-{month:02}-{day:02} {hours:02}:{minutes:02}:{seconds:09.6f}" if month else ""
    note_triggers(builder, clock, triggers[:, 0].tolist())


def _read_header(file: BinaryFile, origin: int, order: str, template: int) -> dict[str, Any]:
    header = {}
    for name, places in _FIELDS.items():
        if place := places[template - 1]:
            values = file.unpack(order + place[1], origin + place[0])
            header[name] = values if len(values) > 1 or "sizes" in name else values[0]
    return header


def _check_header(file: BinaryFile, header: dict[str, Any]) -> None:
    sizes = (*header["sizes_before_triggers"], *header["sizes_before_samples"], *header["valid"])
    if header["is_word"] not in (0, 1) or min(sizes) < 0:
        raise file.damaged("its header holds impossible sizes")
    if header["record_type"] not in _WAVEFORMS:
        raise file.builder.error(
            "it holds a histogram, a trend or a spectrum. Save the channel's waveform instead."
        )
    require_time_axis(file.builder, field_text(header["time_unit"]))
    first_point, sparsing = header.get("first_point_and_sparsing", (0, 1))
    if first_point or sparsing > 1:
        raise file.builder.error(
            "only some of its points were fetched from the oscilloscope, so their times are not certain. "
            "Save the whole waveform, with no sparsing and from its first point."
        )
    if header["count"] * (1 + header["is_word"]) != header["array_sizes"][0]:
        raise file.damaged(f"{header['count']:,} samples do not fill {header['array_sizes'][0]:,} bytes")


def _channel(header: dict[str, Any], first_input: int) -> ScopeChannel:
    number = header["source"] - first_input + 1
    is_input = 1 <= number <= _INPUTS
    gain, offset = header["gain_and_offset"]
    highest, lowest = header["highest_and_lowest"]
    return ScopeChannel(
        field_text(header["label"]) or (f"Channel {number}" if is_input else "waveform"),
        field_text(header["unit"]),
        header["step_s"],
        header["start_s"],
        (-offset, gain),
        (lowest, highest) if is_input and lowest < 0 < highest else None,
    )
