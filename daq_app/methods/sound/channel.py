"""One channel of a shot, from its samples to its levels."""

import math
from dataclasses import replace

from daq_app.analysis.sound.excerpt import LEAST_SAMPLES, Excerpt
from daq_app.analysis.sound.meter import MeterReading, meter
from daq_app.analysis.sound.weighting import WEIGHTINGS
from daq_app.methods.common.chain import chain_of, sensor_flags
from daq_app.methods.common.channel import described
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.sound import corrections, levels, record
from daq_app.methods.sound.calibration import MicrophoneCalibration, calibrate
from daq_app.methods.sound.dose import metered_dose
from daq_app.methods.sound.microphone import (
    Microphone,
    allowance_terms,
    excerpt_in,
    gain_terms_db,
    is_full_scale,
    measured_span,
    pa_per_unit,
    span_of,
    without_false_unit,
)
from daq_app.methods.sound.plots import band_plots, history_plot
from daq_app.methods.sound.settings import SoundSettings
from daq_app.plan.model import Plan
from daq_app.results import Flag, Mark
from daq_app.signals import Signal
from daq_app.units import same_kind


class SoundChannel:
    """Fills `results` for one channel on construction. `microphone` is None if there are no levels."""

    def __init__(self, signal: Signal, plan: Plan, settings: SoundSettings) -> None:
        signal = without_false_unit(signal)
        self._signal, self._plan, self._settings = signal, plan, settings
        self.results = described(signal, signal.extremes)
        self.span = measured_span(signal, settings)
        self.microphone: Microphone | None = None
        self._measure(self._calibrate())
        found = self.results.results
        self.results.headline = [name for name in levels.headline(settings) if name in found] or [
            settings.leq
        ]

    def _calibrate(self) -> MicrophoneCalibration | None:
        """Measures the calibrator's tone, if any. Returns a calibration only if it scales this record."""
        calibrator = self._settings.calibrator
        if calibrator is None:
            return None
        span = span_of(self._signal, calibrator.window_s) if calibrator.window_s else self.span
        found = calibrate(self.results, self._signal, span, self._plan, calibrator)
        return found if calibrator.window_s else None

    def _measure(self, calibration: MicrophoneCalibration | None) -> None:
        signal, channel, excerpt = self._signal, self.results, excerpt_in(self._signal, self.span)
        channel.flags += record.gap_flags(signal, self.span, excerpt)
        if excerpt is None:
            reason = f"The record holds under {LEAST_SAMPLES} samples to measure. Check the plan's windows."
            return self._withhold("no-sound", reason)
        channel.flags += record.window_flags(signal, self.span) + record.low_pass_flags(signal)
        if clipped := record.why_clipped(signal, self.span, excerpt.offset):
            channel.flags.append(Flag("clipped", f"{clipped}, so levels are only lower bounds.", "bad"))
        unweighted, gaps = meter(excerpt, "Z"), excerpt.count < self.span[1] - self.span[0]
        if unweighted.mean_square == 0:
            return self._withhold("no-sound", "Every sample is the same. Check the microphone and its cable.")
        record.add_peak(channel, signal, self._plan, excerpt, unweighted, bool(clipped))
        if microphone := self._scaled_microphone(calibration, math.sqrt(unweighted.mean_square)):
            self.microphone = replace(microphone, clipped=bool(clipped))
            self._add_levels(self.microphone, excerpt, unweighted, gaps)
        return None

    def _scaled_microphone(self, calibration: MicrophoneCalibration | None, rms: float) -> Microphone | None:
        """The channel scaled to Pa by the tone or else by the plan's sensitivity; None if neither exists."""
        signal, flags = self._signal, self.results.flags
        allowances, coverage = allowance_terms(self._settings), coverage_of(self._plan)
        if calibration:
            flags.append(
                Flag("calibrated-by-tone", "The record's own tone sets the scale of its levels.", "good")
            )
            return Microphone(signal, calibration.pa_per_unit, calibration.terms_db, allowances, coverage)
        scale = pa_per_unit(signal)
        if scale is None:
            self._explain_no_levels()
            return None
        flags += sensor_flags(signal)
        if is_full_scale(signal):
            reason = "The sensitivity is applied with the file's full scale as 1 V. A tone would check that."
            flags.append(Flag("full-scale", reason, "good"))
        return Microphone(signal, scale, gain_terms_db(chain_of(signal), rms), allowances, coverage)

    def _explain_no_levels(self) -> None:
        unit, leq = self._signal.unit, self._settings.leq
        if "sensitivity" in self.results.results:
            self.results.absent[leq] = "Levels follow once the plan has this sensitivity."
        elif unit and not same_kind(unit, "V"):
            self.results.absent[leq] = f"The channel reads {unit}, which is no pressure."
        else:
            reason = (
                "The channel is not calibrated, so it has no level in dB re 20 µPa. "
                "Give it a sensor with a sensitivity, or record a tone and add method.calibrator."
            )
            self._withhold("uncalibrated", reason)

    def _withhold(self, code: str, reason: str) -> None:
        self.results.absent[self._settings.leq] = reason
        self.results.flags.append(Flag(code, reason, "bad"))

    def _add_levels(
        self, microphone: Microphone, excerpt: Excerpt, unweighted: MeterReading, gaps: bool
    ) -> None:
        signal, channel, settings = self._signal, self.results, self._settings
        general, channel.results = channel.results, {}
        meters = {each: unweighted if each == "Z" else meter(excerpt, each) for each in WEIGHTINGS}
        levels.add_levels(channel, microphone, excerpt, meters, settings.weighting, gaps)
        if settings.dose:
            duration_s = (self.span[1] - self.span[0]) / signal.rate_hz
            channel.results["dose"] = metered_dose(
                settings.dose, channel.results["LAeq"], meters["A"], duration_s, microphone.coverage
            )
        self._add_corrections_and_bands(microphone, excerpt)
        channel.results |= general
        channel.plots.append(
            history_plot(microphone, excerpt, meters[settings.weighting], settings.weighting)
        )
        if self.span != (0, len(signal)):
            channel.marks.append(
                Mark("Leq", signal.time_s(self.span[0]), until_s=signal.time_s(self.span[1]))
            )

    def _add_corrections_and_bands(self, microphone: Microphone, excerpt: Excerpt) -> None:
        """Adds the Leq corrected for ambient noise and distance, and the third-octave levels."""
        channel, settings, name = self.results, self._settings, self._signal.name
        bands, ambient_bands = levels.band_levels(microphone, excerpt, settings), {}
        if ambient := corrections.stated_ambient(self._plan, settings):
            channel.flags += corrections.overall_margin_flags(channel.results[settings.leq], ambient)
        elif recorded := self._ambient():
            quiet = replace(microphone, clipped=False)
            ambient = levels.equivalent_level(quiet, recorded[1], settings.weighting)
            ambient_bands = levels.band_levels(quiet, recorded[0], settings)
            channel.flags += corrections.band_margin_flags(bands, ambient_bands)
        corrections.add_corrections(channel, name, self._plan, settings, ambient)
        levels.add_bands(channel, bands, settings)
        channel.plots += band_plots(f"Third octaves of {name}", bands, ambient_bands)

    def _ambient(self) -> tuple[Excerpt, MeterReading] | None:
        signal, settings = self._signal, self._settings
        if settings.ambient is None or settings.ambient.window_s is None:
            return None
        first, stop = span_of(signal, settings.ambient.window_s)
        excerpt = excerpt_in(signal, (first, stop))
        if excerpt and (metered := meter(excerpt, settings.weighting)).mean_square:
            self.results.marks.append(Mark("ambient", signal.time_s(first), until_s=signal.time_s(stop)))
            return excerpt, metered
        reason = "The record holds no sound in the ambient's window, so nothing is corrected."
        self.results.absent[f"{settings.leq}_source"] = reason
        self.results.flags.append(Flag("no-ambient", reason))
        return None
