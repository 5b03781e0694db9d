"""The intensity between a pair of microphones, with its budget."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from daq_app.analysis.sound.bands import resolved_bands
from daq_app.analysis.sound.decibels import (
    DB_PER_AMPLITUDE,
    DB_PER_POWER,
    REFERENCE_W,
    decibels,
    pressure_level,
)
from daq_app.analysis.sound.intensity import Intensity, highest_hz, intensity
from daq_app.methods.common.terms import terms_of
from daq_app.methods.sound.microphone import Microphone, passband_hz
from daq_app.methods.sound.plots import BAND_AXIS
from daq_app.methods.sound.settings import Probe, SoundSettings
from daq_app.results import Curve, Flag, Plot, Results
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, rectangular
from daq_app.units import format_si

INTENSITY_UNIT = "W/m^2"
AGREEMENT = 0.02
TOO_HIGH_SHARE = 0.1
REACTIVE_DB = 10.0  # the pressure-intensity index above which a field counts as reactive


def add_intensity(
    results: Results, first: Microphone, second: Microphone, span: tuple[int, int], settings: SoundSettings
) -> None:
    probe, rate_hz = settings.intensity, first.signal.rate_hz
    assert probe is not None
    found = None
    if not (reason := _why_no_intensity(first, second, probe)):
        found = intensity(
            first.pascals,
            second.pascals,
            (span[0], min(span[1], len(second.signal))),
            rate_hz,
            spacing_m=probe.spacing_m,
            density_kg_m3=probe.density_kg_m3,
            lowest_hz=probe.lowest_hz,
        )
    if found is None:
        withhold_intensity(results, reason or "The two microphones have too few samples in common.")
        return
    for name, value in (("intensity", found.in_time), ("spectral_intensity", found.by_frequency)):
        terms = _terms(value, found, first, second, probe) if first.gain_db and second.gain_db else []
        results.results[name] = measure(value, INTENSITY_UNIT, terms, first.coverage)
    results.flags += _flags(found, probe)
    if level := power_level(results.results["intensity"], first.coverage):
        results.results["intensity_level"] = level
        _add_pressure_intensity_index(results, pressure_level(float(found.lines.power.sum())) - level.value)
    results.headline += [name for name in ("intensity", "intensity_level") if name in results.results]
    results.plots += _plots(found, probe, settings, passband_hz(first.signal.device, rate_hz))


def withhold_intensity(results: Results, reason: str) -> None:
    results.absent["intensity"] = reason
    results.flags.append(Flag("no-intensity", reason, "bad"))


def power_level(power: Measurement, coverage: Coverage) -> Measurement | None:
    """The level in dB of the magnitude of a power (re 1 pW) or an intensity (re 1 pW/m²); None for zero."""
    if not power.value:
        return None
    terms = [term.times(DB_PER_POWER / power.value) for term in power.budget]
    return measure(decibels(abs(power.value) / REFERENCE_W), "dB", terms, coverage)


def scale_terms(
    value: float, probe: Probe, gains_db: Mapping[str, Iterable[Term]], allowances_db: Iterable[Term]
) -> list[Term]:
    """The uncertainty terms that are proportional to the intensity `value`, in W/m².

    Each microphone's gain counts once, because the intensity is a product of the two signals.
    """
    terms = [
        replace(term.times(value / DB_PER_AMPLITUDE), source=f"{term.source} of {channel}")
        for channel, gain_db in gains_db.items()
        for term in gain_db
    ]
    terms += [term.times(value / DB_PER_POWER) for term in allowances_db]
    for name, given in (("spacing", probe.spacing), ("air density", probe.density)):
        own = terms_of(name, given, given.value.value, given.value.unit, shared=f"sound:{name}")
        terms += [term.times(-value / given.value.value) for term in own]
    return terms


def _why_no_intensity(first: Microphone, second: Microphone, probe: Probe) -> str:
    """The reason why the pair cannot give an intensity; empty if it can."""
    one, other = first.signal.trace, second.signal.trace
    if first.clipped or second.clipped:
        return "A microphone of the pair is clipped, which spoils the small difference between the two."
    if (one.device, one.rate_hz) != (other.device, other.rate_hz) or not math.isclose(
        one.start_s, other.start_s, abs_tol=1e-3 / one.rate_hz
    ):
        return "The two microphones were not sampled at the same instants. Put both on one device."
    if probe.lowest_hz >= one.rate_hz / 4:
        return "The sample rate is too low for intensity.lowest. Lower that, or raise the rate."
    return ""


def _terms(value: float, found: Intensity, first: Microphone, second: Microphone, probe: Probe) -> list[Term]:
    phase = terms_of("phase mismatch", probe.phase_mismatch, 0.0, "rad", shared="sound:phase")
    return [
        *scale_terms(
            value, probe, {each.signal.name: each.gain_db for each in (first, second)}, first.allowances_db
        ),
        *(term.times(found.per_radian) for term in phase),
        rectangular("finite spacing", found.shortfall, shared="sound:finite spacing"),
        rectangular("time against spectrum", found.in_time - found.by_frequency, systematic=False),
    ]


def _flags(found: Intensity, probe: Probe) -> list[Flag]:
    flags = []
    if abs(found.in_time - found.by_frequency) > AGREEMENT * float(np.abs(found.by_line).sum()):
        reason = (
            f"The intensity is {found.in_time:.4g} W/m² in time but {found.by_frequency:.4g} W/m² from the "
            "cross-spectrum. Record for longer, or raise intensity.lowest above any wind and drift."
        )
        flags.append(Flag("intensity-disagrees", reason))
    if found.too_high_share > TOO_HIGH_SHARE:
        limit = format_si(highest_hz(probe.spacing_m), "Hz", 2)
        reason = (
            f"{100 * found.too_high_share:.0f} % of the sound is above {limit}, where this spacing reads low."
        )
        flags.append(Flag("spacing-too-wide", f"{reason} Use a shorter spacer."))
    if probe.phase_mismatch is None:
        reason = "The plan states no phase_mismatch for the pair, so the intensity's ± is too small."
        flags.append(Flag("uncertainty-incomplete", reason))
    return flags


def _add_pressure_intensity_index(results: Results, index_db: float) -> None:
    results.results["pressure_intensity_index"] = Measurement(index_db, "dB")
    if index_db > REACTIVE_DB:
        reason = (
            f"The pressure level is {index_db:.0f} dB above the intensity level: little of the sound flows "
            "along the probe, so phase errors weigh heavily."
        )
        results.flags.append(Flag("reactive-field", reason))


def _plots(found: Intensity, probe: Probe, settings: SoundSettings, recorder_hz: float) -> list[Plot]:
    (lowest, highest), lines = settings.band_range_hz, found.lines
    highest = min(highest, highest_hz(probe.spacing_m))
    bands = resolved_bands(max(lowest, probe.lowest_hz), highest, lines.resolved_s, recorder_hz)
    centres = np.array([band.centre_hz for band in bands])
    flows = np.array([lines.sum_between(found.by_line, *band.edges_hz) for band in bands])
    curves = tuple(
        Curve(f"toward {name}", centres[flow > 0], 10 * np.log10(flow[flow > 0] / REFERENCE_W), "bars")
        for name, flow in ((probe.pair[1], flows), (probe.pair[0], -flows))
        if (flow > 0).any()
    )
    return [Plot("Intensity", BAND_AXIS, "Level re 1 pW/m² [dB]", curves, log_x=True)] if curves else []
