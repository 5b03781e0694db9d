"""Whether a signal has met a limit of its recorder, its conditioner or its sensor."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.pulse import Pulse
from daq_app.analysis.pulse_top import has_flat_top
from daq_app.analysis.waveform import Sample, Waveform
from daq_app.methods.common.chain import chain_of, waveform_of
from daq_app.record import FULL_SCALE
from daq_app.signals import Signal
from daq_app.units import same_kind

NEAR_OUTPUT_LIMIT = 0.98  # an amplifier's limit is known no better, and it bends before it clips


def why_clipped(signal: Signal, wave: Waveform, pulse: Pulse) -> str:
    """The reason to think that the pulse is clipped; empty if there is none."""
    signal, wave, pulse = as_recorded(signal, wave, pulse)
    if limit_name := limit_reached(signal, wave, pulse.peak_index):
        return f"The pulse reached {limit_name}"
    limit = signal.sensor.range if signal.sensor else None
    if limit and same_kind(limit.unit, signal.unit) and abs(pulse.height) > abs(limit.to(signal.unit)):
        return f"The pulse goes beyond the sensor's range of {limit}"
    least = 8 if signal.device else 3  # inside a known range, a few equal samples are likelier to be chance
    if not (signal.trace.input and signal.trace.input.step_v) and has_flat_top(wave, pulse, least):
        return "The top of the pulse is cut flat"
    return ""


def as_recorded(signal: Signal, wave: Waveform, pulse: Pulse) -> tuple[Signal, Waveform, Pulse]:
    """The same pulse before any filter or correction, either of which would hide a flat top."""
    if signal.recorded is None:
        return signal, wave, pulse
    raw = replace(waveform_of(signal.recorded), step=wave.step)
    ends = _recorded_extremes(signal, pulse.peak_index)
    top = ends[pulse.height > 0] if ends else Sample(pulse.peak_index, pulse.baseline + pulse.height)
    height = top.value - pulse.baseline
    moved = replace(
        pulse, peak_index=top.index, height=height or pulse.height, extremes=signal.recorded.extremes
    )
    return signal.recorded, raw, moved


def _recorded_extremes(signal: Signal, index: int) -> tuple[Sample, Sample] | None:
    """Of the recorded samples that went into the sample at `index`."""
    assert signal.recorded is not None
    used = signal.channel.filter
    reach = 2 + (math.ceil(signal.rate_hz / used.corner_hz) if used else 0)
    return waveform_of(signal.recorded).extremes(max(index - reach, 0), index + reach + 1)


def at_limit(signal: Signal, wave: Waveform, index: int) -> bool:
    return bool(limit_reached(signal, wave, index))


def limit_reached(signal: Signal, wave: Waveform, index: int) -> str:
    """The name of the limit at which the sample at `index` stands; empty if it is at none."""
    if recorded := signal.recorded:
        ends = _recorded_extremes(signal, index) or ()
        return max((limit_reached(recorded, waveform_of(recorded), end.index) for end in ends), default="")
    if _is_at_range_limit(signal, wave, index):
        return "the limit of the recorder's range"
    # A delta-sigma converter overshoots on a front, and undershoots in the next sample.
    count = 2 if signal.device and signal.device.model.is_delta_sigma else 1
    return output_limit_reached(signal, float(wave.values(index, index + count).mean()))


def output_limit_reached(signal: Signal, value: float) -> str:
    """The name of the conditioner's limit, if this value in the signal's unit reaches it; else empty."""
    chain = chain_of(signal)
    if chain.output_limit and abs(value) >= NEAR_OUTPUT_LIMIT * chain.output_limit[0]:
        return f"the output limit of {chain.output_limit[1]}"
    return ""


def _is_at_range_limit(signal: Signal, wave: Waveform, index: int) -> bool:
    setup = signal.trace.input
    if setup and setup.step_v:
        return not setup.clip_codes[0] < int(wave.raw[index]) < setup.clip_codes[1]
    if limits := signal.trace.clip_limits:
        return not limits[0] < wave.raw[index] < limits[1]
    if wave.raw.dtype.kind in "iu" and _is_at_full_scale(signal, int(wave.raw[index])):
        return True
    chain = chain_of(signal)
    return (
        bool(chain.limit) and abs(abs(wave.at(index)) - chain.limit) <= 1.5 * chain.step + 1e-6 * chain.limit
    )


def _is_at_full_scale(signal: Signal, code: int) -> bool:
    """Whether another program's whole-number sample is at an end of its type, or of a WAV file's scale."""
    trace = signal.trace
    if trace.unit == FULL_SCALE:
        return abs(trace.scale[0] + trace.scale[1] * code) >= 1 - 1.5 * trace.scale[1]
    limits = np.iinfo(trace.samples.dtype)
    return code >= limits.max or (limits.min < 0 and code <= limits.min + 1)
