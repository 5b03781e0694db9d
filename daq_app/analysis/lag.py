"""The time lag between two recordings of one signal, at any two rates, to a fraction of a slower sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Floats

_BAND = 0.35  # of the working rate: inside the pass band of any delta-sigma filter
_MIN_CORRELATION = 0.9
_RIVAL_SHARE = 0.9  # a second match this good, as from a steady tone, makes the lag ambiguous
_MAX_POINTS = 1 << 15
_MIN_POINTS = 32
_SHARP_POINTS = 8  # a match this narrow is limited by the working rate, not by the signal


@dataclass(frozen=True)
class TimedSamples:
    samples: NDArray[Any]
    rate_hz: float
    start_s: float


@dataclass(frozen=True)
class Lag:
    lag_s: float  # how much later the second shows the signal
    limit_s: float  # of the lag's error
    width_s: float = 0.0  # of the match, at half its height


def find_lag(first: TimedSamples, second: TimedSamples, within_s: float) -> Lag | None:
    """The lag of `second` behind `first`, up to ±`within_s`. None if they share no distinct event."""
    longest_s = max(len(one.samples) / one.rate_hz for one in (first, second))
    slower_hz = min(first.rate_hz, second.rate_hz)
    rate_hz = min(slower_hz, _MAX_POINTS / longest_s)
    while rate_hz * longest_s >= _MIN_POINTS:
        lag = _match(first, second, rate_hz, within_s)
        if lag and math.isinf(lag.limit_s):
            return None
        if lag:
            is_sharper = rate_hz < slower_hz and lag.width_s * rate_hz <= _SHARP_POINTS
            return _refined(first, second, lag, slower_hz, rate_hz) if is_sharper else lag
        rate_hz /= 4  # a slow pulse is lost in the noise of a wide band
    return None


def _refined(first: TimedSamples, second: TimedSamples, rough: Lag, slower_hz: float, rough_hz: float) -> Lag:
    """Matches again at a higher rate, around the steepest edge only. Returns `rough` if that is no better."""
    coarse = _resampled(first, rough_hz)
    edge_s = coarse.start_s + int(np.argmax(abs(np.diff(coarse.samples)))) / rough_hz
    half_s = 64 / rough_hz
    near_first = _excerpt(first, edge_s - half_s, edge_s + half_s)
    near_second = _excerpt(second, edge_s + rough.lag_s - half_s, edge_s + rough.lag_s + half_s)
    shifted = TimedSamples(near_second.samples, near_second.rate_hz, near_second.start_s - rough.lag_s)
    fine = _match(near_first, shifted, min(slower_hz, 64 * rough_hz), 2 * rough.limit_s)
    return Lag(rough.lag_s + fine.lag_s, fine.limit_s) if fine and fine.limit_s < rough.limit_s else rough


def _excerpt(whole: TimedSamples, from_s: float, to_s: float) -> TimedSamples:
    first, stop = (max(round((time_s - whole.start_s) * whole.rate_hz), 0) for time_s in (from_s, to_s))
    return TimedSamples(whole.samples[first:stop], whole.rate_hz, whole.start_s + first / whole.rate_hz)


def _match(first: TimedSamples, second: TimedSamples, rate_hz: float, within_s: float) -> Lag | None:
    """The lag by cross-correlation at `rate_hz`.

    None if the two are not alike in this band. `limit_s` is infinite if they match in several places.
    """
    if min(len(one.samples) / one.rate_hz for one in (first, second)) * rate_hz < _MIN_POINTS / 2:
        return None
    a, b = _resampled(first, rate_hz), _resampled(second, rate_hz)
    size = 1 << (len(a.samples) + len(b.samples)).bit_length()
    frequencies = np.fft.rfftfreq(size).astype(np.float64)
    taper = np.cos(np.pi / 2 * np.minimum(frequencies / _BAND, 1))
    # Correlate slopes, not values: slopes ignore an offset and the droop of AC coupling.
    spectrum_a, spectrum_b = (np.fft.rfft(np.diff(one.samples), size) * taper for one in (a, b))
    cross = spectrum_b * spectrum_a.conj()
    norm = float(np.linalg.norm(spectrum_a) * np.linalg.norm(spectrum_b))
    if norm == 0:
        return None
    shifts = np.arange(size) - size // 2
    correlation = np.fft.fftshift(np.fft.irfft(cross, size)) * size / 2 / norm
    correlation[abs(shifts / rate_hz + b.start_s - a.start_s) > within_s + 2 / rate_hz] = 0
    best = int(np.argmax(correlation))
    lobe_first = best - int(np.argmax(correlation[best::-1] < correlation[best] / 2))
    lobe_stop = best + int(np.argmax(correlation[best:] < correlation[best] / 2))
    rival = max(correlation[:lobe_first].max(initial=0), correlation[lobe_stop:].max(initial=0))
    if correlation[best] < _MIN_CORRELATION / 2:
        return None
    shift, top = _correlation_peak(cross, frequencies, float(shifts[best]))
    if top / norm < _MIN_CORRELATION:
        return None
    if rival >= _RIVAL_SHARE * correlation[best]:
        return Lag(0.0, math.inf)
    mismatch = math.sqrt(max(1 - (top / norm) ** 2, 0))
    limit = 0.1 + mismatch * (lobe_stop - lobe_first) / 4
    return Lag(shift / rate_hz + b.start_s - a.start_s, limit / rate_hz, (lobe_stop - lobe_first) / rate_hz)


def _correlation_peak(
    cross: NDArray[np.complex128], frequencies: Floats, shift: float
) -> tuple[float, float]:
    """The shift and height of the correlation's peak, by Newton's method from the nearest whole shift."""
    angular = 2 * np.pi * frequencies
    for _ in range(3):
        turned = cross * np.exp(1j * angular * shift)
        shift -= float(np.clip((angular @ turned.imag) / (angular**2 @ turned.real), -0.5, 0.5))
    return shift, float(turned.real.sum())


def _resampled(one: TimedSamples, rate_hz: float) -> TimedSamples:
    """The recording at `rate_hz`. Every filter used is symmetric in time, so no edge moves."""
    if one.rate_hz == rate_hz:
        return TimedSamples(one.samples.astype(np.float64), rate_hz, one.start_s)
    run = max(int(one.rate_hz / rate_hz / 4), 1)
    means = one.samples[: len(one.samples) // run * run].reshape(-1, run).mean(axis=1)
    step = one.rate_hz / run / rate_hz  # means per new sample
    reach = math.ceil(6 * step)
    taps = np.arange(-reach, reach + 1)
    kernel = np.sinc(taps / step) * np.hanning(len(taps))
    smooth = np.convolve(np.pad(means, reach, mode="edge"), kernel / kernel.sum(), mode="valid")
    values = np.interp(np.arange(0, len(smooth) - 1, step), np.arange(len(smooth)), smooth)
    return TimedSamples(values, rate_hz, one.start_s + (run - 1) / 2 / one.rate_hz)
