"""A blast gauge's first front: finding it among later waves, and fitting it through the recorder's filter."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daq_app.analysis.drift import drifting_baseline
from daq_app.analysis.front_fit import FrontFit, PoorFit, PoorShape, fit_front
from daq_app.analysis.front_points import RoughFront, reduce_to_points
from daq_app.analysis.front_shapes import Shape
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.analysis.waveform import Waveform
from daq_app.analysis.waves import BlockMeans, first_front, later_fronts, rise_of_noisy_front, rough_decay
from daq_app.methods.common.chain import stated_rise_s
from daq_app.methods.common.channel import locate_pulse, waveform_of
from daq_app.methods.common.cleaning import Cleaned, without_interference
from daq_app.methods.common.clipping import output_limit_reached, why_clipped
from daq_app.methods.common.front_checks import LEAST_DECAY_SAMPLES, low_pass_of
from daq_app.methods.common.restored import restored
from daq_app.signals import Signal

_FILTER_RISE_SAMPLES = 1.5  # the most that a delta-sigma converter takes for an instant front
_USUAL_FILTER_RISE_SAMPLES = 1.0
_NOISY = 0.04  # of the height: single samples then no longer show the rise
_AVERAGED_DECAY_SAMPLES = 9  # with fewer, none can be averaged


@dataclass(frozen=True)
class Medium:
    """The settings for finding a front that differ between water and air."""

    shape: Shape
    block_s: float  # detail shorter than this comes from the gauge, and is not a wave
    fall: float  # the share by which the pressure falls before a higher one counts as a later wave
    spike_s: float  # a lobe that is wider at half its height is no electrical spike


@dataclass(frozen=True)
class Front:
    """A channel's first shock front, with its fit if there is one. Times are in samples."""

    signal: Signal
    pulse: Pulse
    outline: BlockMeans  # with the front upward, from the baseline
    arrival: float
    decay: float  # to 1/e, roughly; the fit's is more accurate
    later: tuple[float, ...] = ()  # the fronts that follow
    fit: FrontFit | None = None
    withheld: str = ""  # why there is no fit
    clipped: bool = False
    is_misshapen: bool = False  # whether its shape is why there is no fit
    cleaned: Cleaned | None = None  # what was taken out of `signal`

    @cached_property
    def rise(self) -> float:
        """From 10 % to 90 %, without the share of the recorder's own filter."""
        seen = self.pulse.rise_samples or 0.0
        if self.pulse.noise > _NOISY * abs(self.pulse.height):
            seen = min(
                seen or math.inf, rise_of_noisy_front(self.outline, self.arrival, abs(self.pulse.height))
            )
        if seen <= _FILTER_RISE_SAMPLES:
            seen = 0.0
        elif low_pass_of(self.signal.device):
            seen = math.sqrt(seen**2 - _USUAL_FILTER_RISE_SAMPLES**2)
        return max(seen, self.fit.rise if self.fit else 0.0)

    @property
    def stated_rise(self) -> float:
        """Of the gauge, its conditioners and its filter, as the plan gives them; 0 if it gives none."""
        return stated_rise_s(self.signal) * self.signal.rate_hz

    @property
    def unexplained_rise(self) -> float:
        return math.sqrt(max(self.rise**2 - self.stated_rise**2, 0))

    @property
    def height(self) -> float:
        return self.fit.height if self.fit else self.pulse.height

    @property
    def best_decay(self) -> float:
        return self.fit.decay[0] if self.fit and self.fit.decay else self.decay

    @property
    def start(self) -> float:
        return self.fit.start if self.fit else self.arrival


def find_front(signal: Signal, medium: Medium, expected: float | None = None) -> Front | Pulse | NoPulse:
    """The first front, fitted if possible. `expected` is its likely height, in the signal's unit.

    Returns only a `Pulse` if the record begins too late or is too short, and `NoPulse` if it has no pulse.
    """
    block = max(round(medium.block_s * signal.rate_hz), 1)
    if len(signal) < 16 * block:
        return locate_pulse(signal)
    cleaned = without_interference(signal, block, medium.spike_s)
    signal, outline, wave = cleaned.signal, cleaned.outline, waveform_of(cleaned.signal)
    pulse = _first_pulse(signal, outline, medium, expected)
    if isinstance(pulse, NoPulse) or pulse.front50 is None:
        return pulse
    outline = outline.above(pulse.baseline, math.copysign(1, pulse.height))
    height = abs(pulse.height)
    decay = max(rough_decay(outline, pulse.front50, pulse.peak_index, height), 1.0)
    later = later_fronts(outline, pulse.peak_index, height, decay)
    clipped = bool(why_clipped(signal, wave, pulse))
    front = Front(
        signal, pulse, outline, pulse.front50, decay, tuple(later), clipped=clipped, cleaned=cleaned
    )
    try:
        fit = _refined_fit(front, medium.shape)
    except PoorFit as reason:
        return replace(front, withheld=str(reason), is_misshapen=isinstance(reason, PoorShape))
    if limit := output_limit_reached(signal, pulse.baseline + fit.height):  # too briefly for the recorder
        return replace(front, withheld=f"The front reached {limit}.", clipped=True)
    return replace(front, fit=fit)


def _first_pulse(
    signal: Signal, outline: BlockMeans, medium: Medium, expected: float | None
) -> Pulse | NoPulse:
    window_s = signal.channel.window_s
    window = (signal.index(window_s[0]), signal.index(window_s[1])) if window_s else (0, len(signal))
    sign = {"positive": 1.0, "negative": -1.0, "either": 0.0}[signal.channel.polarity]
    if drifting := drifting_baseline(Waveform(outline.means)):
        zero, (first, stop) = drifting
        level = zero.levels(np.arange(len(outline.means), dtype=np.float64))
        outline = BlockMeans(np.where(np.arange(len(level)) < first, 0, outline.means - level), outline.block)
        window = max(window[0], first * outline.block), min(window[1], stop * outline.block)
    found = first_front(outline, window, sign, expected, medium.fall)
    if found is None:
        return locate_pulse(signal)
    around_s = signal.time_s(found.first), signal.time_s(found.stop - 1)
    return locate_pulse(signal, around_s, "positive" if found.positive else "negative")


def _rough_front(front: Front) -> RoughFront:
    signal, pulse = front.signal, front.pulse
    low_pass = low_pass_of(signal.device)
    rise = max(
        front.rise,
        0.0 if low_pass else min(pulse.rise_samples or 0.0, _FILTER_RISE_SAMPLES),
        front.stated_rise,
    )
    noise = max(pulse.noise, waveform_of(signal).step / math.sqrt(12))
    outline, decay, clear_until = front.outline, front.decay, float(len(signal))
    if front.later:  # stop before the next front begins to rise
        clear_until = front.later[0] - max(2 * outline.block, (front.later[0] - front.arrival) / 8)
    if front.arrival + decay > clear_until:  # the next wave holds the pressure up: extrapolate the fall
        left = outline.means[outline.position(clear_until) - 1] / abs(pulse.height)
        if 0 < left < 0.95:
            decay = (clear_until - front.arrival) / -math.log(left)
    return RoughFront(front.arrival, pulse.height, decay, rise, noise, low_pass, clear_until)


def _refined_fit(front: Front, shape: Shape) -> FrontFit:
    """Fits the front, and fits again if the rough decay time was more than 10 % off.

    The rough decay time sets the scale of the fit, and a slow recorder makes it too long.
    """
    rough = _rough_front(front)
    fit = _fit(front, rough, shape)
    better, rise = rough, fit.rise
    if fit.decay and not 0.9 < fit.decay[0] / rough.decay < 1.1:
        better = replace(rough, arrival=fit.start, height=fit.height, decay=fit.decay[0])
    if better.stride == 1 and rise and better.decay >= _AVERAGED_DECAY_SAMPLES:
        # The filter's ringing says nothing of the height of a front that was rounded before it.
        better = replace(better, rise=max(rise, 1.0))
    if better != rough:
        fit = _fit(front, better, shape)
    return replace(fit, rise=max(fit.rise, rise))


def _fit(front: Front, rough: RoughFront, shape: Shape) -> FrontFit:
    signal, (first, stop) = front.signal, rough.span
    if front.clipped:
        raise PoorFit("The record clips at the front.")
    if signal.channel.filter and signal.recorded:
        raise PoorFit("The channel is filtered, and a fit would undo the filter.")
    if signal.conditioning.rise_time_s * signal.rate_hz > min(rough.decay, front.decay) / 4:
        raise PoorFit("The conditioner's low-pass is too slow for this front to be fitted.")
    if signal.device and not signal.device.model.knows("filter"):
        raise PoorFit(
            f"The filter of the {signal.device.model.name} is unknown, so the peak is not corrected."
        )
    if rough.decay < LEAST_DECAY_SAMPLES[rough.low_pass is not None]:
        advice = "" if signal.device else " Name the recorder under 'devices', so that its filter is known."
        raise PoorFit(f"The decay lasts too few samples to be fitted.{advice}")
    if rough.rise > min(rough.decay, front.decay) / 3:
        raise PoorShape("The pulse rises too slowly to be a shock front.")
    if front.arrival - first < rough.margin + 3 * rough.stride:
        raise PoorFit("The record begins too shortly before the front.")
    if stop - front.arrival < max(rough.margin + 4 * rough.stride, rough.decay / 3):
        raise PoorFit("Another wave, or the end of the record, follows the front too closely.")
    samples = restored(signal, front.pulse.baseline, first, stop)
    if not np.isfinite(samples).all():
        raise PoorFit("Samples are missing at the front.")
    return fit_front(reduce_to_points(samples, rough), shape)
