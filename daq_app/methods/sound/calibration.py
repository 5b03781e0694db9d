"""A microphone's sensitivity, from a calibrator's tone."""

import math
from dataclasses import dataclass

from daq_app.analysis.sound.decibels import DB_PER_AMPLITUDE, DB_PER_POWER, decibels, rms_pressure_pa
from daq_app.analysis.sound.tone import LEAST_CYCLES, Tone, find_tone
from daq_app.methods.common.chain import chain_of
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.sound.microphone import excerpt_in, gain_terms_db, level_terms, pa_per_unit
from daq_app.methods.sound.record import why_clipped
from daq_app.methods.sound.settings import Calibrator
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Findings, Flag, Table
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import rectangular, type_a
from daq_app.units import convert, format_si, same_kind, standard_unit

LEAST_PURITY = 0.95
STEADY_DB = 0.3
DEVIATION_LIMIT_DB = 0.5
PLAUSIBLE_DB = 10.0


@dataclass(frozen=True)
class MicrophoneCalibration:
    pa_per_unit: float
    terms_db: tuple[Term, ...]


def calibrate(
    channel: ChannelResults, signal: Signal, span: tuple[int, int], plan: Plan, calibrator: Calibrator
) -> MicrophoneCalibration | None:
    """Adds the sensitivity to `channel` and returns the calibration, or adds the reason and returns None."""
    tone = _tone(signal, span, calibrator.frequency_hz)
    if isinstance(tone, str):
        channel.absent["sensitivity"] = tone
        channel.flags.append(Flag("no-tone", tone))
        return None
    square = math.fsum(tone.mean_squares) / len(tone.mean_squares)
    terms = [
        *level_terms("calibrator", calibrator.level),
        type_a("steadiness", [decibels(part) for part in tone.mean_squares]),
        rectangular("noise and distortion", DB_PER_POWER * max(1 - tone.purity, 0.0), systematic=False),
    ]
    stated = bool(calibrator.level.sizes)
    if not stated:
        reason = "The plan states no uncertainty for the calibrator's level, so the calibration has none."
        channel.flags.append(Flag("uncertainty-incomplete", reason))
    pressure_pa = rms_pressure_pa(calibrator.level.value.to("dB"))
    found = MicrophoneCalibration(pressure_pa / math.sqrt(square), tuple(terms) if stated else ())
    _add_results(channel, signal, plan, found, math.sqrt(square))
    channel.results["tone_frequency"] = Measurement(tone.frequency_hz, "Hz")
    return found


def sensor_entry(findings: Findings, name: str, plan: Plan) -> list[Table]:
    """A table with the sensitivity as YAML for the plan or the sensor file; empty if there is none."""
    found = findings.results.get("sensitivity")
    if found is None or found.unit != "mV/Pa" or found.value <= 0:
        return []
    lines = [f"sensitivity: {found.value:.5g} mV/Pa"]
    if found.U is not None:
        lines.append(f"uncertainty: {{expanded: {100 * found.U / found.value:.2g} %, k: {found.k:.3g}}}")
    sensor = plan.channels[name].sensor if name in plan.channels else None
    title = f"To paste under sensor {sensor}" if sensor else "To paste under the channel's sensor"
    return [Table(title, ("YAML",), tuple((line,) for line in lines), verbatim=True)]


def _tone(signal: Signal, span: tuple[int, int], nominal_hz: float) -> Tone | str:
    """The calibrator's tone, or the reason why the record cannot calibrate."""
    excerpt, frequency = excerpt_in(signal, span), format_si(nominal_hz, "Hz")
    tone = find_tone(excerpt, nominal_hz) if excerpt else None
    if excerpt is None or tone is None:
        needed = format_si(LEAST_CYCLES / nominal_hz, "s", 2)
        return f"A calibration needs {needed} of the tone at {frequency}, with no sample missing."
    if clipped := why_clipped(signal, span, excerpt.offset):
        return f"{clipped}, so it calibrates nothing. Use a wider range or a lower level."
    if tone.purity < LEAST_PURITY:
        share = f"{100 * tone.purity:.0f} %"
        return f"Only {share} of the sound lies near {frequency}. Is the calibrator on this microphone?"
    if (spread_db := decibels(max(tone.mean_squares) / min(tone.mean_squares))) > STEADY_DB:
        return (
            f"The tone varies by {spread_db:.1f} dB. Seat the calibrator, or set a window on the steady part."
        )
    return tone


def _add_results(
    channel: ChannelResults, signal: Signal, plan: Plan, found: MicrophoneCalibration, rms: float
) -> None:
    recorder = [
        term
        for term in gain_terms_db(chain_of(signal), rms)
        if term.source.startswith(("recorder", "conditioner"))
    ]
    terms, coverage = [*found.terms_db, *recorder] if found.terms_db else [], coverage_of(plan)
    recorded = standard_unit(signal.trace.unit)
    if not recorded or same_kind(recorded, "V"):
        volts = _volts_per_unit(signal)
        value = 1000 * volts / found.pa_per_unit
        relative = [term.times(value / DB_PER_AMPLITUDE) for term in terms]
        channel.results["sensitivity"] = measure(value, "mV/Pa", relative, coverage)
        channel.tables += sensor_entry(channel, signal.name, plan)
    if planned := pa_per_unit(signal):
        deviation_db = 2 * decibels(planned / found.pa_per_unit)
        channel.results["deviation"] = measure(deviation_db, "dB", terms, coverage)
        if abs(deviation_db) > DEVIATION_LIMIT_DB:
            reason = f"The tone reads {deviation_db:+.2f} dB against the calibrator's level."
            wild = abs(deviation_db) > PLAUSIBLE_DB
            advice = "Check that level, and which microphone it is on." if wild else "Update the sensitivity."
            channel.flags.append(Flag("off-calibration", f"{reason} {advice}", "bad" if wild else "suspect"))


def _volts_per_unit(signal: Signal) -> float:
    """The sensor's output in V per unit of the signal. Numbers without a unit count as V, as in scaling."""
    if same_kind(signal.unit, "V"):
        return convert(1.0, signal.unit, "V")
    sensitivity = signal.sensor.sensitivity if signal.sensor else None
    if sensitivity and same_kind(sensitivity.unit, f"V/({signal.unit})"):
        return abs(sensitivity.to(f"V/({signal.unit})"))
    return 1 / abs(signal.gain)
