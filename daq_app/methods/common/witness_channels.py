"""The channels that do not measure the event: a blind gauge, the time-zero line and a monitor."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.methods.common.ailments import ailment_flag
from daq_app.methods.common.chain import waveform_of
from daq_app.methods.common.channel import locate_pulse, measure_channel
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag
from daq_app.signals import Signal
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular
from daq_app.units import format_si

_OF_THE_RECORD = ("lost-samples", "clipped")  # a monitor that shows these was not recorded whole
_EDGE_RESULTS = ("arrival", "first_arrival", "baseline", "noise")
_LEAST_EDGE_NOISES = 10
_BOUNCE_S = 20e-6  # edges so close together are one, and widen its ±
_BOUNCE_SAMPLES = 4
_MOST_SEARCHED = 1 << 22


def measure_monitor(signal: Signal, plan: Plan) -> ChannelResults:
    channel = measure_channel(signal, plan)
    channel.flags = [
        flag if flag.code in _OF_THE_RECORD else replace(flag, quality="good")
        for flag in channel.flags
        if flag.code != "no-pulse"
    ]
    channel.headline = ["best_peak", "arrival"] if "peak" in channel.results else ["baseline", "noise"]
    return channel


def measure_blind(signal: Signal, plan: Plan) -> ChannelResults:
    """Whether it stayed quiet is judged later, against the gauges that measure."""
    channel = measure_channel(signal, plan)
    channel.flags = [flag for flag in channel.flags if flag.code == "lost-samples"]
    if "peak" not in channel.results:
        channel.absent = dict.fromkeys(channel.absent, "The blind gauge shows no pulse.")
    channel.headline = ["best_peak", "arrival"] if "peak" in channel.results else ["noise"]
    return channel


def measure_time_zero(signal: Signal, plan: Plan) -> ChannelResults:
    """Only the time of the first edge counts. The line may clip, and may stay at its new level."""
    edge = _first_edge(signal)
    channel = measure_channel(signal, plan, edge, is_first=True)
    channel.results = {name: channel.results[name] for name in _EDGE_RESULTS if name in channel.results}
    channel.absent = {name: why for name, why in channel.absent.items() if name in _EDGE_RESULTS}
    channel.headline = ["arrival"]
    channel.marks = [replace(mark, label="time zero") for mark in channel.marks if mark.label == "arrival"]
    channel.flags = _lost_before_edge(signal, edge, channel.flags)
    if isinstance(edge, NoPulse) or edge.front50 is None or "arrival" not in channel.results:
        channel.flags.append(ailment_flag("no-time-zero", "The time-zero channel holds no edge."))
    elif abs(edge.height) < _LEAST_EDGE_NOISES * edge.noise:
        channel.flags.append(ailment_flag("unclear-time-zero", "Its edge hardly stands out from the noise."))
    else:
        _judge_further_edges(channel, signal, edge, plan)
    return channel


def _first_edge(signal: Signal) -> Pulse | NoPulse:
    """However short it is, and whichever way it goes."""
    largest = locate_pulse(signal)
    if isinstance(largest, NoPulse):
        return largest
    window_s, level = signal.channel.window_s, abs(largest.height) / 2
    wave, first = waveform_of(signal), signal.index(window_s[0]) if window_s else 0
    index = wave.find(lambda values: np.abs(values - largest.baseline) > level, first, largest.peak_index + 1)
    is_rising = wave.at(largest.peak_index if index is None else index) > largest.baseline
    return locate_pulse(
        signal,
        polarity=None if signal.channel.polarity != "either" else "positive" if is_rising else "negative",
        first_above=0.5,
    )


def _lost_before_edge(signal: Signal, edge: Pulse | NoPulse, flags: list[Flag]) -> list[Flag]:
    lost = [flag for flag in flags if flag.code == "lost-samples"]
    if isinstance(edge, Pulse) and edge.front90 and not waveform_of(signal).has_gap(0, edge.front90 + 1):
        return [replace(flag, quality="good") for flag in lost]
    return lost


def _judge_further_edges(channel: ChannelResults, signal: Signal, edge: Pulse, plan: Plan) -> None:
    assert edge.front50 is not None
    first = math.floor(edge.front50)
    shares = (signal.values(first, first + _MOST_SEARCHED) - edge.baseline) / edge.height
    decided = np.flatnonzero((shares < 0.25) | (shares > 0.75))
    is_on = shares[decided] > 0.75
    rises = decided[np.flatnonzero(is_on & ~np.append(False, is_on[:-1]))]
    if len(rises) < 2:
        return
    last_s = float(rises[-1] - rises[0]) / signal.rate_hz
    if last_s <= max(_BOUNCE_S, _BOUNCE_SAMPLES / signal.rate_hz):
        time = channel.results["arrival"]
        terms = [*time.budget, rectangular("bounce", last_s, systematic=False)]
        channel.results["arrival"] = channel.results["first_arrival"] = measure(
            time.value, "s", terms, coverage_of(plan)
        )
        return
    second_s = signal.time_s(first + int(rises[1]))
    seen = f"It holds {len(rises)} edges within {format_si(last_s, 's', 2)}, and any may be time zero."
    channel.flags.append(replace(ailment_flag("unclear-time-zero", seen), at_s=(second_s, second_s)))
