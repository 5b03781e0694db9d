"""Means over a series of shots. An error that all shots share does not shrink with their number."""

import math
from collections.abc import Sequence
from dataclasses import replace

from daq_app.analysis.outliers import grubbs
from daq_app.methods.common.best_peak import set_best_peak
from daq_app.methods.common.chain import planned_chain
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.terms import converted, coverage_of
from daq_app.results import ChannelResults, Findings, Flag, Results, Table
from daq_app.text.shots import shots_text
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, Term, type_a
from daq_app.units import same_kind


def mean_of(measurements: Sequence[Measurement], coverage: Coverage) -> Measurement:
    """The mean, in the last measurement's unit. Its budget is the scatter and the systematic terms.

    Each shot's random terms are left out, since the scatter already includes them.
    """
    n, unit = len(measurements), measurements[-1].unit
    if n == 1:
        return replace(measurements[0], n=1)
    alike = [converted(measurement, unit) for measurement in measurements]
    values = [measurement.value for measurement in alike]
    mean, scatter = math.fsum(values) / n, type_a("scatter", values)
    s = scatter.u * math.sqrt(n) if min(values) < max(values) - 1e-12 * abs(mean) else 0.0
    if any(measurement.lower_bound for measurement in alike):
        return Measurement(mean, unit, lower_bound=True, s=s, n=n)
    terms = [scatter, *_systematic_terms(alike)]
    # Readings that are all alike show that they were rounded, not that they are exact.
    known = any(abs(term.u) > 1e-14 * abs(mean) for term in terms)
    return replace(measure(mean, unit, terms if known else (), coverage), s=s, n=n)


def _systematic_terms(measurements: Sequence[Measurement]) -> list[Term]:
    """Each systematic term, averaged over all shots: a gauge used in half of them has half the weight."""
    first: dict[tuple[str, str], Term] = {}
    totals: dict[tuple[str, str], float] = {}
    for measurement in measurements:
        for term in measurement.budget:
            if term.systematic:
                key = term.source, term.shared
                first.setdefault(key, term)
                totals[key] = totals.get(key, 0.0) + (term.u if term.shared else term.contribution)
    return [replace(term, u=totals[key] / len(measurements)) for key, term in first.items()]


def readings_of(series: Series, channel: str | None, result: str) -> dict[str, Measurement]:
    """One result by shot name, from the shots that have it. `channel` is None for a method's own result."""
    found = {
        reading.name: (reading, measurement)
        for reading in series.readings
        if (measurement := _results_of(reading, channel).get(result))
    }
    if not found:
        return {}
    last, latest = next(reversed(found.values()))
    if last.typed and channel and result.endswith("peak"):
        chain, coverage = planned_chain(series.plan, channel, latest.unit), coverage_of(series.plan)
        return {
            name: measure(typed.value, typed.unit, chain.amplitude_terms(typed.value), coverage)
            for name, (_, typed) in found.items()
        }
    return {
        name: converted(measurement, latest.unit)
        for name, (_, measurement) in found.items()
        if same_kind(measurement.unit, latest.unit)
    }


def average_series(series: Series) -> Results:
    """The mean of every result over the series, with flags and a table of the shots."""
    results, series = Results(), with_best_peaks(series)
    _add_means(results, series, None)
    for name in dict.fromkeys(name for reading in series.readings for name in reading.channels):
        channel = ChannelResults(unit="", headline=["best_peak"])
        _add_means(channel, series, name)
        if "best_peak" in channel.results:
            channel.fields["best_peak_from"] = _best_peak_source(channel)
        amplitudes = (channel.results[key] for key in ("best_peak", "baseline") if key in channel.results)
        planned = series.plan.channels[name].unit if name in series.plan.channels else None
        channel.unit = next((amplitude.unit for amplitude in amplitudes), planned or "")
        if series.readings[0].typed and "best_peak" in channel.results:
            channel.flags += _typed_flags(series, name, channel.unit)
        results.channels[name] = channel
    results.headline = list(results.results)
    results.tables += _shot_table(series, results)
    return results


def with_best_peaks(series: Series) -> Series:
    """A typed row, like a shot, has a peak to quote wherever it has a peak."""
    return replace(series, readings=tuple(map(_with_best_peaks, series.readings)))


def _with_best_peaks(reading: Reading) -> Reading:
    channels = {name: Findings(results=dict(results)) for name, results in reading.channels.items()}
    for channel in channels.values():
        if "best_peak" not in channel.results:
            set_best_peak(channel)
    return replace(reading, channels={name: channel.results for name, channel in channels.items()})


def _best_peak_source(channel: Findings) -> str:
    """Which peak the shots quote; `mixed` if a fit stands in only some of them."""
    if (corrected := channel.results.get("corrected_peak")) is None:
        return "peak"
    return "corrected_peak" if corrected.n == channel.results["best_peak"].n else "mixed"


def _results_of(reading: Reading, channel: str | None) -> dict[str, Measurement]:
    return reading.results if channel is None else reading.channels.get(channel, {})


def _add_means(findings: Findings, series: Series, channel: str | None) -> None:
    names = dict.fromkeys(name for reading in series.readings for name in _results_of(reading, channel))
    for name in names:
        by_shot = readings_of(series, channel, name)
        findings.results[name] = mean_of(list(by_shot.values()), coverage_of(series.plan))
        if channel is None or name == "best_peak":
            findings.flags += sample_flags(series, name, by_shot)


def _noise_and_rounding_u(reading: Measurement) -> float:
    """The standard deviation that noise and rounding alone give to a reading."""
    return math.hypot(
        *(term.u for term in reading.budget if not term.systematic or term.source == "resolution")
    )


def sample_flags(series: Series, result: str, by_shot: dict[str, Measurement]) -> list[Flag]:
    """Flags for the outliers, missing readings and mixed signs among one result's readings."""
    flags, shots, what = [], list(by_shot), result.removeprefix("best_").replace("_", " ")
    least_s = min(map(_noise_and_rounding_u, by_shot.values()), default=0.0)
    places = grubbs([found.value for found in by_shot.values()], least_s=least_s)
    if outliers := [shots[place] for place in places]:
        reason = f"Grubbs' test at 95 % singles out the {what} of {shots_text(outliers)}. It still counts."
        flags.append(Flag("outlier", reason))
    if without := [reading.name for reading in series.readings if reading.name not in by_shot]:
        reason = f"There is no {what} for {shots_text(without)}, so the mean is of {len(shots)}."
        flags.append(Flag("missing-readings", reason, "good"))
    if result == "best_peak" and len({found.value < 0 for found in by_shot.values()}) > 1:
        reason = "Some peaks are positive and some negative. Set the channel's polarity in the plan."
        flags.append(Flag("mixed-polarity", reason, "bad"))
    return flags


def _typed_flags(series: Series, channel: str, unit: str) -> list[Flag]:
    chain = planned_chain(series.plan, channel, unit)
    if chain.is_known:
        return chain.flags()
    reason = "No plan states the uncertainty of the sensor or the recorder, so ± shows only the scatter."
    return [Flag("uncertainty-incomplete", reason)]


def _shot_table(series: Series, results: Results) -> list[Table]:
    columns = {name: readings_of(series, name, "best_peak") for name in results.channels}
    columns |= {name.replace("_", " "): readings_of(series, None, name) for name in results.results}
    columns = {name: by_shot for name, by_shot in columns.items() if by_shot}
    rows = tuple(
        (reading.name, *(by_shot.get(reading.name, "") for by_shot in columns.values()))
        for reading in series.readings
    )
    return [Table("Shots", ("shot", *columns), rows)] if columns else []
