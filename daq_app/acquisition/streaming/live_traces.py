"""A stream's latest samples and input faults for display, in engineering units."""

import math

import numpy as np

from daq_app.acquisition.live_trace import LiveCodes, LiveTrace
from daq_app.acquisition.status import RecentSamples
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
        held = (stream.held_low[row], stream.held_high[row])
        codes = LiveCodes(
            stream.envelope.bin_s,
            bins[:, row],
            means[row],
            deviations[row],
            held if held[0] <= held[1] else (math.nan, math.nan),
            input_setup.clip_codes,
        )
        levels = tuple(value for c in channel.conditions for value in levels_of(c, channel.unit))
        traces[channel.name] = codes.as_trace(
            channel.unit, channel.scale, faults.get(channel.name, ""), levels, stream.settling.waiting
        )
    return traces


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
