"""TDMS files that other programs wrote."""

import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.storage.recordings.headings import Heading
from daq_app.storage.recordings.record_builder import (
    LABVIEW_PLACEHOLDER_STEP,
    MAX_BINARY_BYTES,
    RecordBuilder,
    TimeAxis,
    rate_of,
)
from daq_app.storage.recordings.time_axis import (
    TimeStamps,
    add_stamped_channels,
    is_time,
    seconds_in,
    time_unit,
)
from daq_app.storage.tdms_warnings import tdms_warnings
from daq_app.text.decoding import read_bytes
from daq_app.text.numbers import shorten

_MAX_SCALES = 100
_CUT_SHORT_MESSAGE = "It is cut short: its last segment is incomplete."
_NO_TIME_BEFORE = np.datetime64("1971")  # LabVIEW's and Unix's zero both stand for no start time


@dataclass(frozen=True)
class _Channel:
    group: str
    heading: Heading
    samples: NDArray[Any]
    step_s: float | None
    start_s: float
    started_at: np.datetime64 | None


class _BoundedFile(io.BufferedReader):
    """A file whose reads are limited to its size, so that a damaged length field cannot exhaust memory."""

    ended_early = False

    def __init__(self, path: Path) -> None:
        self._size = path.stat().st_size
        super().__init__(io.FileIO(path))

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(None if size is None else min(size, self._size))
        self.ended_early |= 0 < len(data) < (size or 0)
        return data


def read_tdms(builder: RecordBuilder) -> None:
    read_bytes(builder.path, MAX_BINARY_BYTES, only_first=0)
    try:
        with tdms_warnings() as warnings:
            channels = _read_channels(builder)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # npTDMS raises many unrelated types for a damaged file
        raise builder.error(
            f"this TDMS file is damaged ({shorten(str(error)) or type(error).__name__}). Copy it again."
        ) from error
    if any("scale type" in warning for warning in warnings):
        raise builder.error("it holds raw codes with a scale of an unknown type. Save it with scaled values.")
    if any(word in warning for warning in warnings for word in ("Last segment", "Data size")):
        builder.damage = _CUT_SHORT_MESSAGE
    _add_channels(builder, channels)


def _read_channels(builder: RecordBuilder) -> list[_Channel]:
    from nptdms import TdmsFile

    # Given an open file, npTDMS does not trust an index file beside it, which may be stale.
    with _BoundedFile(builder.path) as file:
        outline = TdmsFile.read_metadata(file)
        sizes = [len(channel) for group in outline.groups() for channel in group.channels()]
        builder.check_size(len(sizes), sum(sizes))
        file.seek(0)
        tdms = TdmsFile.read(file)
        if file.ended_early:
            builder.damage = _CUT_SHORT_MESSAGE
    builder.simulated = tdms.properties.get("simulated") in (True, "true")
    channels, empty, not_numeric, untimed = [], [], [], []
    for group in tdms.groups():
        for channel in group.channels():
            if any(
                int(part.properties.get("NI_Number_Of_Scales", 0)) > _MAX_SCALES
                for part in (tdms, group, channel)
            ):
                raise ValueError("too many scales")
            if not len(channel):
                empty.append(channel.name)
            elif channel.dtype.kind not in "iufbM":
                not_numeric.append(channel.name)
            elif (unit_s := seconds_in(str(channel.properties.get("wf_xunit_string") or "s"))) is None:
                untimed.append(channel.name)
            else:
                channels.append(_channel(channel, unit_s))
    for names, why in ((empty, "empty"), (not_numeric, "not real numbers"), (untimed, "not against time")):
        builder.leave_out(names, why)
    return channels


def _channel(channel: Any, unit_s: float) -> _Channel:
    properties = channel.properties
    step = float(properties.get("wf_increment", LABVIEW_PLACEHOLDER_STEP))
    started_at = properties.get("wf_start_time")
    samples = channel[:]
    return _Channel(
        channel.group_name,
        Heading(channel.name or "unnamed", str(properties.get("unit_string", "")).strip()),
        samples.astype(np.uint8) if samples.dtype.kind == "b" else samples,
        None if step * unit_s in (0, LABVIEW_PLACEHOLDER_STEP) else step * unit_s,
        float(properties.get("wf_start_offset", 0.0)) * unit_s,
        started_at if isinstance(started_at, np.datetime64) and started_at > _NO_TIME_BEFORE else None,
    )


def _add_channels(builder: RecordBuilder, channels: list[_Channel]) -> None:
    clocks = [c for c in channels if c.samples.dtype.kind == "M" or is_time(c.heading, first=False)]
    signals = [c for c in channels if not any(c is clock for clock in clocks)]
    counts = Counter(channel.heading.name for channel in signals)
    stamps = [None if channel.step_s else _stamps_for(channel, clocks) for channel in signals]
    any_timed = any(stamps) or any(channel.step_s for channel in signals)
    earliest = min((c.started_at for c in signals if c.started_at is not None), default=None)
    untimed = []
    for channel, its_stamps in zip(signals, stamps, strict=True):
        name, unit = channel.heading.name, channel.heading.unit
        name = f"{channel.group}/{name}" if counts[name] > 1 else name
        if its_stamps:
            add_stamped_channels(
                builder, its_stamps, [(Heading(name, unit), channel.samples.astype(np.float64))]
            )
        elif any_timed and not channel.step_s:
            untimed.append(name)
        else:
            rate_hz = builder.rate(channel.step_s and rate_of(channel.step_s))
            builder.add(
                name,
                unit,
                channel.samples,
                TimeAxis(rate_hz, channel.start_s + _delay_s(builder, channel, earliest)),
            )
    builder.leave_out(untimed, "no time axis")


def _stamps_for(channel: _Channel, clocks: list[_Channel]) -> TimeStamps | None:
    """Time stamps from a time channel of the same length, preferably in the same group; otherwise None."""
    fitting = [clock for clock in clocks if len(clock.samples) == len(channel.samples)]
    own = [clock for clock in fitting if clock.group == channel.group]
    if not own and len(fitting) != 1:
        return None
    clock = (own or fitting)[0]
    if clock.samples.dtype.kind == "M":
        return TimeStamps((clock.samples - clock.samples[0]) / np.timedelta64(1, "s"), 1.0)
    return TimeStamps(clock.samples.astype(np.float64), time_unit(clock.heading))


def _delay_s(builder: RecordBuilder, channel: _Channel, earliest: np.datetime64 | None) -> float:
    if channel.started_at is None or earliest is None or channel.started_at == earliest:
        return 0.0
    builder.remark("The channels began at different times; all times count from the earliest start.")
    return float((channel.started_at - earliest) / np.timedelta64(1, "s"))
