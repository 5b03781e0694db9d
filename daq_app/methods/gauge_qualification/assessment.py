"""Compares each gauge with the references, over the rounds that count."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from daq_app.analysis.precision import LEAST_READINGS, GaugeComparison, compare_with_references
from daq_app.methods.gauge_qualification.judgement import (
    LEAST_ROUNDS,
    Step,
    Verdict,
    gauge_verdict,
    judge,
    limits_for,
    within_limit,
)
from daq_app.methods.gauge_qualification.rounds import Round
from daq_app.methods.gauge_qualification.settings import UNITS, QualificationSettings


@dataclass(frozen=True)
class QuantityAnalysis:
    """The statistics and the judged steps of one quantity of one gauge."""

    comparison: GaugeComparison
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Assessment:
    gauge: str
    analyses: dict[str, QuantityAnalysis]  # by quantity
    shortfalls: dict[str, str]  # by flag code: why the test is not complete

    @property
    def verdict(self) -> Verdict:
        if self.shortfalls:
            return "invalid"
        return gauge_verdict(step.outcome for one in self.analyses.values() for step in one.steps)

    @property
    def reasons(self) -> list[str]:
        """The reasons for the verdict. For an incomplete test, only what it lacks: its steps mean nothing."""
        if self.shortfalls:
            return list(self.shortfalls.values())
        shown = ("referred", "fail") if self.verdict == "referred" else (self.verdict,)
        return [
            f"{step.name} of the {quantity.replace('_', ' ')} is {abs(step.size):.3g} {UNITS[quantity]}, "
            f"over the limit of {step.limit:.3g} {UNITS[quantity]}"
            for quantity, analysis in self.analyses.items()
            for step in analysis.steps
            if step.outcome != "pass" and step.outcome in shown
        ]


def recorded_quantities(rounds: Sequence[Round]) -> list[str]:
    """The quantities to judge on every channel: the peak, and each other one that any channel has."""
    present = {quantity for one in rounds for _, quantity in one.readings}
    return [quantity for quantity in UNITS if quantity == "peak" or quantity in present]


def assess(
    gauge: str, rounds: Sequence[Round], settings: QualificationSettings, sample_ms: float
) -> Assessment:
    """Judges each quantity of one gauge. `sample_ms`, the sample interval, is the resolution of times."""
    channels = (*settings.references, gauge)
    analyses, shortfalls = {}, dict[str, str]()
    for quantity in recorded_quantities(rounds):
        usable = [
            one for one in rounds if not one.dropped and all((c, quantity) in one.readings for c in channels)
        ]
        if len(usable) < LEAST_ROUNDS:
            of = "" if quantity == "peak" else f" for the {quantity.replace('_', ' ')}"
            counted = "1 round counts" if len(usable) == 1 else f"{len(usable)} rounds count"
            shortfalls.setdefault("too-few-rounds", f"{counted}{of}, and {LEAST_ROUNDS} are needed")
        if quantity == "peak" and (too_low := _why_too_low(usable, settings)):
            shortfalls["low-pressure"] = too_low
        if len(usable) >= LEAST_READINGS:
            found = compare_with_references(
                *([one.readings[channel, quantity] for one in usable] for channel in channels)
            )
            resolution = settings.resolution_mpa if quantity == "peak" else sample_ms
            limits = limits_for(settings.use, quantity, found.mean)
            analyses[quantity] = QuantityAnalysis(found, judge(quantity, found, limits, resolution))
    return Assessment(gauge, analyses, shortfalls)


def is_high_enough(pressure_mpa: float, settings: QualificationSettings) -> bool:
    return within_limit(settings.least_pressure_mpa, pressure_mpa)


def _why_too_low(rounds: Sequence[Round], settings: QualificationSettings) -> str:
    """The reason why the rounds' pressures are too low; empty if they are high enough."""
    pressures = [one.reference_mpa for one in rounds if one.reference_mpa]
    high = sum(is_high_enough(pressure, settings) for pressure in pressures)
    if high < min(len(pressures), LEAST_ROUNDS):
        return (
            f"{high} of {len(pressures)} rounds reach {settings.least_pressure_text}, and {LEAST_ROUNDS} must"
        )
    if pressures and not is_high_enough(fmean(pressures), settings):
        return f"the mean pressure, {fmean(pressures):.1f} MPa, is under {settings.least_pressure_text}"
    return ""
