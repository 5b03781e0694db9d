"""A recording's traces as tapes of integer codes, which replay devices can play."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from daq_app.aliases import Gaps
from daq_app.record import Record, Trace
from drivers.device import Codes, DeviceSettings, DeviceSetup, InputSetup
from simulators.replay import Tape

# The largest value maps to half of int32's maximum. That keeps nine digits, and never reaches the clip codes.
LARGEST_CODE = 1 << 30
CLIP_CODES = (-(1 << 31), (1 << 31) - 1)
_SCAN_SAMPLES = 1 << 20

Row = tuple[InputSetup, Callable[[int, int], Codes]]


def make_tapes(record: Record, traces: dict[str, Trace]) -> dict[str, tuple[Tape, tuple[str, ...]]]:
    """By device name: a tape and its channels' names. Traces with the same timing and gaps share a tape."""
    groups: dict[tuple[str, float, float, int, Gaps], dict[str, Row]] = {}
    for name, trace in traces.items():
        row, gaps = (_stored_codes(trace, trace.input), trace.gaps) if trace.input else _encoded(trace)
        key = (trace.device, trace.rate_hz, trace.start_s, len(trace.samples), gaps)
        groups.setdefault(key, {})[name] = row
    # All devices start together, when the last trace does; the earlier ones are late by a `delay_s`.
    origin_s = max(trace.start_s for trace in traces.values())
    tapes: dict[str, tuple[Tape, tuple[str, ...]]] = {}
    for (device, rate_hz, start_s, length, gaps), rows in groups.items():
        name = device or "replay"
        name = f"{name}-{len(tapes) + 1}" if name in tapes else name
        setup = _setup(record, device, rate_hz, origin_s - start_s, list(rows.values()))
        players = tuple(player for _, player in rows.values())
        tapes[name] = (Tape(setup, players, length, tuple(sorted(gaps)), zero_s=-origin_s), tuple(rows))
    return tapes


def _setup(record: Record, device: str, rate_hz: float, delay_s: float, rows: list[Row]) -> DeviceSetup:
    inputs = tuple(setup for setup, _ in rows)
    buffer_samples = math.ceil(DeviceSettings.buffer_s * rate_hz)
    if record.shot and device in record.shot.devices:
        own = record.shot.devices[device].setup
        return replace(own, rate_hz=rate_hz, delay_s=delay_s, inputs=inputs, buffer_samples=buffer_samples)
    inputs = tuple(replace(setup, input=row) for row, setup in enumerate(inputs))
    return DeviceSetup(
        "replay", "replay", record.simulated, rate_hz, delay_s, "int32", inputs, buffer_samples
    )


def _stored_codes(trace: Trace, setup: InputSetup) -> Row:
    return replace(setup, volts_polynomial=trace.scale), lambda first, stop: trace.samples[first:stop]


def _encoded(trace: Trace) -> tuple[Row, Gaps]:
    """A trace without stored codes, scaled to int32 codes; and its gaps."""
    largest, gaps = _peak_and_gaps(trace)
    per_code = (largest or 1.0) / LARGEST_CODE
    setup = InputSetup(
        input=0,
        range_v=per_code * CLIP_CODES[1],
        coupling="dc",
        iepe_a=0.0,
        impedance_ohm=0.0,
        volts_polynomial=(0.0, per_code),
        step_v=0.0,
        clip_codes=CLIP_CODES,
    )
    return (setup, lambda first, stop: np.rint(trace.values(first, stop) / per_code).astype(np.int32)), gaps


def _peak_and_gaps(trace: Trace) -> tuple[float, Gaps]:
    """The largest absolute value, and the first index and length of each run of non-finite values."""
    largest = 0.0
    gaps: list[tuple[int, int]] = []
    for first in range(0, len(trace.samples), _SCAN_SAMPLES):
        values = trace.values(first, first + _SCAN_SAMPLES)
        finite = np.isfinite(values)
        largest = max(largest, float(np.abs(values).max(initial=0.0, where=finite)))
        edges = np.flatnonzero(np.diff(finite, prepend=True, append=True)).reshape(-1, 2)
        gaps += [(first + low, high - low) for low, high in edges.tolist()]
    return largest, tuple(gaps)
