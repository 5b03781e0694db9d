"""A series of rounds: a verdict on each gauge, and on the gauge model."""

from collections.abc import Sequence
from dataclasses import replace

from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.method import Series
from daq_app.methods.common.requirements import requirement_flags, requirement_table
from daq_app.methods.common.roles import series_places
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.gauge_qualification.assessment import (
    Assessment,
    QuantityAnalysis,
    assess,
    recorded_quantities,
)
from daq_app.methods.gauge_qualification.judgement import LEAST_GAUGES, Verdict, model_verdict
from daq_app.methods.gauge_qualification.recorder import recorder_requirements
from daq_app.methods.gauge_qualification.rounds import Round, rounds_of
from daq_app.methods.gauge_qualification.settings import PRESSURE_UNIT, STANDARD, UNITS, QualificationSettings
from daq_app.methods.gauge_qualification.tables import (
    analysis_tables,
    difference_plot,
    round_table,
    verdict_table,
)
from daq_app.results import ChannelResults, Flag, Results, Table
from daq_app.text.shots import shots_text
from daq_app.uncertainty.measurement import Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage

# Scatter of the pressure is not a gauge's fault, and no verdict depends on a gauge's certificate.
_IRRELEVANT_FLAGS = ("outlier", "uncertainty-incomplete")


def combine_rounds(series: Series, settings: QualificationSettings) -> Results:
    rounds = rounds_of(series, settings)
    assessments = _assess_all(series, rounds, settings)
    verdict = model_verdict([one.verdict for one in assessments])
    reason = _model_reason(verdict, assessments)
    results = _means(series, rounds, settings)
    for one in assessments:
        _add_gauge(results.channels[one.gauge], one, coverage_of(series.plan))
    results.fields |= {
        "verdict": verdict,
        "reason": reason,
        "rounds": sum(not one.dropped for one in rounds),
        "dropped": {one.name: one.dropped for one in rounds if one.dropped},
    }
    results.headline = ["verdict", "reason", "rounds"]
    results.flags += _shortfall_flags(assessments) + _round_flags(rounds, settings)
    results.tables.append(verdict_table(assessments, verdict, reason))
    if settings.corrections:
        _add_corrections(results, series, settings)
    for quantity in recorded_quantities(rounds):
        results.tables += [round_table(rounds, quantity, settings), *analysis_tables(assessments, quantity)]
        results.plots += difference_plot(rounds, series_places(series), quantity, settings)
    if recorder := recorder_requirements(series.plan, settings):
        results.flags += requirement_flags("recorder-short", STANDARD, recorder)
        results.tables.append(requirement_table("The recorder", recorder))
    return results


def _assess_all(series: Series, rounds: Sequence[Round], settings: QualificationSettings) -> list[Assessment]:
    devices = [device for name in settings.channels if (device := series.plan.device_of(name))]
    sample_ms = max((1e3 / device.rate_hz for device in devices), default=0.0)
    return [assess(gauge, rounds, settings, sample_ms) for gauge in settings.gauges]


def _means(series: Series, rounds: Sequence[Round], settings: QualificationSettings) -> Results:
    """The means over the rounds that count, without the plan's corrections."""
    counted = tuple(reading for reading, one in zip(series.readings, rounds, strict=True) if not one.dropped)
    averaged = average_series(replace(series, readings=counted)) if counted else Results()
    by_name = {name.casefold(): channel for name, channel in averaged.channels.items()}
    results = Results(
        results={name: mean for name, mean in averaged.results.items() if name.startswith("reference")}
    )
    for name in settings.channels:
        channel = results.channels[name] = by_name.get(name.casefold(), ChannelResults(unit=PRESSURE_UNIT))
        channel.flags = [flag for flag in channel.flags if flag.code not in _IRRELEVANT_FLAGS]
        channel.headline = ["peak"]
    return results


def _add_gauge(channel: ChannelResults, assessment: Assessment, coverage: Coverage) -> None:
    channel.fields |= {
        "verdict": assessment.verdict,
        "reasons": assessment.reasons,
        "statistics": {quantity: _statistics(quantity, one) for quantity, one in assessment.analyses.items()},
    }
    channel.headline = ["peak", "verdict"]
    if peak := assessment.analyses.get("peak"):
        found = peak.comparison
        terms = (
            [Term("scatter", found.gauge_bias_u, found.n - 1, systematic=False)] if found.gauge_bias_u else []
        )
        channel.results["bias"] = replace(
            measure(found.gauge_bias, PRESSURE_UNIT, terms, coverage),
            s=found.gauge_bias_u * found.n**0.5,
            n=found.n,
        )
        channel.headline.insert(1, "bias")
        if any(step.test.t is None for step in peak.steps):
            reason = (
                "Two gauges differ by the same amount in every round, so only the limits judge them. "
                "See that no column was copied."
            )
            channel.flags.append(Flag("no-scatter", reason))


def _statistics(quantity: str, analysis: QuantityAnalysis) -> dict[str, float | str | None]:
    """One quantity's statistics for JSON: pressures in MPa, and times in seconds as everywhere in JSON."""
    found = analysis.comparison
    unit, scale = (PRESSURE_UNIT, 1.0) if quantity == "peak" else ("s", 1e-3)
    return {
        "unit": unit,
        "n": found.n,
        "mean": scale * found.mean,
        "var_a": scale**2 * found.var_a,
        "var_b": scale**2 * found.var_b,
        "var_gauge": scale**2 * found.var_gauge,
        "reference_bias": scale * found.reference_bias,
        "gauge_bias": scale * found.gauge_bias,
        "t_reference_precision": found.reference_precision_test.t,
        "t_reference_bias": found.reference_bias_test.t,
        "t_gauge_precision": found.gauge_precision_test.t,
        "t_gauge_bias": found.gauge_bias_test.t,
    }


def _model_reason(verdict: Verdict, assessments: Sequence[Assessment]) -> str:
    those = ", ".join(one.gauge for one in assessments if one.verdict == verdict)
    if not those:
        return _too_few_gauges(len(assessments))
    return {
        "pass": f"all {len(assessments)} gauges pass",
        "fail": f"{those} failed",
        "invalid": f"the test says nothing of {those}",
        "referred": f"experts must judge the references' precision for {those}",
    }[verdict]


def _too_few_gauges(count: int) -> str:
    return f"{count} {'gauge was' if count == 1 else 'gauges were'} tested, and {LEAST_GAUGES} are needed"


def _shortfall_flags(assessments: Sequence[Assessment]) -> list[Flag]:
    gauges_by_cause: dict[tuple[str, str], list[str]] = {}
    for one in assessments:
        for cause in one.shortfalls.items():
            gauges_by_cause.setdefault(cause, []).append(one.gauge)
    flags = [
        Flag(code, f"No verdict on {', '.join(gauges)}: {reason}.")
        for (code, reason), gauges in gauges_by_cause.items()
    ]
    if len(assessments) < LEAST_GAUGES:
        flags.append(Flag("too-few-gauges", f"The model cannot pass: {_too_few_gauges(len(assessments))}."))
    return flags


def _round_flags(rounds: Sequence[Round], settings: QualificationSettings) -> list[Flag]:
    flags = [
        Flag("round-dropped", f"Round {one.name} does not count: {one.dropped}.", "good")
        for one in rounds
        if one.dropped
    ]
    if unjudged := [name.replace("_", " ") for name in UNITS if name not in recorded_quantities(rounds)]:
        reason = f"There are no readings of the {' or the '.join(unjudged)}, which {STANDARD} also judges."
        flags.append(Flag("not-judged", reason))
    if unnoted := [one.name for one in rounds if not one.dropped and not all(one.noted.values())]:
        reason = (
            f"{STANDARD} asks for the gauge's temperature and battery voltage with each round; see "
            f"{shots_text(unnoted).replace('shot', 'round', 1)}. Note them like '21 °C, 3.6 V'."
        )
        flags.append(Flag("notes-missing", reason))
    return flags


def _add_corrections(results: Results, series: Series, settings: QualificationSettings) -> None:
    """Lists the corrections, and the verdicts that the gauges would get without them."""
    plain = settings.model_copy(update={"corrections": ()})
    before = {one.gauge: one.verdict for one in _assess_all(series, rounds_of(series, plain), plain)}
    results.fields["uncorrected_verdict"] = model_verdict(list(before.values()))
    results.fields["corrections"] = [dict(one) | {"bias": str(one.bias)} for one in settings.corrections]
    results.headline.append("uncorrected_verdict")
    rows = tuple(
        (one.channel, one.result.replace("_", " "), str(one.bias), one.reason) for one in settings.corrections
    )
    caption = f"Without them: {', '.join(f'{gauge} {verdict}' for gauge, verdict in before.items())}."
    results.tables.append(
        Table("Corrections", ("Channel", "Result", "Bias removed", "Reason"), rows, caption)
    )
    results.flags += [
        Flag("corrected", f"A bias of {bias} was taken off the {result} of {channel}: {reason}", "good")
        for channel, result, bias, reason in rows
    ]
