"""The four steps of AEP-51 for one gauge and one quantity, and the verdicts that follow from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from daq_app.analysis.precision import GaugeComparison, TTest

Verdict = Literal["pass", "fail", "invalid", "referred"]

LEAST_ROUNDS = 10
LEAST_GAUGES = 3
LOW_PRESSURE_MPA = 150.0


@dataclass(frozen=True)
class StepLimits:
    """The limit of each step, in the unit of the readings."""

    reference_precision: float
    referral: float  # a reference's precision up to this goes to experts
    reference_agreement: float
    gauge_precision: float
    gauge_bias: float


@dataclass(frozen=True)
class Step:
    name: str
    outcome: Verdict  # a failed reference step is `invalid`
    size: float
    limit: float
    test: TTest


def limits_for(use: str, quantity: str, mean: float) -> StepLimits:
    """The limits of a quantity whose mean reading is `mean` (in MPa for the peak)."""
    if use == "mortar" and quantity == "peak" and mean <= LOW_PRESSURE_MPA:
        return StepLimits(3.0, 5.0, 3.0, 3.0, 5.0)
    per_cent = abs(mean) / 100
    return StepLimits(per_cent, 2 * per_cent, per_cent, per_cent, 2 * per_cent)


def within_limit(size: float, limit: float) -> bool:
    """Whether |size| ≤ limit. It allows for rounding error, so that a value exactly at the limit passes."""
    return abs(size) <= limit * (1 + 1e-9)


def judge(quantity: str, found: GaugeComparison, limits: StepLimits, resolution: float) -> tuple[Step, ...]:
    """The four steps, or two for the width. `resolution` replaces the root of a negative variance."""

    def deviation(variance: float) -> float:
        return math.sqrt(variance) if variance >= 0 else resolution

    def step(name: str, size: float, limit: float, test: TTest, otherwise: Verdict) -> Step:
        return Step(
            name, "pass" if test.accepted or within_limit(size, limit) else otherwise, size, limit, test
        )

    agreement = step(
        "reference agreement",
        found.reference_bias,
        limits.reference_agreement,
        found.reference_bias_test,
        "invalid",
    )
    bias = step("gauge bias", found.gauge_bias, limits.gauge_bias, found.gauge_bias_test, "fail")
    if quantity == "width":
        return agreement, bias
    references = _reference_precision(
        max(deviation(found.var_a), deviation(found.var_b)), limits, found.reference_precision_test
    )
    precision = step(
        "gauge precision",
        deviation(found.var_gauge),
        limits.gauge_precision,
        found.gauge_precision_test,
        "fail",
    )
    return references, agreement, precision, bias


def _reference_precision(worse: float, limits: StepLimits, test: TTest) -> Step:
    """Judges the less precise reference by the limits alone. The t-test only informs the experts."""
    outcome: Verdict = "referred" if within_limit(worse, limits.referral) else "invalid"
    if within_limit(worse, limits.reference_precision):
        outcome = "pass"
    return Step("reference precision", outcome, worse, limits.reference_precision, test)


def gauge_verdict(outcomes: Iterable[Verdict]) -> Verdict:
    """The verdict from a gauge's steps. A doubt about the references takes priority over a failure."""
    return _first_of(("invalid", "referred", "fail"), outcomes)


def model_verdict(verdicts: list[Verdict]) -> Verdict:
    """The verdict on the gauge model. It fails if one gauge fails a valid test, whatever the others did."""
    too_few: list[Verdict] = ["invalid"] if len(verdicts) < LEAST_GAUGES else []
    return _first_of(("fail", "invalid", "referred"), verdicts + too_few)


def _first_of(order: tuple[Verdict, ...], outcomes: Iterable[Verdict]) -> Verdict:
    present = set(outcomes)
    return next((verdict for verdict in order if verdict in present), "pass")
