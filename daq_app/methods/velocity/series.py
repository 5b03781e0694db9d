"""A series of velocities, or of a timer's errors."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.sample_statistics import upper_deviation_factor
from daq_app.errors import InputError
from daq_app.methods.common.averaging import average_series, readings_of
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.roles import series_places, typed_in
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.velocity.budget import budget_flags, transit_results, unexpected_transit_flags
from daq_app.methods.velocity.gross_errors import gross_errors
from daq_app.methods.velocity.groups import Groups, add_comparison, grouped
from daq_app.methods.velocity.settings import SPEED_UNIT, VelocitySettings
from daq_app.results import Curve, Flag, Plot, Results, Table
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure


def combine_series(series: Series, settings: VelocitySettings) -> Results:
    series = replace(
        series, readings=tuple(_with_typed_results(series, one, settings) for one in series.readings)
    )
    main = "timer_error" if settings.calibrating else "velocity"
    results = average_series(series)
    by_shot = readings_of(series, None, main)
    if not by_shot:
        return _without_readings(results, series, settings, main)
    groups = grouped(series, by_shot, settings.group_by)
    table, suspects = gross_errors(
        {name: {shot: one.value for shot, one in group.items()} for name, group in groups.items()}
    )
    # Gross errors are tested within each group. Missing readings are flagged once, not for each result.
    gaps = [flag for flag in results.flags if flag.code == "missing-readings"]
    results.flags = gaps[:1] + budget_flags(settings) + suspects
    if series.readings[0].typed:  # a recorded shot has its own flag
        results.flags += unexpected_transit_flags(results.results["transit_time"].value, settings)
    for channel in results.channels.values():
        channel.flags = [flag for flag in channel.flags if flag.code != "outlier"]  # heights do not matter
    results.tables = [_shot_table(series, groups, main), table]
    if len(groups) > 1:
        add_comparison(results, groups, coverage_of(series.plan))
    if settings.calibrating:
        _add_timer(results, series)
    results.tables += _budget_table(results)
    results.headline = list(results.results)
    results.plots.append(
        _plot(series, groups, results.results["timer_bias" if settings.calibrating else main])
    )
    return results


def _with_typed_results(series: Series, reading: Reading, settings: VelocitySettings) -> Reading:
    """A typed row with results from its velocity, transit time or arrivals. A recorded shot is unchanged."""
    transit_s = _typed_transit_s(series, reading, settings) if reading.typed else None
    if transit_s is None:
        return replace(reading, results={}) if reading.typed else reading
    results = transit_results(transit_s, (), settings, coverage_of(series.plan))
    return replace(reading, results=results)


def _typed_transit_s(series: Series, reading: Reading, settings: VelocitySettings) -> float | None:
    def positive(name: str, value: float) -> float:
        if value <= 0:
            raise InputError(
                f"Row {reading.name} of the table: the {name} is {value:g}, and must be above zero. "
                "Put it right, or leave the cell blank if the shot gave none."
            )
        return value

    if (velocity := reading.results.get("velocity")) and settings.spacing and not settings.calibrating:
        return settings.spacing.value.to("m") / positive(
            "velocity", typed_in(velocity, "velocity", SPEED_UNIT)
        )
    if transit := reading.results.get("transit_time"):
        return positive("transit time", typed_in(transit, "transit_time", "s"))
    start, stop = (reading.channels.get(name, {}).get("arrival") for name in (settings.start, settings.stop))
    if start and stop:
        stop_s = typed_in(stop, f"{settings.stop}.arrival", "s")
        return positive("time from start to stop", stop_s - typed_in(start, f"{settings.start}.arrival", "s"))
    return None


def _without_readings(results: Results, series: Series, settings: VelocitySettings, main: str) -> Results:
    if series.readings[0].typed:
        columns = "'transit_time [us]'" if settings.calibrating else "'velocity [m/s]' or 'transit_time [us]'"
        raise InputError(f"The table has no readings for this method. Add a column {columns}.")
    results.absent[main] = "No shot has both a start and a stop front."
    results.flags.append(Flag("no-readings", results.absent[main], "bad"))
    results.headline = [main]
    return results


def _shot_table(series: Series, groups: Groups, main: str) -> Table:
    group_of = {shot: name for name, group in groups.items() for shot in group}
    columns: dict[str, list[str | Measurement]] = {"Shot": [one.name for one in series.readings]}
    if len(groups) > 1:
        columns["Group"] = [group_of.get(one.name, "") for one in series.readings]
    for name in (main, "transit_time"):
        columns[name.replace("_", " ").capitalize()] = [one.results.get(name, "") for one in series.readings]
    return Table("Shots", tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _add_timer(results: Results, series: Series) -> None:
    bias = results.results.pop("timer_error")
    results.results = {"timer_bias": bias, **results.results}
    if bias.s is None or bias.n is None:
        results.absent["timer_scatter"] = "It takes two shots or more."
        return
    dof, coverage = bias.n - 1, coverage_of(series.plan)
    share = 1 / math.sqrt(2 * dof)
    # A standard deviation's interval is asymmetric, so U covers its wider side, the upper one.
    k = coverage.k or (upper_deviation_factor(dof, coverage.probability) - 1) / share
    terms = [Term("sample size", share * bias.s, dof)]
    results.results["timer_scatter"] = measure(bias.s, "s", terms, replace(coverage, k=k))


def _budget_table(results: Results) -> list[Table]:
    if "instrument_velocity" not in results.results:
        return []
    both = results.results["instrument_velocity"], results.results["velocity"]
    sizes = [
        {term.source: term.contribution for term in one.budget} | {"combined": one.u or 0.0} for one in both
    ]
    rows = tuple(
        (source, *(f"{size[source]:.3f}" if source in size else "" for size in sizes)) for source in sizes[1]
    )
    columns = ("Source", f"Instrument alone [{SPEED_UNIT}]", f"In full [{SPEED_UNIT}]")
    return [Table("Standard uncertainty of the mean velocity", columns, rows)]


def _plot(series: Series, groups: Groups, mean: Measurement) -> Plot:
    label, scale = ("Timer error [µs]", 1e6) if mean.unit == "s" else (f"Velocity [{SPEED_UNIT}]", 1.0)
    places = series_places(series)
    curves = [
        Curve(
            name if len(groups) > 1 else "shots",
            np.array([places[shot] for shot in group]),
            scale * np.array([one.value for one in group.values()]),
            "points",
        )
        for name, group in groups.items()
    ]
    ends = np.array([min(places.values()), max(places.values())])
    band = None if mean.U is None else np.full(2, scale * mean.U)
    curves.append(Curve("mean ± U", ends, np.full(2, scale * mean.value), "line", band))
    if mean.s:
        curves += [
            Curve(f"mean {sign} 3 s", ends, np.full(2, scale * (mean.value + side * 3 * mean.s)), "dashed")
            for sign, side in (("+", 1), ("−", -1))
        ]
    return Plot("Shot by shot", "Shot", label, tuple(curves))
