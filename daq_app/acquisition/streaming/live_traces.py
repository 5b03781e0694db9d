"""A stream's latest samples and input faults for display, in engineering units."""

import math

import numpy as np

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
    unknown = np.full(len(stream.channels), np.nan)
    means, deviations = (recent.mean(axis=1), recent.std(axis=1)) if recent.size else (unknown, unknown)
    faults = current_faults(stream, now_s)
    traces = {}
    for row, (channel, input_setup) in enumerate(zip(stream.channels, stream.setup.inputs, strict=True)):
        step = 1 if channel.scale[1] > 0 else -1
        low, high = scaled(bins[:, row], channel.scale, (), 0, None)[::step].astype(np.float32)
        held = (stream.held_low[row], stream.held_high[row])
        points = (
            means[row],
            *(held if held[0] <= held[1] else (math.nan, math.nan)),
            *input_setup.clip_codes,
        )
        level, *limits = (_scaled_code(code, channel.scale) for code in points)
        traces[channel.name] = LiveTrace(
            unit=channel.unit,
            bin_s=stream.envelope.bin_s,
            low=low,
            high=high,
            level=level,
            noise=float(deviations[row] * abs(channel.scale[1])),
            held=(min(limits[:2]), max(limits[:2])),
            full_scale=(min(limits[2:]), max(limits[2:])),
            clipped=held[0] <= input_setup.clip_codes[0] or held[1] >= input_setup.clip_codes[1],
            fault=faults.get(channel.name, ""),
            trigger_levels=tuple(value for c in channel.conditions for value in levels_of(c, channel.unit)),
            settling=stream.settling.waiting,
        )
    return traces


def _scaled_code(code: float, scale: tuple[float, ...]) -> float:
    """In plain Python, since numpy takes ten times as long over five numbers, in every frame."""
    value = scale[-1]
    for coefficient in scale[-2::-1]:
        value = value * code + coefficient
    return float(value)


def current_faults(stream: Stream, now_s: float) -> dict[str, str]:
    """The input faults seen in the last few seconds, by channel name."""
    return {
        name: fault
        for name, (fault, seen_s) in stream.input_faults.items()
        if now_s - seen_s < _FAULT_SHOWN_S
    }


def recent_samples(stream: Stream, name: str, samples: int) -> RecentSamples:
    row = [channel.name for channel in stream.channels].index(name)
    codes, channel = stream.recent_codes(min(samples, _MAX_RECENT_SAMPLES))[row], stream.channels[row]
    return RecentSamples(channel.unit, stream.rate_hz, scaled(codes, channel.scale, (), 0, None))
