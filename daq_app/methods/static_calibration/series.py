"""The line through a series of loads: sensitivity, offset and linearity."""

import re
from dataclasses import replace

import numpy as np

from daq_app.analysis.static import LEAST_POINTS, LineFit, fit_line
from daq_app.errors import FileError
from daq_app.methods.common.chain import planned_chain
from daq_app.methods.common.method import Series
from daq_app.methods.common.roles import own_sensitivity, unit_of, volts_per_unit
from daq_app.methods.common.terms import coverage_of, terms_of
from daq_app.methods.static_calibration.linearity import Linearity
from daq_app.methods.static_calibration.points import CalibrationPoints, points_of
from daq_app.methods.static_calibration.sensor_entry import sensor_entry
from daq_app.methods.static_calibration.settings import StaticSettings
from daq_app.methods.static_calibration.shot import offset_terms
from daq_app.plan.model import Plan, Sensor
from daq_app.plan.scaling import units_per_volt
from daq_app.results import Flag, Results, Table
from daq_app.uncertainty.measurement import Term
from daq_app.uncertainty.propagate import measure
from daq_app.units import Quantity, same_kind

_LEAST_SPAN = 0.01  # of the largest load
_LEAST_RESPONSE = 10  # standard uncertainties of the slope
_LARGE_CHANGE = 0.1  # a larger change of sensitivity suggests a wrong unit or a damaged sensor


def combine_loads(series: Series, settings: StaticSettings) -> Results:
    points = points_of(series, settings)
    results = Results(headline=["sensitivity"])
    results.flags += [
        Flag("point-missing", f"Shot {shot} gives no point: {why}.") for shot, why in points.left_out.items()
    ]
    line = _line(points)
    if isinstance(line, str):
        results.absent["sensitivity"] = line
        results.flags.append(Flag("no-line", line))
        return results
    _refuse_wrong_units(series.plan, settings, points.applied_unit)
    largest = max(map(abs, points.applied))
    full_scale = settings.full_scale.to(points.applied_unit) if settings.full_scale else largest
    linearity = Linearity(points, line, full_scale, settings.tolerance)
    _add_line(results, series.plan, settings, points, line)
    results.results |= linearity.results()
    results.headline = list(results.results)
    if settings.tolerance:
        results.fields["verdict"] = "pass" if all(linearity.within_tolerance()) else "fail"
        results.headline.append("verdict")
    results.tables.append(linearity.table())
    results.plots += linearity.plots()
    if points.output_unit == "V" and points.applied_unit:
        _add_entry(results, series, settings, linearity)
    return results


def _line(points: CalibrationPoints) -> LineFit | str:
    """The least-squares line, or the reason why the points give none."""
    applied = np.array(points.applied)
    if len(applied) < LEAST_POINTS:
        return f"A line takes {LEAST_POINTS} points or more, and there are {len(applied)}."
    if np.ptp(applied) <= _LEAST_SPAN * np.abs(applied).max():
        return "Every shot has the same load. A line takes different ones."
    line = fit_line(applied, np.array(points.outputs))
    if np.ptp(points.outputs) == 0 or abs(line.slope) <= _LEAST_RESPONSE * line.slope_u:
        return "The output does not follow the load. Check each shot's load, and the sensor's cable."
    return line


def _refuse_wrong_units(plan: Plan, settings: StaticSettings, unit: str) -> None:
    """Raises FileError if the settings do not fit the loads' `unit`, which a table or labels may set."""
    misfits = settings.applied_uncertainty.misfits(unit) if settings.applied_uncertainty else {}
    messages = {f"applied_uncertainty.{key}": message for key, message in misfits.items()}
    if settings.full_scale and not same_kind(settings.full_scale.unit, unit):
        messages["full_scale"] = settings.full_scale.misfit(unit)
    if messages:
        causes = (f"method.{key}: {text}" for key, text in messages.items())
        raise FileError(plan.source.path, f"\n{plan.source.path}: ".join(causes))


def _add_line(
    results: Results, plan: Plan, settings: StaticSettings, points: CalibrationPoints, line: LineFit
) -> None:
    coverage, span = coverage_of(plan), float(np.ptp(points.applied))
    of_loads = _load_terms(plan, settings, span, points.applied_unit)
    of_recorder = _recorder_terms(plan, settings.channel, line.slope * span, points.output_unit)
    terms = [Term("fit", line.slope_u, line.dof, systematic=False, shape="t")]
    terms += [term.times(-line.slope / span) for term in of_loads] + [
        term.times(1 / span) for term in of_recorder
    ]
    unit = (
        f"{points.output_unit or '1'}/{_as_divisor(points.applied_unit)}"
        if points.applied_unit
        else points.output_unit
    )
    results.results["sensitivity"] = measure(line.slope, unit, terms, coverage)
    of_offset = _offset_terms(plan, settings, points, line)
    results.results["offset"] = measure(line.offset, points.output_unit, of_offset, coverage)
    if not any(term.source.startswith(("applied", "reference sensor")) for term in of_loads):
        reason = (
            "The plan states no uncertainty for the loads, so the sensitivity's is too small by its share."
        )
        results.flags.append(Flag("uncertainty-incomplete", reason))
    if old := volts_per_unit(plan, settings.channel, points.applied_unit) if unit.startswith("V/") else None:
        ratio = results.results["sensitivity"].times(100 / old, "%")
        results.results["change"] = measure(ratio.value - 100, "%", ratio.budget, coverage)
        if abs(line.slope / old - 1) > _LARGE_CHANGE:
            reason = f"It is {ratio.value:.0f} % of the old sensitivity. Look for a wrong unit or damage."
            results.flags.append(Flag("large-change", reason))


def _offset_terms(
    plan: Plan, settings: StaticSettings, points: CalibrationPoints, line: LineFit
) -> list[Term]:
    terms = [Term("fit", line.offset_u, line.dof, systematic=False, shape="t")]
    if points.output_unit == "V":
        terms += offset_terms(plan, settings, settings.channel, 1.0)
    if settings.reference and (per_unit := volts_per_unit(plan, settings.reference, points.applied_unit)):
        of_reference = offset_terms(plan, settings, settings.reference, line.slope / per_unit)
        terms += [replace(term, source=f"reference {term.source}") for term in of_reference]
    return terms


def _as_divisor(unit: str) -> str:
    return f"({unit})" if re.search(r"[/*· ]", unit) else unit


def _load_terms(plan: Plan, settings: StaticSettings, span: float, unit: str) -> list[Term]:
    """The uncertainty terms of the loads' span. A relative error tilts the line, and an absolute one may."""
    terms = terms_of("applied", settings.applied_uncertainty, span, unit)
    if settings.reference:
        chain = planned_chain(plan, settings.reference, unit).gain_terms(span)
        terms += [Term(f"reference {term.source}", term.u, term.dof, shape=term.shape) for term in chain]
    return terms


def _recorder_terms(plan: Plan, channel: str, span: float, unit: str) -> list[Term]:
    """The recorder's and the conditioners' terms. This calibration replaces the sensor's own."""
    if channel not in plan.channels or unit != "V":
        return []
    alone = plan.channels[channel].model_copy(update={"sensor": None, "unit": None, "conditioners": ()})
    # An uncertainty in volts is at the recorder, where a plain gain has made the span larger.
    gain = abs(
        units_per_volt(plan, channel)[0] * (volts_per_unit(plan, channel, unit_of(plan, channel)) or 1.0)
    )
    gain = 1 / gain if plan.channels[channel].conditioners else 1.0
    recorder = planned_chain(Plan(devices=plan.devices, channels={channel: alone}), channel, unit)
    terms = [term.times(1 / gain) for term in recorder.gain_terms(span * gain)]
    return terms + planned_chain(plan, channel, unit).conditioner_terms(span)


def _add_entry(results: Results, series: Series, settings: StaticSettings, linearity: Linearity) -> None:
    plan, days = series.plan, [reading.taken for reading in series.readings if reading.taken]
    channel = plan.channels.get(settings.channel)
    day = settings.date or max(days, default=None)
    worst, found = float(np.abs(linearity.errors).max()), results.results["sensitivity"]
    entry = sensor_entry(
        (channel and channel.sensor) or settings.channel,
        plan.sensor_of(settings.channel) or Sensor(),
        found,
        own_sensitivity(plan, settings.channel, Quantity(found.value, found.unit)),
        Quantity(worst if worst > 1e-9 * linearity.full_scale else 0.0, linearity.points.applied_unit),
        day,
        series.simulated,
    )
    results.fields["sensor_file"] = {"yaml": entry}
    caption = "It takes the place of the sensor's entry. The limit is the largest distance from the line."
    if day is None:
        caption += " Give method.date to have it dated."
    rows = tuple((line,) for line in entry.splitlines())
    results.tables.append(Table("For the sensor file", ("YAML",), rows, caption, verbatim=True))
