"""Sets the groups of a series side by side: a table of their peaks, and plots against scaled distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from daq_app.evaluation.series_groups import Group
from daq_app.methods.common.averaging import mean_of, readings_of, with_best_peaks
from daq_app.methods.common.distance_plot import (
    SCALED_DISTANCE_UNIT,
    GaugeMeans,
    against_scaled_distance,
)
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Channel
from daq_app.results import Plot, Table
from daq_app.uncertainty.measurement import Measurement

_AVERAGED = ("best_peak", "impulse")
_PREDICTED = ("predicted_peak", "predicted_impulse")


@dataclass(frozen=True)
class Comparison:
    table: Table
    plots: list[Plot]
    rows: list[dict[str, Any]]  # the table, for scripts


def compare(groups: Sequence[Group], simulated: bool) -> Comparison:
    """Each group must hold shots of like masses and distances."""
    found = [(group, gauge) for group in groups for gauge in _gauges(group, simulated)]
    gauges = [gauge for _, gauge in found]
    is_scaled = any(gauge.scaled_distance for gauge in gauges)
    rows: list[tuple[str | Measurement, ...]] = []
    for gauge in sorted(gauges, key=lambda gauge: gauge.scaled_distance or math.inf):
        peak, place = gauge.results["best_peak"], gauge.scaled_distance
        scaled = (f"{place:.4g}" if place else "",) if is_scaled else ()
        rows.append((gauge.group, gauge.name, *scaled, peak, str(peak.n)))
    heading = ", ".join(dict.fromkeys(key for group in groups for key in group.values))
    table = Table(
        "The groups against scaled distance" if is_scaled else "The groups",
        (heading, "channel", *((f"Z [{SCALED_DISTANCE_UNIT}]",) if is_scaled else ()), "best peak", "n"),
        tuple(rows),
        "Z is the distance over the cube root of the charge's mass, or of its TNT equivalent."
        if is_scaled
        else "",
    )
    plain = [
        {"group": group.values, "channel": gauge.name, "scaled_distance": gauge.scaled_distance}
        | gauge.results
        for group, gauge in found
    ]
    return Comparison(table, against_scaled_distance(gauges), plain)


def _gauges(group: Group, simulated: bool) -> list[GaugeMeans]:
    series = with_best_peaks(group.series(simulated))
    plan, gauges = series.plan, []
    for name in dict.fromkeys(name for reading in series.readings for name in reading.channels):
        results = {
            key: mean_of(list(by_shot.values()), coverage_of(plan))
            for key in _AVERAGED
            if (by_shot := readings_of(series, name, key))
        }
        latest = series.readings[-1].channels.get(name, {})
        results |= {key: latest[key] for key in _PREDICTED if key in latest}
        channel = plan.channels.get(name, Channel())
        if "best_peak" in results and channel.role == "measure":
            gauges.append(GaugeMeans(group.label, name, channel, group.members[-1].charge(name), results))
    return gauges
