"""Flags for what is wrong with a channel's record: clipping, a front too fast for it, missing samples."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq_app.analysis.baseline import sample_to_sample_noise
from daq_app.analysis.clipping import Rail
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.analysis.pulse_top import is_on_a_slope
from daq_app.analysis.waveform import Waveform
from daq_app.methods.common.ailments import ailment_flag
from daq_app.methods.common.chain import chain_of, stated_rise_s, waveform_of
from daq_app.methods.common.clipping import as_recorded, limit_reached, why_clipped
from daq_app.results import Flag
from daq_app.signals import Signal
from daq_app.units import format_si

_RESOLVED_RISE_SAMPLES = 2.0  # any converter shows an instant front as rising in fewer
_MOST_END_SAMPLES = 1 << 15
_MOST_SLEW = 0.1  # of the width at half height; it costs a shock about 7 % of its peak
_MOST_LOW_PASS_RISE = 0.3  # likewise; no fit then stands
_MAX_DRIFT = 0.02  # of the peak
_MAX_FOLLOWED_DRIFT = 0.05  # where the baseline is a sloping line


def is_too_slow(signal: Signal, pulse: Pulse) -> bool:
    """Whether the sample rate is too low for this pulse: its front rises in under two samples."""
    return pulse.rise_samples is not None and pulse.rise_samples < _RESOLVED_RISE_SAMPLES


def bound_flag(signal: Signal, wave: Waveform, pulse: Pulse, rails: Sequence[Rail] = ()) -> Flag | None:
    """A flag that says why the peak is only a lower bound; None if it is not one."""
    _, raw, top = as_recorded(signal, wave, pulse)
    on_its_side = any(
        rail.is_upper == (pulse.height > 0) and rail.end.value == raw.at(top.peak_index) for rail in rails
    )
    if cause := why_clipped(signal, wave, pulse) or (
        "The tops of the pulse are cut flat" if on_its_side else ""
    ):
        top_s = signal.time_s(pulse.peak_index)
        return replace(
            ailment_flag("clipped", f"{cause}, so the peak is only a lower bound."), at_s=(top_s, top_s)
        )
    if cause := _why_cut_short(signal, wave, pulse):
        return Flag("cut-short", f"{cause}, so the peak is only a lower bound.", "bad")
    return None


def _why_cut_short(signal: Signal, wave: Waveform, pulse: Pulse) -> str:
    index = pulse.peak_index
    if pulse.back50 is None and index >= len(wave) - 1 - (pulse.rise_samples or 0) / 10:
        return "The record ends while the pulse may still be rising"
    if wave.has_gap(index - 1, index + 1):
        return "Samples are missing at the top of the pulse"
    if signal.channel.window_s and is_on_a_slope(wave, pulse):
        return "The top of the pulse lies outside the channel's window"
    return ""


def record_flags(
    signal: Signal, wave: Waveform, found: Pulse | NoPulse, bound: Flag | None, rails: Sequence[Rail] = ()
) -> list[Flag]:
    flags = [bound] if bound else []
    if not (bound and bound.code == "clipped"):
        flags += _clipped_elsewhere(signal, wave, found, rails)
    if isinstance(found, NoPulse):
        swings = found.noise > 8 * sample_to_sample_noise(wave.values(0, 4096)) > 0
        advice = (
            "Its zero is not steady: look for hum." if swings else "Check the gauge, its cable and its power."
        )
        flags.append(Flag("no-pulse", f"{found.reason} {advice}", "bad"))
    else:
        flags += _pulse_flags(signal, found)
        if _ends_in_new_front(wave, found):
            flags.append(ailment_flag("ends-in-front", "The record ends while another pulse is rising."))
    if signal.trace.gaps:
        flags.append(_lost_samples_flag(signal, wave, found))
    return flags


def _clipped_elsewhere(
    signal: Signal, wave: Waveform, found: Pulse | NoPulse, rails: Sequence[Rail]
) -> list[Flag]:
    extremes = found.extremes
    if recorded := signal.recorded:
        signal, wave, extremes = recorded, waveform_of(recorded), recorded.extremes
    for end in extremes or ():
        if limit := limit_reached(signal, wave, end.index):
            time_s = signal.time_s(end.index)
            return [
                Flag(
                    "clipped",
                    f"The record reaches {limit} at {format_si(time_s, 's')}.",
                    at_s=(time_s, time_s),
                )
            ]
    if not rails:
        return []
    side, level = "upper" if rails[0].is_upper else "lower", f"{rails[0].end.value:.4g} {signal.unit}".strip()
    seen = f"The {side} side of the record is cut flat near {level}. Its zero may have shifted toward a rail."
    return [replace(ailment_flag("clipped", seen, spoils=("impulse",)), quality="suspect")]


def _pulse_flags(signal: Signal, pulse: Pulse) -> list[Flag]:
    flags = []
    if is_too_slow(signal, pulse):
        reason = (
            f"At {format_si(signal.rate_hz, 'S/s')} the front passes in under two samples, "
            "so the recorder limits the peak and the rise time."
        )
        flags.append(Flag("too-slow", reason))
    flags += _slewing_flags(signal, pulse)
    rise_samples = signal.conditioning.rise_time_s * signal.rate_hz
    if rise_samples > _MOST_LOW_PASS_RISE * (pulse.width_samples or math.inf):
        seen = "The conditioner's low-pass is too slow for this pulse."
        flags.append(ailment_flag("low-pass", seen))
    if pulse.quiet == (0, 0):
        reason = (
            "No quiet part comes before the pulse, so the baseline is a guess from the rest of the record."
        )
        flags.append(Flag("no-baseline", reason))
    drift = max(pulse.zero.drift, pulse.zero.wander)
    if (share := drift / abs(pulse.height)) > (_MAX_FOLLOWED_DRIFT if pulse.zero.slope else _MAX_DRIFT):
        seen = f"The baseline drifts by {100 * share:.0f} % of the peak before the pulse."
        flags.append(ailment_flag("drift", seen))
    return flags


def _slewing_flags(signal: Signal, pulse: Pulse) -> list[Flag]:
    """A flag if the front is as steep as its cable allows, for long enough to have cost height."""
    slew_s = chain_of(signal).slew_s(pulse.height)
    if not (slew_s and pulse.rise_samples and pulse.width_samples and pulse.front10 is not None):
        return []
    rise_s, width_s = pulse.rise_samples / signal.rate_hz, pulse.width_samples / signal.rate_hz
    blurred_s = math.hypot(0.8 * slew_s, 1.5 / signal.rate_hz, stated_rise_s(signal))
    if slew_s < _MOST_SLEW * width_s or rise_s > 1.2 * blurred_s:
        return []
    seen = f"The cable holds the front back: it takes {format_si(slew_s, 's', 2)} to reach this height."
    first_s = signal.time_s(pulse.front10)
    return [replace(ailment_flag("slew-limited", seen), at_s=(first_s, first_s + rise_s))]


def _ends_in_new_front(wave: Waveform, pulse: Pulse) -> bool:
    """Whether the last samples leave a calm stretch behind the pulse, and are still on their way."""
    count = min(max(round(2 * (pulse.width_samples or 0)), 32), _MOST_END_SAMPLES)
    if pulse.back50 is None or len(wave) - count < pulse.back50 or pulse.zero.slope:
        return False
    sizes = np.abs(wave.values(len(wave) - count, len(wave)) - pulse.baseline)
    level = max(0.2 * abs(pulse.height), 8 * pulse.noise)
    return bool(
        sizes[-1] > max(level, 0.9 * sizes.max()) and sizes[: count // 2].max() < level / 2 + 2 * pulse.noise
    )


def _lost_samples_flag(signal: Signal, wave: Waveform, found: Pulse | NoPulse) -> Flag:
    lost = f"{signal.trace.lost_samples:,} samples are missing"
    start, count = max(signal.trace.gaps, key=lambda gap: gap[1])
    span_s = signal.time_s(start), signal.time_s(start + count)
    if isinstance(found, Pulse):
        first = -math.inf if found.front10 is None else found.front10
        if wave.has_gap(first, math.inf if found.back50 is None else found.back50):
            return Flag("lost-samples", f"{lost}, some of them within the pulse.", "bad", at_s=span_s)
    since = format_si(signal.time_s(signal.trace.gaps[0][0]), "s")
    return Flag("lost-samples", f"{lost}, from {since}; a pulse may have passed unseen.", at_s=span_s)
