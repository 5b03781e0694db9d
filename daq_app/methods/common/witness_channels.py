"""The channels that do not measure the event: a blind gauge, the time-zero line and a monitor."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.analysis.switching import first_edge, further_edges, is_bounce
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
_LONGEST_BOUNCE_S = 1e-3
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
    """However short it is and whichever way it goes, and at its own height, whatever follows it."""
    largest = locate_pulse(signal)
    if isinstance(largest, NoPulse):
        return largest
    window_s = signal.channel.window_s
    first = signal.index(window_s[0]) if window_s else 0
    shares = (signal.values(first, largest.peak_index + _MOST_SEARCHED) - largest.baseline) / abs(
        largest.height
    )
    if signal.channel.polarity != "either":
        shares[shares * largest.height < 0] = 0
    found = first_edge(np.nan_to_num(shares), largest.noise / abs(largest.height))
    if found is None:
        return largest
    around_s = signal.time_s(first + found.first), signal.time_s(first + found.stop - 1)
    return locate_pulse(signal, around_s, "positive" if found.is_rising else "negative", first_above=0.5)


def _lost_before_edge(signal: Signal, edge: Pulse | NoPulse, flags: list[Flag]) -> list[Flag]:
    lost = [flag for flag in flags if flag.code == "lost-samples"]
    if isinstance(edge, Pulse) and edge.front90 and not waveform_of(signal).has_gap(0, edge.front90 + 1):
        return [replace(flag, quality="good") for flag in lost]
    return lost


def _judge_further_edges(channel: ChannelResults, signal: Signal, edge: Pulse, plan: Plan) -> None:
    assert edge.front50 is not None
    first = math.floor(edge.front50)
    shares = (signal.values(first, first + _MOST_SEARCHED) - edge.baseline) / edge.height
    rises, rate_hz = further_edges(shares), signal.rate_hz
    time, toe = channel.results["arrival"], edge.front50 - (edge.front10 or edge.front50)
    terms = list(time.budget)
    if toe > _BOUNCE_SAMPLES / 2:  # the line may have switched when its slow edge began
        terms.append(rectangular("slow edge", 1.25 * toe / rate_hz))
    if rises and is_bounce(
        shares, rises, max(_BOUNCE_S * rate_hz, _BOUNCE_SAMPLES), _LONGEST_BOUNCE_S * rate_hz
    ):
        terms.append(rectangular("bounce", min(rises[0] / rate_hz, _BOUNCE_S), systematic=False))
    elif rises:
        span, second_s = format_si(rises[-1] / rate_hz, "s", 2), signal.time_s(first + rises[0])
        seen = f"It holds {len(rises) + 1} edges within {span}, and any may be time zero."
        channel.flags.append(replace(ailment_flag("unclear-time-zero", seen), at_s=(second_s, second_s)))
    channel.results["arrival"] = measure(time.value, "s", terms, coverage_of(plan))
    channel.results["first_arrival"] = channel.results["arrival"]
