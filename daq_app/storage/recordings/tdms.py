"""TDMS files that other programs wrote."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.headings import Heading, parse_heading
from daq_app.storage.recordings.record_builder import (
    LABVIEW_PLACEHOLDER_STEP,
    RecordBuilder,
    TimeAxis,
    rate_of,
)
from daq_app.storage.recordings.tdms_metadata import TICKS_PER_S, Properties, TdmsObject, Ticks
from daq_app.storage.recordings.tdms_samples import RawValues, ScaleError, read_samples, scaled_samples
from daq_app.storage.recordings.tdms_segments import read_outline
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels
from daq_app.storage.recordings.time_headings import is_time, seconds_in, time_unit

_YEAR_TICKS = 31_557_600 * TICKS_PER_S
_FIRST_DATE = 67 * _YEAR_TICKS  # 1971. LabVIEW's and Unix's zero both stand for no date
_STAMP_ROUNDING_S = 1.5e-6  # many programs keep a start time to the microsecond


@dataclass(frozen=True)
class _Part:
    """Samples of one channel that share their timing, unit and scale."""

    first: int
    stop: int
    properties: Properties
    step_s: float | None
    start_s: float  # from the file's earliest start
    lost: tuple[tuple[int, int], ...] = ()  # the index before which samples were lost, and how many

    @property
    def end_s(self) -> float:
        count = self.stop - self.first + sum(count for _, count in self.lost)
        return self.start_s + count * (self.step_s or 0)


def is_tdms(start: bytes) -> bool:
    return start.startswith(b"TDSm")


def read_tdms(file: BinaryFile) -> None:
    builder, outline = file.builder, read_outline(file)
    levels = {each.names: each.properties for each in outline.objects.values()}
    builder.simulated = levels.get((), {}).get("simulated") in (True, "true")
    channels = [each for each in outline.objects.values() if len(each.names) == 2]
    builder.check_size(len(channels))
    samples = read_samples(file, outline.runs)
    channels = _usable_channels(builder, channels)
    clocks = [c for c in channels if _is_dated(samples[c]) or is_time(_time_heading(c), first=False)]
    signals = [channel for channel in channels if channel not in clocks]
    try:
        earliest = _earliest_start(signals)
        parts = {channel: _joined(builder, _parts(channel, earliest)) for channel in signals}
    except (ValueError, TypeError, OverflowError) as error:
        raise file.damaged("a channel's step or start is not a number") from error
    if len({_delay_s(channel.properties, earliest) for channel in signals if not channel.changes}) > 1:
        builder.remark("The channels began at different times; all times count from the earliest start.")
    timers = {c: _clock_for(c, clocks) for c in signals if not parts[c][0].step_s}
    if any(timers.values()) or len(timers) < len(signals):
        builder.leave_out([c.names[1] for c, clock in timers.items() if not clock], "no time axis")
        signals = [channel for channel in signals if timers.get(channel, channel)]
    counts = Counter(channel.names[1] for channel in signals)
    for channel in signals:
        name = "/".join(channel.names) if counts[channel.names[1]] > 1 else channel.names[1] or "unnamed"
        outer = levels.get(channel.names[:1], {}), levels.get((), {})
        try:
            clock = timers.get(channel)
            stamps = _stamps(clock, samples[clock], outer[1]) if clock else None
            for part in parts[channel]:
                raw = {scaler: codes[part.first : part.stop] for scaler, codes in samples[channel].items()}
                _add_part(builder, name, part, *scaled_samples(raw, part.properties, *outer), stamps)
        except ScaleError:
            builder.leave_out([name], "raw codes with a scale of an unknown type; save it with scaled values")
        del samples[channel]


def _usable_channels(builder: RecordBuilder, channels: list[TdmsObject]) -> list[TdmsObject]:
    left_out: dict[str, list[str]] = {}
    usable = []
    for channel in channels:
        if channel.count and _unit_s(channel.properties):
            usable.append(channel)
            continue
        is_read = (
            not (channel.index and channel.index.count) or channel.index.number_type or channel.index.scalers
        )
        why = "empty" if is_read else "text, or complex, extended or fixed-point numbers"
        left_out.setdefault("not against time" if channel.count else why, []).append(channel.names[1])
    for why, names in left_out.items():
        builder.leave_out(names, why)
    return usable


def _unit_s(properties: Properties) -> float | None:
    return seconds_in(str(properties.get("wf_xunit_string") or "s"))


def _unit(properties: Properties) -> str:
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "").strip()


def _time_heading(channel: TdmsObject) -> Heading:
    heading = parse_heading(channel.names[1])
    return Heading(heading.name, _unit(channel.properties) or heading.unit)


def _is_dated(raw: RawValues) -> bool:
    return any(values.dtype.kind == "V" for values in raw.values())


def _earliest_start(channels: list[TdmsObject]) -> int:
    """The earliest start that is a date; or else 0, from which LabVIEW counts relative times."""
    levels = [level for c in channels for level in (c.properties, *(before for _, before in c.changes))]
    starts = [level.get("wf_start_time") for level in levels]
    return min((start for start in starts if isinstance(start, Ticks) and start > _FIRST_DATE), default=0)


def _delay_s(properties: Properties, earliest: int) -> float:
    start = properties.get("wf_start_time")
    if isinstance(start, Ticks) and (start >= earliest if earliest else abs(start) < _YEAR_TICKS):
        return round((start - earliest) / TICKS_PER_S, 12)
    return 0.0


def _parts(channel: TdmsObject, earliest: int) -> list[_Part]:
    """Split a channel wherever a property changed. A change behind its last sample is a correction."""
    properties, stop, parts = channel.properties, channel.count, []
    unit_s = _unit_s(properties) or 1.0
    for first, before in [*reversed(channel.changes), (0, {})]:
        if first < stop:
            step_s = float(properties.get("wf_increment", 0)) * unit_s
            start_s = _delay_s(properties, earliest) + float(properties.get("wf_start_offset", 0)) * unit_s
            timed = step_s not in (0, LABVIEW_PLACEHOLDER_STEP)
            parts.append(_Part(first, stop, properties, step_s if timed else None, start_s))
        if first < channel.count:
            is_placeholder = before.get("wf_increment") == LABVIEW_PLACEHOLDER_STEP / unit_s
            properties = properties | {
                k: v for k, v in before.items() if not (is_placeholder and k == "wf_increment")
            }
        stop = first
    return parts[::-1]


def _joined(builder: RecordBuilder, parts: list[_Part]) -> list[_Part]:
    """Join the parts that follow on. A short pause becomes a gap, and a long one begins a new record."""
    # A part cannot begin before the last has ended, so an overlap shows how far the start times jitter.
    overlaps_s = [a.end_s - b.start_s for a, b in pairwise(parts) if b.start_s > (a.start_s + a.end_s) / 2]
    jitter_s = 3 * max([0.0, *overlaps_s])
    joined = parts[:1]
    for before, part in pairwise(parts):
        last = joined[-1]
        if part.start_s == before.start_s:  # only something else changed
            part = replace(part, start_s=last.end_s)
        pause_s, step_s = part.start_s - last.end_s, part.step_s or math.inf
        is_alike = _without_start(part.properties) == _without_start(last.properties)
        if is_alike and abs(pause_s) <= max(step_s / 2, _STAMP_ROUNDING_S, jitter_s):
            joined[-1] = replace(last, stop=part.stop)
            if abs(pause_s) > max(step_s / 2, _STAMP_ROUNDING_S):
                builder.remark("The start times of its segments jitter. The segments were joined end to end.")
        elif is_alike and 0 < pause_s < before.end_s - before.start_s + step_s / 2:
            lost = (*last.lost, (part.first - last.first, round(pause_s / step_s)))
            joined[-1] = replace(last, stop=part.stop, lost=lost)
        else:
            joined.append(part)
            builder.check_size(len(joined))
            builder.remark("Where a channel's start, rate, unit or scale changes, a new record begins.")
    return joined


def _without_start(properties: Properties) -> Properties:
    return {key: value for key, value in properties.items() if not key.startswith("wf_start")}


def _add_part(
    builder: RecordBuilder,
    name: str,
    part: _Part,
    samples: NDArray[Any],
    scale: tuple[float, ...],
    stamps: TimeStamps | None,
) -> None:
    unit = _unit(part.properties)
    if stamps:
        own = replace(stamps, values=stamps.values[part.first : part.stop])
        add_stamped_channels(builder, own, [(Heading(name, unit), samples)], scale)
    else:
        rate_hz = builder.rate(part.step_s and rate_of(part.step_s))
        builder.add(name, unit, samples, TimeAxis(rate_hz, part.start_s, part.lost), scale)


def _clock_for(channel: TdmsObject, clocks: list[TdmsObject]) -> TdmsObject | None:
    """A time channel of the same length, preferably in the same group."""
    fitting = [clock for clock in clocks if clock.count == channel.count]
    own = [clock for clock in fitting if clock.names[0] == channel.names[0]]
    return own[0] if own else fitting[0] if len(fitting) == 1 else None


def _stamps(clock: TdmsObject, raw: RawValues, file_properties: Properties) -> TimeStamps:
    if _is_dated(raw):
        dates = next(iter(raw.values()))
        times_s = dates["fraction"] / float(TICKS_PER_S)
        times_s += dates["seconds"] - dates["seconds"][0]
        times_s -= times_s[0]
        return TimeStamps(np.round(times_s, 9, out=times_s), 1.0, shows_lost_rows=True)
    codes, scale = scaled_samples(raw, clock.properties, {}, file_properties)
    times = codes if scale == (0, 1) else np.polynomial.polynomial.polyval(codes, scale)
    return TimeStamps(times, time_unit(_time_heading(clock)), shows_lost_rows=True)
