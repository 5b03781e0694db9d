"""A signal as its results are taken from it: with its stated droop put back, and through its filter."""

from dataclasses import replace

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.low_passes import analog_filtered, cfc_filtered
from daq_app.analysis.pulse import Pulse
from daq_app.analysis.pyramid import envelope
from daq_app.methods.common.channel import described, locate_pulse
from daq_app.methods.common.restored import stated_droops, without_droop
from daq_app.plan.channel_settings import HIGHEST_CORNER, ChannelFilter
from daq_app.results import ChannelResults, Curve, Flag
from daq_app.signals import Signal
from daq_app.units import format_si

_NEGLIGIBLE_DROOP = 1e-4  # of a step, over the whole record
_LEAST_FILTERED_SAMPLES = 16
_VISIBLE = 0.005  # of the trace's height: a smaller correction is not drawn
_DRAWN_POINTS = 1000


def processed(signal: Signal) -> Signal:
    """The signal itself, if the plan asks for nothing. The samples keep their scale and their places."""
    droops = stated_droops(signal)
    droops = droops if sum(droops) * len(signal) > _NEGLIGIBLE_DROOP else []
    wanted = None if _why_unfiltered(signal) else signal.channel.filter
    if not droops and not wanted:
        return signal
    samples = np.array(signal.trace.samples, dtype=np.float64)
    for first, count in signal.trace.gaps:
        samples[first : first + count] = np.nan
    if droops and isinstance(pulse := locate_pulse(signal), Pulse):
        _put_droop_back(samples, signal, pulse, droops)
    if wanted:
        samples = _filtered(samples, signal.rate_hz, wanted)
    for first, count in signal.trace.gaps:
        samples[first : first + count] = 0
    return replace(signal, trace=replace(signal.trace, samples=samples), recorded=signal)


def _put_droop_back(samples: Floats, signal: Signal, pulse: Pulse, droops: list[float]) -> None:
    """Only from the end of the quiet part on, so that noise before the pulse is not summed."""
    offset, slope = signal.scale[:2]
    zero, later = (pulse.baseline - offset) / slope, samples[pulse.quiet[1] :]
    values = np.nan_to_num(later - zero)
    missing = np.isnan(later)
    for droop in droops:
        values = without_droop(values, droop)
    later[:] = np.where(missing, np.nan, values + zero)


def _filtered(samples: Floats, rate_hz: float, wanted: ChannelFilter) -> Floats:
    if wanted.cfc:
        return cfc_filtered(samples, rate_hz, wanted.corner_hz)
    if wanted.bessel_hz:
        return analog_filtered(samples, rate_hz, "bessel", wanted.corner_hz, wanted.poles)
    return analog_filtered(samples, rate_hz, "butterworth", wanted.corner_hz, wanted.poles)


def _why_unfiltered(signal: Signal) -> str:
    wanted = signal.channel.filter
    if wanted and wanted.corner_hz > HIGHEST_CORNER * signal.rate_hz:
        return f"{format_si(signal.rate_hz, 'S/s')} is too slow for {wanted}"
    if wanted and len(signal) < max(signal.rate_hz / wanted.corner_hz, _LEAST_FILTERED_SAMPLES):
        return f"The record is too short for {wanted}"
    return ""


def note_processing(channel: ChannelResults, signal: Signal) -> None:
    """Says what was done to the signal, draws it, and puts the recorded extremes back."""
    if cause := _why_unfiltered(signal):
        channel.flags.append(Flag("not-filtered", f"{cause}, so these results are of the unfiltered trace."))
    if (recorded := signal.recorded) is None:
        return
    whole = described(recorded, recorded.extremes)
    channel.max, channel.min = whole.max, whole.min
    label = "droop put back"
    if signal.channel.filter and not cause:
        label = channel.fields["filter"] = str(signal.channel.filter)
        channel.flags.append(
            Flag("filtered", f"These results are of the trace filtered with {label}.", "good")
        )
    if channel.focus_s and whole.max is not None and whole.min is not None:
        first, stop = signal.index(channel.focus_s[0]), signal.index(channel.focus_s[1]) + 1
        change = np.nan_to_num(signal.values(first, stop) - recorded.values(first, stop))
        if np.abs(change).max(initial=0.0) > _VISIBLE * (whole.max - whole.min):
            drawn = envelope(signal.trace.samples, first, stop, _DRAWN_POINTS, signal.trace.gaps)
            places, values = drawn.outline(signal.scale)
            channel.overlays.append(Curve(label, signal.time_s(0) + places / signal.rate_hz, values))
