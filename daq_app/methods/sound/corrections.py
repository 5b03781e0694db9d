"""Corrections of a measured Leq: removing the ambient noise, and referring it to another distance."""

from collections.abc import Mapping
from dataclasses import replace

from daq_app.analysis.sound.bands import Band
from daq_app.analysis.sound.decibels import decibels, power_ratio, spreading_db
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.sound.microphone import level_terms
from daq_app.methods.sound.settings import SoundSettings
from daq_app.plan.model import Plan
from daq_app.results import Findings, Flag
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, rectangular

LEAST_MARGIN_DB = 3.0  # under this, the ambient is louder than the source
SPECTRUM_MARGIN_DB = 20.0
AMBIENT_LIMIT_DB = 1.0  # the ambient level's error limit, where the plan states none
_MOST_NAMED = 6


def stated_ambient(plan: Plan, settings: SoundSettings) -> Measurement | None:
    level = settings.ambient.level if settings.ambient else None
    if level is None:
        return None
    return measure(level.value.to("dB"), "dB", level_terms("ambient", level), coverage_of(plan))


def add_corrections(
    findings: Findings, name: str, plan: Plan, settings: SoundSettings, ambient: Measurement | None
) -> None:
    """Adds the ambient's Leq, the source's Leq and the Leq at `refer_to`, where the plan asks for them."""
    leq, level = settings.leq, findings.results.get(settings.leq)
    if level and ambient:
        findings.results[f"{leq}_ambient"] = ambient
        level = _add_source(findings, leq, ambient, coverage_of(plan))
    if level and settings.refer_to_m:
        if distance_m := plan.channels[name].distance_m if name in plan.channels else None:
            gain_db = spreading_db(distance_m, settings.refer_to_m)
            findings.results[f"{leq}_referred"] = replace(level, value=level.value + gain_db)
        else:
            findings.absent[f"{leq}_referred"] = "The plan gives this channel no distance."


def _add_source(findings: Findings, leq: str, ambient: Measurement, coverage: Coverage) -> Measurement | None:
    level = findings.results[leq]
    if (margin_db := level.value - ambient.value) < LEAST_MARGIN_DB:
        reason = (
            f"{leq} is {margin_db:+.1f} dB against the ambient, and a correction needs "
            f"+{LEAST_MARGIN_DB:g} dB. The source alone is below the {level.value:.1f} dB measured."
        )
        findings.absent[f"{leq}_source"] = reason
        findings.flags.append(Flag("ambient-too-high", reason))
        return None
    share = power_ratio(-margin_db)
    source = replace(level, value=level.value + decibels(1 - share))
    if level.budget:
        ambient_terms = list(ambient.budget)
        if not any(term.source.startswith("ambient") for term in ambient_terms):
            ambient_terms.append(rectangular("ambient", AMBIENT_LIMIT_DB))
        terms = [term.times(1 / (1 - share)) for term in level.budget]
        terms += [term.times(-share / (1 - share)) for term in ambient_terms]
        source = measure(source.value, "dB", terms, coverage)
    findings.results[f"{leq}_source"] = source
    return source


def band_margin_flags(levels: Mapping[Band, Measurement], ambient: Mapping[Band, Measurement]) -> list[Flag]:
    """A flag that names the bands that are less than `SPECTRUM_MARGIN_DB` above the ambient, if any."""
    close = [
        f"{band.nominal_hz:g}"
        for band, level in levels.items()
        if band in ambient and level.value - ambient[band].value < SPECTRUM_MARGIN_DB
    ]
    if not close:
        return []
    which = ", ".join(close) + " Hz"
    if len(close) > _MOST_NAMED:
        which = f"{len(close)} bands between {close[0]} and {close[-1]} Hz"
    return [Flag("near-ambient", f"The spectrum is less than 20 dB above the ambient's at {which}.")]


def overall_margin_flags(level: Measurement, ambient: Measurement) -> list[Flag]:
    """Like `band_margin_flags`, for an ambient that has only an overall level and no spectrum."""
    if level.value - ambient.value >= SPECTRUM_MARGIN_DB:
        return []
    reason = (
        "The sound is less than 20 dB above the ambient, so its third octaves are not the source's alone."
    )
    return [Flag("near-ambient", reason)]
