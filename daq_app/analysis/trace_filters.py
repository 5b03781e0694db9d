"""The integral and the low-passed trace of any span of a record, reduced to what a plot can show."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.low_passes import cfc_filtered, settling_samples
from daq_app.analysis.pyramid import envelope
from daq_app.analysis.spectrum import Reader

Polyline = tuple[Floats, Floats]  # sample indices and values

_CHUNK = 1 << 20


def running_integral(
    read: Reader, first: int, stop: int, rate_hz: float, baseline: float, bins: int
) -> Polyline:
    """The trapezoidal integral above `baseline`, in unit × s, from `first`; NaN after a missing sample."""
    lines, total = [], 0.0
    for start, end, share in _chunks(first, stop, bins):
        values = read(start, min(end + 1, stop)) - baseline
        sums = total + np.append(0.0, np.cumsum(values[:-1] + values[1:]) / (2 * rate_hz))
        total = sums[-1]
        lines.append(_outline(sums[: end - start], start, share))
    return _joined(lines)


def low_passed(read: Reader, first: int, stop: int, rate_hz: float, cutoff_hz: float, bins: int) -> Polyline:
    """The trace through a two-pole Butterworth run both ways: no delay, half the amplitude at `cutoff_hz`."""
    margin = settling_samples(rate_hz, cutoff_hz)
    lines = []
    for start, end, share in _chunks(first, stop, bins):
        lead = min(margin, start)
        values = cfc_filtered(read(start - lead, end + margin), rate_hz, cutoff_hz)
        lines.append(_outline(values[lead : lead + end - start], start, share))
    return _joined(lines)


def _chunks(first: int, stop: int, bins: int) -> Iterator[tuple[int, int, int]]:
    for start in range(first, stop, _CHUNK):
        end = min(start + _CHUNK, stop)
        yield start, end, math.ceil(bins * (end - start) / (stop - first))


def _outline(values: Floats, first: int, bins: int) -> Polyline:
    indices, extremes = envelope(values, 0, len(values), bins).outline()
    return first + indices, extremes


def _joined(lines: list[Polyline]) -> Polyline:
    if not lines:
        return np.empty(0), np.empty(0)
    indices, values = zip(*lines, strict=True)
    return np.concatenate(indices), np.concatenate(values)
