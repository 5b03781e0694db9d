"""Combines a series whose channels differ: each method combines its own."""

from dataclasses import replace
from typing import Any

from daq_app.methods.common.averaging import average_series, readings_of
from daq_app.methods.common.conformity import add_series_conformity
from daq_app.methods.common.joined_results import describe_channels, joined
from daq_app.methods.common.method import Series
from daq_app.methods.common.plan_parts import Part
from daq_app.plan.model import Plan
from daq_app.results import Findings, Results

_OF_A_WITNESS = ("best_peak", "arrival")  # in a series, the first of these that it has is shown


def combine_parts(series: Series, parts: list[Part]) -> Results:
    plan, is_typed = series.plan, any(reading.typed for reading in series.readings)
    is_whole = len(parts) == 1 and parts[0][1] is plan and not plan.disabled
    results = parts[0][0].combine(series) if is_whole else _combined(series, parts)
    describe_channels(results, plan)
    for name, channel in results.channels.items():
        if name in plan.channels and plan.channels[name].filter and not is_typed:
            channel.fields["filter"] = str(plan.channels[name].filter)
    if is_typed:
        add_series_conformity(results, plan, _typed_findings(series))
    return results


def _combined(series: Series, parts: list[Part]) -> Results:
    plan, read = series.plan, {name for reading in series.readings for name in reading.channels}
    unplanned = read - plan.channels.keys() - plan.disabled.keys()  # these go to the first method
    found = [
        method.combine(_of_channels(series, part, {*part.channels, *(() if place else unplanned)}))
        for place, (method, part) in enumerate(parts)
    ]
    names = {name for name, channel in plan.channels.items() if channel.role != "measure"}
    others = average_series(_of_channels(series, plan, names)).channels
    for channel in others.values():
        channel.flags = []  # they need not read alike from shot to shot
        channel.headline = [next((key for key in _OF_A_WITNESS if key in channel.results), "noise")]
    return joined(found, others, list(plan.channels))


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
