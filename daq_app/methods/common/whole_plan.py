"""Runs a plan whose channels differ: each method gets its own channels, and the other roles bear witness."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from daq_app.methods.common.averaging import average_series, readings_of
from daq_app.methods.common.chain_checks import chain_checks
from daq_app.methods.common.channel import COMMON_RESULTS
from daq_app.methods.common.conformity import add_series_conformity, limit_mistakes
from daq_app.methods.common.diagnosis.witnessed import (
    BlindGauge,
    SetAside,
    Witnesses,
    add_time_of_arrival,
    judge_blind,
    judge_time_zero,
    note_set_aside,
    set_aside,
)
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.processing import note_processing, processed
from daq_app.methods.common.rehearsal import ailment_mistakes, whole_scene
from daq_app.methods.common.witness_channels import measure_blind, measure_monitor, measure_time_zero
from daq_app.plan.model import Channel, MethodSettings, Mistake, Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.results import ChannelResults, Check, Findings, Results
from daq_app.signals import Signal

if TYPE_CHECKING:
    from simulators.scene import Scene

_BY_ROLE = {"blind": measure_blind, "time-zero": measure_time_zero, "monitor": measure_monitor}
_OF_A_WITNESS = ("best_peak", "arrival")  # in a series, the first of these that it has is shown
_MOST_SET_ASIDE = 3  # pulses on one channel


class WholePlan(Method[MethodSettings]):
    """Looks like one method from outside. `find` gives the method of a kind."""

    settings_type = MethodSettings

    def __init__(self, find: Callable[[str], Method[Any]]) -> None:
        self._find = find

    def parts(self, plan: Plan) -> list[tuple[Method[Any], Plan]]:
        """Each method, with a plan of its settings and its measuring channels. The plan's own is first."""
        groups: list[tuple[MethodSettings, dict[str, Channel]]] = [(plan.method, {})]
        for name, channel in plan.channels.items():
            if getattr(channel, "role", "measure") != "measure":
                continue
            settings = _settings_of(getattr(channel, "method", None), plan.method)
            if all(settings != known for known, _ in groups):
                groups.append((settings, {}))
            next(channels for known, channels in groups if known == settings)[name] = channel
        if len(groups[0][1]) == len(plan.channels):
            return [(self._find(plan.method.kind), plan)]
        return [self._part(plan, settings, channels) for settings, channels in groups if channels]

    def _part(
        self, plan: Plan, settings: MethodSettings, channels: dict[str, Channel]
    ) -> tuple[Method[Any], Plan]:
        method = self._find(settings.kind)
        simulation = plan.simulation if settings.kind == plan.method.kind else method.simulation_type()
        others = {name: channel for name, channel in plan.channels.items() if name not in channels}
        return method, replace(
            plan, method=settings, channels=channels, simulation=simulation, disabled=plan.disabled | others
        )

    def _part_of(self, plan: Plan, name: str) -> tuple[Method[Any], Plan] | None:
        return next((pair for pair in self.parts(plan) if name in pair[1].channels), None)

    def imports(self, plan: Plan) -> list[str]:
        """The heavy modules that the analysis of this plan needs."""
        filters = ["scipy.signal"] if any(channel.filter for channel in plan.channels.values()) else []
        return [*filters, *(module for method, _ in self.parts(plan) for module in method.heavy_imports)]

    def repeating_channels(self, plan: Plan, recorded: Iterable[str] = ()) -> list[str]:
        """The gauges that should read alike in every shot. `recorded` serves a plan with no channels."""
        parts = [part for method, part in self.parts(plan) if method.repeats_its_shots]
        return [name for part in parts for name in part.channels or recorded]

    def mistakes(self, plan: Plan) -> list[Mistake]:
        mistakes = ailment_mistakes(plan)
        known: dict[str, tuple[str, ...] | None] = dict.fromkeys(plan.channels, COMMON_RESULTS)
        for method, part in self.parts(plan):
            owner = () if part.method is plan.method else ("channels", next(iter(part.channels)))
            mistakes += [
                Mistake((*owner, *one.keys), one.message) if one.keys[:1] == ("method",) else one
                for one in method.mistakes(part)
            ]
            own = method.channel_results
            known |= dict.fromkeys(part.channels, None if own is None else (*COMMON_RESULTS, *own))
        return mistakes + [one for name in plan.channels for one in limit_mistakes(plan, name, known[name])]

    def checks(self, plan: Plan) -> list[Check]:
        checks = []
        for method, part in self.parts(plan):
            checks += method.checks(part)
            for name, channel in part.channels.items():
                if channel.device and (channel.cable or channel.sensor or channel.conditioners):
                    stated = channel.expected_peak
                    peak = (
                        stated.to(units_per_volt(part, name)[1])
                        if stated
                        else method.expected_peak(part, name)
                    )
                    checks += chain_checks(part, name, peak, method.expected_pulse(part, name))
        return list(dict.fromkeys(checks))

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return self._find(plan.method.kind).channel_names(plan)

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        found = self._part_of(plan, channel)
        return found[0].expected_peak(found[1], channel) if found else None

    def scene(self, plan: Plan) -> "Scene":
        return whole_scene(plan, [(method.scene(part), part) for method, part in self.parts(plan)])

    def analyze(self, shot: ShotSignals) -> Results:
        plan, parts = shot.plan, self.parts(shot.plan)
        signals = {name: processed(signal) for name, signal in shot.signals.items()}
        others = {
            name: _BY_ROLE[signal.channel.role](signal, plan)
            for name, signal in signals.items()
            if signal.channel.role != "measure"
        }
        witnesses = Witnesses(
            tuple(
                BlindGauge(signals[name], one)
                for name, one in others.items()
                if signals[name].channel.role == "blind"
            ),
            next((one for name, one in others.items() if signals[name].channel.role == "time-zero"), None),
            {name: method.fastest_m_s for method, part in parts for name in part.channels},
        )
        measuring = {name: signal for name, signal in signals.items() if name not in others}
        results, gauges = _measured(parts, measuring, witnesses)
        if too_early := judge_time_zero(
            witnesses, gauges
        ):  # such a pulse must not count against its neighbours
            measuring |= {
                name: replace(signals[name], known_flags=(flag,)) for name, flag in too_early.items()
            }
            results, gauges = _measured(parts, measuring, witnesses)
        results = _joined([results], others, list(signals))
        for blind in witnesses.blinds:
            judge_blind(blind, gauges)
        for name, channel in results.channels.items():
            if witnesses.time_zero:
                add_time_of_arrival(channel, witnesses.time_zero, plan)
            if name in signals:
                note_processing(channel, signals[name])
        _describe_channels(results, plan)
        return results

    def combine(self, series: Series) -> Results:
        plan, parts = series.plan, self.parts(series.plan)
        if len(parts) == 1 and parts[0][1] is plan and not plan.disabled:
            results = parts[0][0].combine(series)
        else:
            unplanned = {name for one in series.readings for name in one.channels} - {
                *plan.channels,
                *plan.disabled,
            }
            found = [
                method.combine(_of_channels(series, part, {*part.channels, *(() if place else unplanned)}))
                for place, (method, part) in enumerate(parts)
            ]
            names = {name for name, channel in plan.channels.items() if channel.role != "measure"}
            others = average_series(_of_channels(series, plan, names)).channels
            for channel in others.values():
                channel.flags = []  # they need not read alike from shot to shot
                channel.headline = [next((key for key in _OF_A_WITNESS if key in channel.results), "noise")]
            results = _joined(found, others, list(plan.channels))
        _describe_channels(results, plan)
        for name, channel in results.channels.items():
            if name in plan.channels and plan.channels[name].filter and not series.readings[0].typed:
                channel.fields["filter"] = str(plan.channels[name].filter)
        if series.readings and series.readings[0].typed:
            add_series_conformity(results, plan, _typed_findings(series))
        return results


def _settings_of(own: MethodSettings | None, common: MethodSettings) -> MethodSettings:
    """A channel that names the plan's own kind changes only the keys that it gives."""
    if own is None or own.kind != common.kind:
        return own or common
    changed = common.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    return common if vars(changed) == vars(common) else changed


def _measured(
    parts: list[tuple[Method[Any], Plan]], signals: dict[str, Signal], witnesses: Witnesses
) -> tuple[Results, dict[str, tuple[Signal, ChannelResults]]]:
    results = _joined(
        [_analysed(method, part, signals, witnesses) for method, part in parts], {}, list(signals)
    )
    return results, {name: (signals[name], one) for name, one in results.channels.items() if name in signals}


def _analysed(method: Method[Any], part: Plan, signals: dict[str, Signal], witnesses: Witnesses) -> Results:
    """The method's results, found again without any pulse that the witnesses show to be no wave."""
    own = {name: signals[name] for name in part.channels or signals if name in signals}
    results = method.analyze(ShotSignals(part, own))
    noted: list[tuple[str, SetAside]] = []
    for _ in range(_MOST_SET_ASIDE if witnesses.blinds or witnesses.zero else 0):
        found = {
            name: aside
            for name in own.keys() & results.channels.keys()
            if (aside := set_aside(own[name], results.channels[name], witnesses))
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


def _joined(found: list[Results], others: dict[str, ChannelResults], order: list[str]) -> Results:
    """The first part's results with those of the rest added, and the channels in the plan's order."""
    results = found[0] if found else Results()
    if len(found) == 1 and not others:
        return results
    for more in found[1:]:
        results.channels |= more.channels
        results.results = more.results | results.results
        results.absent = more.absent | results.absent
        results.fields = more.fields | results.fields
        results.headline += [key for key in more.headline if key not in results.headline]
        results.flags += more.flags
        results.plots += more.plots
        results.tables += more.tables
    channels = results.channels | others
    results.channels = {name: channels[name] for name in order if name in channels} | channels
    return results


def _of_channels(series: Series, plan: Plan, names: set[str]) -> Series:
    def only(channels: dict[str, Any]) -> dict[str, Any]:
        return {name: results for name, results in channels.items() if name in names}

    readings = tuple(replace(reading, channels=only(reading.channels)) for reading in series.readings)
    return replace(series, plan=plan, readings=readings)


def _typed_findings(series: Series) -> dict[str, dict[str, Findings]]:
    """Each row of a table as a shot would give it: with a peak to quote, and the chain's uncertainty."""
    shots: dict[str, dict[str, Findings]] = {reading.name: {} for reading in series.readings}
    for name, channel in series.plan.channels.items():
        for result in channel.limits or ():
            by_shot = readings_of(series, name, result)
            by_shot = by_shot or (readings_of(series, name, "peak") if result == "best_peak" else {})
            for shot, found in by_shot.items():
                shots[shot].setdefault(name, Findings()).results[result] = found
    return shots


def _describe_channels(results: Results, plan: Plan) -> None:
    for name, channel in results.channels.items():
        if planned := plan.channels.get(name):
            given = {
                "role": "" if planned.role == "measure" else planned.role,
                "description": planned.description,
                "method": planned.method.kind if planned.method else "",
            }
            channel.fields |= {key: text for key, text in given.items() if text}
