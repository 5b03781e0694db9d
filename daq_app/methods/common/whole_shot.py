"""Analyses a shot whose channels differ: each method measures its own, and the other roles bear witness."""

from dataclasses import dataclass, replace
from typing import Any

from daq_app.methods.common.diagnosis.blind import BlindGauge, judge_blind
from daq_app.methods.common.diagnosis.false_pulses import SetAside, note_set_aside, set_aside
from daq_app.methods.common.diagnosis.time_zero import (
    TimeZero,
    add_time_of_arrival,
    judge_against_prediction,
    judge_time_zero,
)
from daq_app.methods.common.joined_results import describe_channels, joined
from daq_app.methods.common.method import Method, ShotSignals
from daq_app.methods.common.plan_parts import Part
from daq_app.methods.common.processing import note_processing, processed
from daq_app.methods.common.witness_channels import measure_blind, measure_monitor, measure_time_zero
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Results
from daq_app.signals import Signal

_BY_ROLE = {"blind": measure_blind, "time-zero": measure_time_zero, "monitor": measure_monitor}
_MOST_SET_ASIDE = 3  # pulses on one channel


@dataclass(frozen=True)
class _Witnesses:
    blinds: list[BlindGauge]
    time_zero: TimeZero | None


def analyze_parts(shot: ShotSignals, parts: list[Part]) -> Results:
    plan, signals = shot.plan, {name: processed(signal) for name, signal in shot.signals.items()}
    measuring = {name: signal for name, signal in signals.items() if signal.channel.role == "measure"}
    others = {
        name: _BY_ROLE[one.channel.role](one, plan) for name, one in signals.items() if name not in measuring
    }
    witnesses = _witnesses(signals, others, parts)
    results, gauges = _measured(parts, measuring, witnesses)
    if witnesses.time_zero and (too_early := judge_time_zero(witnesses.time_zero, gauges)):
        # Measure again, since such a pulse must not count against its neighbours.
        measuring |= {name: replace(signals[name], known_flags=(flag,)) for name, flag in too_early.items()}
        results, gauges = _measured(parts, measuring, witnesses)
    if witnesses.time_zero:
        judge_against_prediction(witnesses.time_zero, gauges)
    results = joined([results], others, list(signals))
    for blind in witnesses.blinds:
        judge_blind(blind, gauges)
    for name, channel in results.channels.items():
        if witnesses.time_zero:
            add_time_of_arrival(channel, witnesses.time_zero, plan)
        if name in signals:
            note_processing(channel, signals[name])
    describe_channels(results, plan)
    return results


def _witnesses(
    signals: dict[str, Signal], others: dict[str, ChannelResults], parts: list[Part]
) -> _Witnesses:
    roles = {name: signals[name].channel.role for name in others}
    fastest_m_s = {name: method.fastest_m_s for method, part in parts for name in part.channels}
    return _Witnesses(
        [BlindGauge(signals[name], others[name]) for name, role in roles.items() if role == "blind"],
        next(
            (TimeZero(others[name], fastest_m_s) for name, role in roles.items() if role == "time-zero"), None
        ),
    )


def _measured(
    parts: list[Part], signals: dict[str, Signal], witnesses: _Witnesses
) -> tuple[Results, dict[str, tuple[Signal, ChannelResults]]]:
    results = joined(
        [_analysed(method, part, signals, witnesses) for method, part in parts], {}, list(signals)
    )
    return results, {name: (signals[name], one) for name, one in results.channels.items() if name in signals}


def _analysed(method: Method[Any], part: Plan, signals: dict[str, Signal], witnesses: _Witnesses) -> Results:
    """The method's results, found again without any pulse that the witnesses show to be no wave."""
    own = {name: signals[name] for name in part.channels or signals if name in signals}
    results = method.analyze(ShotSignals(part, own))
    noted: list[tuple[str, SetAside]] = []
    for _ in range(_MOST_SET_ASIDE if witnesses.blinds or witnesses.time_zero else 0):
        found = {
            name: aside
            for name in own.keys() & results.channels.keys()
            if (aside := set_aside(own[name], results.channels[name], witnesses.blinds, witnesses.time_zero))
        }
        if not found:
            break
        own |= {name: aside.signal for name, aside in found.items()}
        noted += found.items()
        extremes = {name: (one.max, one.min) for name, one in results.channels.items()}
        results = method.analyze(ShotSignals(part, own))
        for name, channel in results.channels.items():
            channel.max, channel.min = extremes[name]
    for name, aside in noted:
        note_set_aside(results.channels[name], aside)
    return results
