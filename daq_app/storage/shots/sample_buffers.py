"""Buffers of samples, in memory or memory-mapped, and the cutting of a shot's window from them.

A position is a sample's absolute index in its device's stream.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from daq_app.aliases import Gaps
from daq_app.record import Record
from drivers.device import Codes

SampleSpan = tuple[int, int]  # first and stop


@dataclass
class SampleBuffer:
    """Samples of one device. `spans` lists the positions that have data."""

    origin: int  # the position of index 0
    rows: Sequence[Codes]  # one per channel; 0 outside the spans
    spans: list[SampleSpan] = field(default_factory=list)


@dataclass(frozen=True)
class SampleWindow:
    """The positions of one device that belong to a shot: from `first` up to, but not including, `stop`."""

    first: int
    stop: int
    zero: float  # the position of the trigger


def window_around(zero: float, rate_hz: float, pre_s: float, post_s: float) -> SampleWindow:
    """The window from `pre_s` before to `post_s` after the trigger position `zero`."""
    whole = math.floor(zero)  # kept separate: after hours of samples, a sum would lose the fraction
    first = whole + math.floor(zero - whole - pre_s * rate_hz + 1e-6)
    stop = whole + math.ceil(zero - whole + post_s * rate_hz - 1e-6)
    return SampleWindow(first, max(stop, first + 1), zero)


def add_span(spans: list[SampleSpan], first: int, stop: int) -> None:
    """Append a span, merging it with the last one if it starts where that ends."""
    if spans and spans[-1][1] == first:
        first = spans.pop()[0]
    spans.append((first, stop))


def extent(buffers: Sequence[SampleBuffer]) -> SampleSpan | None:
    """The (first, stop) positions that enclose all samples in the buffers, or None if there are none."""
    spans = [span for buffer in buffers for span in buffer.spans]
    return (min(spans)[0], max(stop for _, stop in spans)) if spans else None


def samples_in_window(
    buffers: Sequence[SampleBuffer], window: SampleWindow, channels: int, dtype: str
) -> Sequence[Codes]:
    """The samples in the window, one array per channel, with zeros where there is no data.

    If there is one buffer and it covers the window, these are views, so a record may be larger than memory.
    """
    if (
        len(buffers) == 1
        and buffers[0].origin <= window.first
        and window.stop <= buffers[0].origin + len(buffers[0].rows[0])
    ):
        return [
            row[window.first - buffers[0].origin : window.stop - buffers[0].origin] for row in buffers[0].rows
        ]
    rows = list(np.zeros((channels, window.stop - window.first), dtype))
    for buffer in buffers:
        for first, stop in _clipped(buffer.spans, window):
            for row, source in zip(rows, buffer.rows, strict=True):
                row[first - window.first : stop - window.first] = source[
                    first - buffer.origin : stop - buffer.origin
                ]
    return rows


def gaps_in(buffers: Sequence[SampleBuffer], window: SampleWindow) -> Gaps:
    """The (first index, count) of each part of the window for which no buffer has samples."""
    gaps, reached = [], window.first
    present = _clipped([span for buffer in buffers for span in buffer.spans], window)
    for first, stop in [*sorted(present), (window.stop, window.stop)]:
        if first > reached:
            gaps.append((reached - window.first, first - reached))
        reached = max(reached, stop)
    return tuple(gaps)


def fill_record(
    head: Record, buffers: dict[str, list[SampleBuffer]], windows: dict[str, SampleWindow]
) -> Record:
    """Return `head`, a record without samples, filled from the buffers. Both dicts are by device name."""
    traces = []
    for device, window in windows.items():
        empty = [trace for trace in head.traces if trace.device == device]
        rows = samples_in_window(buffers[device], window, len(empty), empty[0].samples.dtype.name)
        start_s, gaps = (window.first - window.zero) / empty[0].rate_hz, gaps_in(buffers[device], window)
        traces += [
            replace(trace, samples=row, start_s=start_s, gaps=gaps)
            for trace, row in zip(empty, rows, strict=True)
        ]
    return replace(head, traces=tuple(traces))


def _clipped(spans: Sequence[SampleSpan], window: SampleWindow) -> list[SampleSpan]:
    clipped = ((max(first, window.first), min(stop, window.stop)) for first, stop in spans)
    return [(first, stop) for first, stop in clipped if first < stop]
