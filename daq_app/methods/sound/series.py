"""Sound across shots. Levels are averaged as energies."""

import statistics
from collections.abc import Mapping
from dataclasses import replace

from daq_app.analysis.sound.decibels import DB_PER_POWER, decibels, power_ratio
from daq_app.methods.common.averaging import average_series, mean_of, readings_of
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.roles import series_places
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.sound.calibration import sensor_entry
from daq_app.methods.sound.corrections import add_corrections, stated_ambient
from daq_app.methods.sound.dose import steady_dose
from daq_app.methods.sound.levels import bands_among, headline
from daq_app.methods.sound.plots import band_plots, level_curve
from daq_app.methods.sound.power import add_sound_power, sum_of
from daq_app.methods.sound.probe import power_level
from daq_app.methods.sound.settings import SoundSettings
from daq_app.methods.sound.typed_table import microphone_chain, row_title, with_budgets
from daq_app.results import ChannelResults, Flag, Plot, Results, Table
from daq_app.text.shots import shots_text
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage

_HEADLINE = ("sound_power", "sound_power_level", "intensity", "intensity_level")


def combine_sound(series: Series, settings: SoundSettings) -> Results:
    if series.readings[0].typed:
        series = replace(
            series, readings=tuple(with_budgets(r, series.plan, settings) for r in series.readings)
        )
    results = average_series(replace(series, readings=tuple(map(_without_levels, series.readings))))
    results.flags = [flag for flag in results.flags if flag.code != "outlier"]  # a surface is not uniform
    for name, channel in results.channels.items():
        _combine_channel(channel, name, series, settings)
        results.plots += band_plots(f"Mean third octaves of {name}", bands_among(channel.results))
    intensity = results.results.get("intensity")
    if intensity and (level := power_level(intensity, coverage_of(series.plan))):
        results.results["intensity_level"] = level
    if intensity and series.readings[0].typed:
        lacks = "phase mismatch" if settings.intensity else "probe, which method.intensity would describe"
        reason = f"The budget of a typed intensity has no term for the {lacks}."
        results.flags.append(Flag("uncertainty-incomplete", reason))
    if not settings.only_calibrates:
        add_sound_power(results, series, settings)
    results.headline = [name for name in _HEADLINE if name in results.results]
    results.tables = [*_shot_table(series, results), *(t for t in results.tables if t.title != "Shots")]
    results.plots += _shot_plot(series, results)
    return results


def energy_mean(levels: list[Measurement], coverage: Coverage) -> Measurement:
    """The energy average of levels in dB. Its `s` is the standard deviation of the levels, in dB."""
    mean = mean_of([_as_energy(level, coverage) for level in levels], coverage)
    s = statistics.stdev(level.value for level in levels) if len(levels) > 1 else None
    return replace(_as_level(mean, coverage), s=s, n=len(levels))


def _as_energy(level: Measurement, coverage: Coverage, weight: float = 1.0) -> Measurement:
    energy = weight * power_ratio(level.value)
    terms = [term.times(energy / DB_PER_POWER) for term in level.budget]
    return replace(measure(energy, "", terms, coverage), lower_bound=level.lower_bound)


def _as_level(energy: Measurement, coverage: Coverage) -> Measurement:
    terms = [term.times(DB_PER_POWER / energy.value) for term in energy.budget]
    return replace(measure(decibels(energy.value), "dB", terms, coverage), lower_bound=energy.lower_bound)


def _is_level(name: str, found: Measurement) -> bool:
    return name.startswith("L") and found.unit == "dB"


def _without_levels(reading: Reading) -> Reading:
    """The results that are averaged arithmetically. Peaks are made positive, since their sign is random."""
    channels = {
        channel: {
            name: found.times(-1, found.unit) if name in ("peak", "best_peak") and found.value < 0 else found
            for name, found in results.items()
            if not _is_level(name, found) and name != "peak_time"
        }
        for channel, results in reading.channels.items()
    }
    own = {name: found for name, found in reading.results.items() if name.endswith("intensity")}
    return replace(reading, channels=channels, results=own)


def _combine_channel(channel: ChannelResults, name: str, series: Series, settings: SoundSettings) -> None:
    coverage, durations = coverage_of(series.plan), readings_of(series, None, "duration")
    found = (pair for reading in series.readings for pair in reading.channels.get(name, {}).items())
    plain, channel.results = channel.results, {}
    channel.flags = [flag for flag in channel.flags if flag.code != "outlier"]
    for key in dict.fromkeys(key for key, level in found if _is_level(key, level)):
        by_shot = readings_of(series, name, key)
        if "eq" in key and durations and set(by_shot) <= set(durations):
            channel.results[key] = _duration_weighted_mean(by_shot, durations, coverage)
        else:
            channel.results[key] = energy_mean(list(by_shot.values()), coverage)
        if key in (settings.leq, f"{settings.leq}_source"):
            channel.flags += _missing_flags(series, key, by_shot)
    if series.readings[0].typed and channel.results:
        _add_typed(channel, name, series, settings)
    elif "dose" in plain and settings.dose and not settings.dose.exposure_time_s:
        channel.results["total_dose"] = sum_of(readings_of(series, name, "dose").values(), "%", coverage)
    channel.results |= plain
    leading = [key for key in (*headline(settings), "total_dose") if key in channel.results]
    channel.headline = leading or list(channel.results)[:1]
    channel.tables += sensor_entry(channel, name, series.plan)


def _duration_weighted_mean(
    levels: Mapping[str, Measurement], durations: Mapping[str, Measurement], coverage: Coverage
) -> Measurement:
    """The energy average by duration. The rows are parts of one day, not repeats, so it has no scatter."""
    whole_s = sum(durations[row].value for row in levels)
    parts = (_as_energy(level, coverage, durations[row].value / whole_s) for row, level in levels.items())
    return replace(_as_level(sum_of(parts, "", coverage), coverage), n=len(levels))


def _missing_flags(series: Series, key: str, by_shot: Mapping[str, Measurement]) -> list[Flag]:
    without = [reading.name for reading in series.readings if reading.name not in by_shot]
    if not without:
        return []
    return [
        Flag("missing-readings", f"There is no {key} for {shots_text(without)}, so the mean is of the rest.")
    ]


def _add_typed(channel: ChannelResults, name: str, series: Series, settings: SoundSettings) -> None:
    plan, rule, chain = series.plan, settings.dose, microphone_chain(series.plan, name)
    if chain.is_known:
        channel.flags += [flag for flag in chain.flags() if flag not in channel.flags]
    elif not settings.allowances:
        reason = (
            "The plan states no uncertainty for the sensor or the meter, so any ± shows only the scatter."
        )
        channel.flags.append(Flag("uncertainty-incomplete", reason))
    add_corrections(channel, name, plan, settings, stated_ambient(plan, settings))
    levels, durations = readings_of(series, name, "LAeq"), readings_of(series, None, "duration")
    if untimed := [row for row in levels if durations and row not in durations]:
        reason = f"There is no duration for {shots_text(untimed)}, so all rows weigh the same. Fill it in."
        channel.flags.append(Flag("missing-readings", reason))
    if rule is None:
        return
    if levels and durations and not untimed:
        doses = (
            steady_dose(rule, level, durations[row].value, coverage_of(plan)) for row, level in levels.items()
        )
        channel.results["total_dose"] = sum_of(doses, "%", coverage_of(plan))
    elif levels and rule.exposure_time_s and not durations:
        level = channel.results["LAeq"]
        channel.results["dose"] = steady_dose(rule, level, rule.exposure_time_s, coverage_of(plan))
    else:
        channel.absent["dose"] = (
            "It needs LAeq, with a column 'duration [h]' or the plan's dose.exposure_time."
        )


def _headline_columns(series: Series, results: Results) -> dict[str, dict[str, Measurement]]:
    """Each channel's first headline result, by column title and then by shot."""
    leads = ((name, key) for name, channel in results.channels.items() for key in channel.headline[:1])
    return {f"{name} {key}": readings_of(series, name, key) for name, key in leads}


def _shot_table(series: Series, results: Results) -> list[Table]:
    columns = _headline_columns(series, results) | {
        key: readings_of(series, None, key) for key in ("duration", "intensity")
    }
    columns = {title: by_shot for title, by_shot in columns.items() if by_shot}
    rows = tuple(
        (row_title(r), *(by_shot.get(r.name, "") for by_shot in columns.values())) for r in series.readings
    )
    return [Table("Shots", ("shot", *columns), rows)] if columns else []


def _shot_plot(series: Series, results: Results) -> list[Plot]:
    places = series_places(series)
    curves = tuple(
        level_curve(title, {places[shot]: level for shot, level in by_shot.items()}, "points")
        for title, by_shot in _headline_columns(series, results).items()
        if {level.unit for level in by_shot.values()} == {"dB"}
    )
    return [Plot("Level of each shot", "Shot", "Level [dB]", curves)] if curves else []
