"""The full analysis of a qualification, as tables and plots."""

from collections.abc import Sequence

import numpy as np

from daq_app.analysis.precision import TTest
from daq_app.methods.gauge_qualification.assessment import Assessment, is_high_enough
from daq_app.methods.gauge_qualification.judgement import limits_for
from daq_app.methods.gauge_qualification.rounds import Round
from daq_app.methods.gauge_qualification.settings import UNITS, QualificationSettings
from daq_app.results import Curve, Plot, Table


def verdict_table(assessments: Sequence[Assessment], verdict: str, reason: str) -> Table:
    rows = [(one.gauge, one.verdict, "; ".join(one.reasons) or "within every limit") for one in assessments]
    return Table("Verdicts", ("Gauge", "Verdict", "Why"), (*rows, ("the model", verdict, reason)))


def round_table(rounds: Sequence[Round], quantity: str, settings: QualificationSettings) -> Table:
    noted = (
        ["temperature", "battery"]
        if quantity == "peak" and any(any(one.noted.values()) for one in rounds)
        else []
    )
    digits = 5 if quantity == "peak" else 4
    rows = tuple(
        (
            one.name,
            *(_cell(one.readings.get((name, quantity)), digits) for name in settings.channels),
            *(one.noted[what] for what in noted),
            _counts_text(one, settings) if quantity == "peak" else "no" if one.dropped else "yes",
        )
        for one in rounds
    )
    corrected = any(correction.result == quantity for correction in settings.corrections)
    title = f"Rounds: {_words(quantity)} [{UNITS[quantity]}]{', corrected' if corrected else ''}"
    return Table(title, ("Round", *settings.channels, *map(str.capitalize, noted), "Counts"), rows)


def _cell(value: float | None, digits: int) -> str:
    return "" if value is None else f"{value:#.{digits}g}"


def _words(quantity: str) -> str:
    return quantity.replace("_", " ")


def _counts_text(one: Round, settings: QualificationSettings) -> str:
    if one.dropped or one.reference_mpa is None:
        return f"no: {one.dropped}"
    remarks = [
        *one.lacking.values(),
        *([] if is_high_enough(one.reference_mpa, settings) else ["it is too low"]),
    ]
    return f"yes, but {' and '.join(remarks)}" if remarks else "yes"


def analysis_tables(assessments: Sequence[Assessment], quantity: str) -> list[Table]:
    found = {one.gauge: one.analyses[quantity] for one in assessments if quantity in one.analyses}
    if not found:
        return []
    unit = UNITS[quantity]
    variances = tuple(
        (
            gauge,
            str(of.n),
            f"{of.mean:.6g}",
            *(f"{value:.5g}" for value in (of.var_a, of.var_b, of.var_gauge)),
        )
        for gauge, of in ((gauge, analysis.comparison) for gauge, analysis in found.items())
    )
    steps = tuple(
        (gauge, step.name, f"{step.size:.4g}", f"{step.limit:.4g}", *_test_cells(step.test), step.outcome)
        for gauge, analysis in found.items()
        for step in analysis.steps
    )
    return [
        Table(
            f"Grubbs' error variances: {_words(quantity)} [{unit}²]",
            ("Gauge", "n", f"Mean of references [{unit}]", "Reference a", "Reference b", "Gauge on test"),
            variances,
        ),
        Table(
            f"Steps: {_words(quantity)} [{unit}]",
            ("Gauge", "Step", "Size", "Limit", "t", "Critical", "Outcome"),
            steps,
            "* Rejected at 95 %. A step passes within its limit or, but for the references' precision, "
            "by its t-test. The resolution stands in for the root of a negative variance."
            if quantity == "peak"
            else "",
        ),
    ]


def _test_cells(test: TTest) -> tuple[str, str]:
    critical = f"{'' if test.one_sided else '±'}{test.critical:.3f}"
    if test.t is None:
        return "none", critical
    return f"{test.t:.4f}{'' if test.accepted else ' *'}", critical


def difference_plot(
    rounds: Sequence[Round], places: dict[str, float], quantity: str, settings: QualificationSettings
) -> list[Plot]:
    """Plots each gauge's difference from the references' mean, by round, with the limits for the bias."""
    references = [(name, quantity) for name in settings.references]
    means = {
        one.name: sum(one.readings[key] for key in references) / 2
        for one in rounds
        if not one.dropped and all(key in one.readings for key in references)
    }
    if not means:
        return []
    curves = []
    for name in (*settings.gauges, settings.references[0]):
        have = [one for one in rounds if one.name in means and (name, quantity) in one.readings]
        differences = [one.readings[name, quantity] - means[one.name] for one in have]
        if have:
            curves.append(
                Curve(name, np.array([places[one.name] for one in have]), np.array(differences), "points")
            )
    limit = limits_for(settings.use, quantity, sum(means.values()) / len(means)).gauge_bias
    ends = np.array([min(places.values()), max(places.values())])
    curves.append(Curve("upper limit of the mean", ends, np.full(2, limit), "dashed"))
    curves.append(Curve("lower limit of the mean", ends, np.full(2, -limit), "dashed"))
    title = f"{_words(quantity).capitalize()}: difference from the references' mean"
    return [Plot(title, "Round", f"Difference [{UNITS[quantity]}]", tuple(curves))]
