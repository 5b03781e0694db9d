"""A series of shots: the sensitivity with its X₉₅, overall and at each level and duration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq_app.analysis.half_sine import DURATION_PER_WIDTH
from daq_app.errors import InputError
from daq_app.methods.common.averaging import average_series, readings_of, sample_flags
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.requirements import requirement_flags, requirement_table
from daq_app.methods.common.roles import typed_in
from daq_app.methods.shock_calibration.certificate import certificate, level_table, limits_table, shot_table
from daq_app.methods.shock_calibration.points import ShockPoint, points_of
from daq_app.methods.shock_calibration.scope import ShockConditions, list_if_given, scope_requirements
from daq_app.methods.shock_calibration.sensitivity import (
    STANDARD,
    blow_results,
    calibrate,
    deviation,
    error_limits,
    missing_limit_flags,
    output_v,
    outside_limits,
    reference_sensitivity,
    relative_x95,
    strain_of,
)
from daq_app.methods.shock_calibration.settings import LEVEL_UNIT, SENSITIVITY_UNIT, RodSettings
from daq_app.results import Curve, Flag, Plot, Results
from daq_app.uncertainty.measurement import Measurement

_HEADLINE = ("sensitivity", "deviation", "level", "duration", "sensitivity_outside")


def combine_series(series: Series, settings: RodSettings) -> Results:
    series = replace(
        series, readings=tuple(_with_typed_results(series, one, settings) for one in series.readings)
    )
    blows = [reading.results for reading in series.readings if "sensitivity" in reading.results]
    results = average_series(series)
    if not blows:
        return _without_blows(results, series, settings)
    _keep_relevant_flags(results, series)
    limits, reference = error_limits(settings), reference_sensitivity(series.plan, settings)
    whole = calibrate([blow["sensitivity"] for blow in blows], limits)
    results.results["sensitivity"] = whole.sensitivity
    if reference:
        results.results["deviation"] = deviation(whole.sensitivity, reference)
    else:
        results.absent["deviation"] = "The plan gives no method.reference_sensitivity."
    _add_sensitivity_outside(results, settings, [blow["sensitivity"] for blow in blows])
    conditions = ShockConditions(
        _values(blows, "duration"),
        _values(blows, "level"),
        _values(blows, "temperature") or list_if_given(settings.temperature_c),
        relative_x95(whole.sensitivity),
    )
    requirements = scope_requirements(series.plan, settings, conditions)
    points = points_of(blows, limits)
    if len(points) > 1:
        _drop_mixed_means(results)
    outcomes = {one.met for one in requirements}
    results.fields |= {
        "x95": {"random": whole.random, "systematic": whole.systematic, "total": whole.total},
        "in_scope": False if False in outcomes else None if None in outcomes else True,
        "points": [point.fields(reference) for point in points],
    }
    results.flags += missing_limit_flags(series.plan, settings) + requirement_flags(
        "out-of-scope", STANDARD, requirements
    )
    if unchecked := [one.topic.replace("-", " ") for one in requirements if one.met is None]:
        results.flags.append(
            Flag("scope-unchecked", f"Not checked against {STANDARD}: {', '.join(unchecked)}.")
        )
    if len(blows) == 1 < len(series.readings):  # any series of one is flagged anyway
        results.flags.append(Flag("one-shot", "One shot has no scatter, so X₉₅ lacks its random part."))
    results.headline = [name for name in _HEADLINE if name in results.results or name in results.absent]
    results.tables = [
        shot_table(series),
        level_table(points, reference),
        limits_table(settings),
        requirement_table(f"Scope of {STANDARD}", requirements),
        certificate(series, settings, whole, points, requirements, results),
    ]
    results.plots.append(_plot(points, reference))
    return results


def _values(blows: Sequence[dict[str, Measurement]], name: str) -> list[float]:
    return [blow[name].value for blow in blows if name in blow]


def _with_typed_results(series: Series, reading: Reading, settings: RodSettings) -> Reading:
    """A typed row with the results computed from its two peaks. A recorded shot is returned unchanged."""
    if not reading.typed:
        return reading
    output, strain = (reading.channels.get(name, {}).get("peak") for name in settings.channels)
    if output is None or strain is None:
        return replace(reading, results={})
    if not (output.value and strain.value):
        raise InputError(
            f"Row {reading.name} of the table: a peak is 0. Leave the cell blank if there was none."
        )
    plan = series.plan
    results = blow_results(
        plan, settings, output_v(plan, settings, output), strain_of(plan, settings, strain)
    )
    if duration_s := _typed_duration_s(reading, settings):
        results["duration"] = Measurement(duration_s, "s")
    if temperature := reading.results.get("temperature"):
        results["temperature"] = Measurement(typed_in(temperature, "temperature", "°C"), "°C")
    return replace(reading, results=results)


def _typed_duration_s(reading: Reading, settings: RodSettings) -> float | None:
    if duration := reading.results.get("duration"):
        return typed_in(duration, "duration", "s")
    for name in reversed(settings.channels):
        if width := reading.channels[name].get("width"):
            return DURATION_PER_WIDTH * typed_in(width, f"{name}.width", "s")
    return settings.duration_s


def _without_blows(results: Results, series: Series, settings: RodSettings) -> Results:
    if series.readings[0].typed:
        raise InputError(
            f"No row of the table has both peaks. It needs the columns '{settings.accelerometer} [V]' "
            f"and '{settings.strain} [um/m]'."
        )
    results.absent["sensitivity"] = "No shot gave a sensitivity."
    results.flags.append(Flag("no-readings", results.absent["sensitivity"], "bad"))
    results.headline = ["sensitivity"]
    return results


def _keep_relevant_flags(results: Results, series: Series) -> None:
    """Drops general flags: levels differ on purpose, and X₉₅ uses the plan's limits, not channel budgets."""
    results.flags = sample_flags(series, "sensitivity", readings_of(series, None, "sensitivity"))
    for channel in results.channels.values():
        channel.flags = [
            flag for flag in channel.flags if flag.code not in ("outlier", "uncertainty-incomplete")
        ]


def _drop_mixed_means(results: Results) -> None:
    """Removes the means taken over different levels or durations, since they describe no real shot."""
    results.results = {
        name: mean for name, mean in results.results.items() if name not in ("level", "duration")
    }
    for channel in results.channels.values():
        channel.results = {name: mean for name, mean in channel.results.items() if mean.unit == "%"}
        channel.headline = list(channel.results)


def _add_sensitivity_outside(
    results: Results, settings: RodSettings, sensitivities: list[Measurement]
) -> None:
    if settings.outside is None:
        results.absent["sensitivity_outside"] = "The plan gives no error limits under method.outside."
        return
    further = dict(outside_limits(settings.outside))
    results.results["sensitivity_outside"] = calibrate(
        sensitivities, error_limits(settings) | further
    ).sensitivity
    if missing := [key for key, limit in further.items() if limit is None]:
        reason = (
            f"X₉₅ outside the calibrated levels counts nothing for: {', '.join(missing)}. "
            "Give 0 % if that is so."
        )
        results.flags.append(Flag("uncertainty-incomplete", reason))


def _plot(points: Sequence[ShockPoint], reference: float | None) -> Plot:
    curves = []
    for duration_s in dict.fromkeys(point.nominal_duration_s for point in points):
        alike = [point for point in points if point.nominal_duration_s == duration_s]
        found = [point.calibration.sensitivity for point in alike]
        shown = [deviation(one, reference) for one in found] if reference else found
        curves.append(
            Curve(
                f"{1e6 * duration_s:.0f} µs ± X₉₅" if duration_s else "mean ± X₉₅",
                np.array([point.level_m_s2 for point in alike]),
                np.array([one.value for one in shown]),
                "points",
                np.array([one.U or 0.0 for one in shown]),
            )
        )
    if not reference:
        return Plot(
            "Sensitivity by level",
            f"Level [{LEVEL_UNIT}]",
            f"Sensitivity [{SENSITIVITY_UNIT}]",
            tuple(curves),
        )
    levels = [point.level_m_s2 for point in points]
    curves.append(
        Curve("sinusoidal reference", np.array([0.8 * min(levels), 1.2 * max(levels)]), np.zeros(2), "dashed")
    )
    return Plot("Deviation by level and duration", f"Level [{LEVEL_UNIT}]", "Deviation [%]", tuple(curves))
