"""What a watcher sees of a stream, in engineering units."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from daq_app.acquisition.status import LiveTrace, RecentSamples
from daq_app.acquisition.streaming.conditions import levels_of
from daq_app.acquisition.streaming.stream import Stream
from daq_app.record import scaled

_NOISE_SAMPLES = 2048
_FAULT_SHOWN_S = 2.0
_MAX_RECENT_SAMPLES = 1 << 20


def live_traces(stream: Stream, seconds: float, now_s: float) -> dict[str, LiveTrace]:
    bins = stream.envelope.latest(seconds)
    recent = stream.recent_codes(_NOISE_SAMPLES)
    unknown = np.full(len(stream.lanes), np.nan)
    means, deviations = (recent.mean(axis=1), recent.std(axis=1)) if recent.size else (unknown, unknown)
    faults = current_faults(stream, now_s)
    traces = {}
    for row, (lane, taken) in enumerate(zip(stream.lanes, stream.setup.inputs, strict=True)):
        upright = 1 if lane.scale[1] > 0 else -1
        low, high = scaled(bins[:, row], lane.scale, (), 0, None)[::upright].astype(np.float32)
        held = (stream.held_low[row], stream.held_high[row])
        points = np.array([means[row], *(held if held[0] <= held[1] else unknown[[0, 0]]), *taken.clip_codes])
        level, *limits = polyval(points, lane.scale).tolist()
        traces[lane.name] = LiveTrace(
            unit=lane.unit,
            bin_s=stream.envelope.bin_s,
            low=low,
            high=high,
            level=level,
            noise=float(deviations[row] * abs(lane.scale[1])),
            held=(min(limits[:2]), max(limits[:2])),
            full_scale=(min(limits[2:]), max(limits[2:])),
            clipped=held[0] <= taken.clip_codes[0] or held[1] >= taken.clip_codes[1],
            fault=faults.get(lane.name, ""),
            trigger_levels=tuple(value for c in lane.conditions for value in levels_of(c, lane.unit)),
        )
    return traces


def current_faults(stream: Stream, now_s: float) -> dict[str, str]:
    return {
        name: fault
        for name, (fault, seen_s) in stream.input_faults.items()
        if now_s - seen_s < _FAULT_SHOWN_S
    }


def recent_samples(stream: Stream, channel: str, samples: int) -> RecentSamples:
    row = [lane.name for lane in stream.lanes].index(channel)
    codes, lane = stream.recent_codes(min(samples, _MAX_RECENT_SAMPLES))[row], stream.lanes[row]
    return RecentSamples(lane.unit, stream.rate_hz, scaled(codes, lane.scale, (), 0, None))
