"""Sound power: the intensity summed over a surface around the source."""

from collections.abc import Iterable

from daq_app.methods.common.averaging import mean_of, readings_of
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.terms import coverage_of, measurement_of
from daq_app.methods.sound.probe import power_level
from daq_app.methods.sound.settings import SoundSettings
from daq_app.methods.sound.typed_table import row_title
from daq_app.results import Flag, Results, Table
from daq_app.text.shots import shots_text
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage

Segments = dict[str, tuple[Measurement, Measurement]]  # the area and the intensity, by name


class _Incomplete(Exception):
    """Part of the surface was not measured, so a sum would be too low."""


def sum_of(parts: Iterable[Measurement], unit: str, coverage: Coverage) -> Measurement:
    """The sum of measurements. Errors that they share add linearly."""
    parts = list(parts)
    value = sum(part.value for part in parts)
    if any(part.lower_bound for part in parts):
        return Measurement(value, unit, lower_bound=True)
    return measure(value, unit, [term for part in parts for term in part.budget], coverage)


def add_sound_power(results: Results, series: Series, settings: SoundSettings) -> None:
    try:
        segments = _segments(results, series, settings)
    except _Incomplete as gap:
        results.absent["sound_power"] = str(gap)
        results.flags.append(Flag("surface-incomplete", str(gap), "bad"))
        return
    if not segments:
        return
    coverage = coverage_of(series.plan)
    powers = {name: _power(area, intensity, coverage) for name, (area, intensity) in segments.items()}
    power = results.results["sound_power"] = sum_of(powers.values(), "W", coverage)
    if power.value > 0 and (level := power_level(power, coverage)):
        results.results["sound_power_level"] = level
    else:
        reason = (
            "More sound enters the surface than leaves it. Is the probe's first microphone the inner one?"
        )
        results.absent["sound_power_level"] = reason
        results.flags.append(Flag("negative-power", reason, "bad"))
    if len(segments) > 1:
        rows = tuple((name, *segments[name], powers[name]) for name in segments)
        results.tables.append(Table("Sound power", ("segment", "area", "intensity", "power"), rows))


def _power(area: Measurement, intensity: Measurement, coverage: Coverage) -> Measurement:
    terms = [term.times(area.value) for term in intensity.budget]
    terms += [term.times(intensity.value) for term in area.budget]
    return measure(area.value * intensity.value, "W", terms if intensity.budget else [], coverage)


def _segments(results: Results, series: Series, settings: SoundSettings) -> Segments:
    intensities, areas = readings_of(series, None, "intensity"), readings_of(series, None, "area")
    coverage = coverage_of(series.plan)
    if not (areas or settings.surface or settings.segments):
        return {}
    if not intensities:
        raise _Incomplete(
            "No shot gives an intensity. Add method.intensity, or a column 'intensity [W/m^2]'."
        )
    if settings.segments and not areas:
        return _named_segments(results, series, settings, intensities)
    if lacking := [
        r.name for r in series.readings if r.name not in intensities or (areas and r.name not in areas)
    ]:
        what = "an intensity or an area" if areas else "an intensity"
        raise _Incomplete(
            f"The surface lacks {what} for {shots_text(lacking)}. Supply it, or leave that out."
        )
    if settings.surface and not areas:
        area = measurement_of("area", settings.surface, "m^2", coverage)
        return {"surface": (area, mean_of(list(intensities.values()), coverage))}
    return {row_title(r): (areas[r.name], intensities[r.name]) for r in series.readings}


def _named_segments(
    results: Results, series: Series, settings: SoundSettings, intensities: dict[str, Measurement]
) -> Segments:
    """The area and mean intensity of each segment in the plan. Raises `_Incomplete` if one has no shot."""
    found: dict[str, list[Measurement]] = {name: [] for name in settings.segments}
    strays, coverage = [], coverage_of(series.plan)
    for reading in (reading for reading in series.readings if reading.name in intensities):
        if segment := _segment_of(reading, found):
            found[segment].append(intensities[reading.name])
        else:
            strays.append(reading.name)
    if missing := [name for name, each in found.items() if not each]:
        raise _Incomplete(
            f"No shot has the label or the number of: {', '.join(missing)}. Measure every segment."
        )
    if strays:
        reason = f"The sound power leaves out {shots_text(strays)}: no segment has that label or number."
        results.flags.append(Flag("no-segment", reason))
    return {
        name: (measurement_of(f"area of {name}", area, "m^2", coverage), mean_of(found[name], coverage))
        for name, area in settings.segments.items()
    }


def _segment_of(reading: Reading, segments: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in segments}
    labels = reading.texts.values() if reading.typed else [reading.texts.get("label", "")]
    keys = (text.strip().casefold() for text in (*labels, reading.name))
    return next((by_folded[key] for key in keys if key in by_folded), None)
