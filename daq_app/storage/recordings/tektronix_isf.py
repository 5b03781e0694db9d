"""Tektronix .isf files: one or more curves, each behind a text header with short or long keys."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.scope_channels import ScopeChannel, require_time_axis, tektronix_clip_limits
from daq_app.text.decoding import decode_8bit

# A key may be cut anywhere behind its short form: YMU, YMUL and YMULT are one key.
_KEYS = "BYT_N|BN_F|BYT_O|WFI|NR_P|PT_F|XUN|XIN|XZE|PT_O(?!R)|YUN|YMU|YOF|YZE"
_KEY = re.compile(rf'\b({_KEYS})\w* +("[^"]*"|[^;]*)', re.IGNORECASE)
_START = re.compile(rb"\s*(?::[ -~]*?)?:?(?:WFMP|WFMO|WFMI|BYT_N)[A-Z]*[: ]", re.IGNORECASE)
_CURVE = re.compile(rb"[:;]CURVE? +(?:#([1-9]))?", re.IGNORECASE)
_LONGEST_HEADER = 8192
_NUMBER_KINDS = {"RI": "i", "RP": "u", "FP": "f"}
_DIGITAL = re.compile(r"D\d+|Dig.*|.*_D(?:ALL|\d+)", re.IGNORECASE)


def is_isf(start: bytes) -> bool:
    return _START.match(start) is not None


def read_isf(file: BinaryFile) -> None:
    builder, offset = file.builder, 0
    while is_isf(head := file.read_up_to(offset, _LONGEST_HEADER).lstrip(b";")):
        offset += len(file.read_up_to(offset, _LONGEST_HEADER)) - len(head)
        curve = _CURVE.search(head)
        if curve is None:
            raise file.damaged("no curve follows its header")
        text = decode_8bit(head[: curve.start()])[0]
        header = {key.upper(): value.strip(' "\r\n') for key, value in _KEY.findall(text)}
        try:
            codes, offset = _read_curve(file, header, offset + curve.end(), int(curve[1] or 0))
            channel = _channel(header, codes)
        except KeyError as error:
            raise file.damaged(f"its header lacks a valid {error.args[0]}") from error
        except (ValueError, TypeError, OverflowError) as error:
            raise file.damaged("a number in it cannot be read") from error
        require_time_axis(builder, header.get("XUN", ""))
        _add_curve(file, channel, header.get("PT_F", "Y").upper(), codes)
    if len(head.strip(b"\0\x1a\r\n ")) > 1:
        builder.damage = f"The {file.size - offset:,} bytes behind its last whole curve cannot be read."


def _read_curve(
    file: BinaryFile, header: dict[str, str], offset: int, digits: int
) -> tuple[NDArray[Any], int]:
    """Return (the curve's codes, the offset of its end). A curve of text has no `digits` of length."""
    if digits:
        order = "<" if header.get("BYT_O", "").upper().startswith("LSB") else ">"
        dtype = np.dtype(f"{order}{_NUMBER_KINDS[header['BN_F'].upper()]}{int(header['BYT_N'])}")
        size, offset = int(file.read(offset, digits)), offset + digits
        codes, end = file.array(offset, size // dtype.itemsize, dtype), offset + size
    else:
        codes, end = np.array(file.read_up_to(offset, file.size).split(b","), np.float64), file.size
    announced = int(header.get("NR_P", len(codes)))
    if len(codes) != announced and not (len(codes) == 2 * announced and "ENV" in header.get("PT_F", "")):
        raise file.damaged(f"its header announces {announced:,} samples, but its curve has {len(codes):,}")
    return codes, end


def _channel(header: dict[str, str], codes: NDArray[Any]) -> ScopeChannel:
    gain, step_s = float(header["YMU"]), float(header["XIN"])
    return ScopeChannel(
        header.get("WFI", "").partition(",")[0].strip() or "waveform",
        header.get("YUN", ""),
        step_s,
        float(header.get("XZE", 0)) - float(header.get("PT_O", 0)) * step_s,
        (float(header.get("YZE", 0)) - float(header["YOF"]) * gain, gain),
        tektronix_clip_limits(codes.dtype),
    )


def _add_curve(file: BinaryFile, channel: ScopeChannel, point_format: str, codes: NDArray[Any]) -> None:
    builder = file.builder
    if point_format == "Y":
        is_digital = _DIGITAL.fullmatch(channel.name) and codes.dtype.kind != "f"
        (channel.add_logic if is_digital else channel.add)(builder, codes)
    elif not point_format.startswith("ENV"):
        raise builder.error(f"it holds {point_format} points, not a waveform. Save each channel instead.")
    elif len(codes) and any(trace.name == channel.name for trace in builder.traces):
        # With its noise filter on, an oscilloscope saves what the filter took away behind the samples.
        low, high = sorted(channel.scale[0] + channel.scale[1] * float(c) for c in (codes.min(), codes.max()))
        builder.remark(
            f"The envelope that is saved behind {channel.name} was left out. "
            f"It reaches from {low:.4g} to {high:.4g} {channel.unit}."
        )
    else:
        channel.add_pairs(builder, codes)
