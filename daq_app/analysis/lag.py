"""The time between two recordings of one signal, at any two rates, to a fraction of the slower sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Floats

_BAND = 0.35  # of the working rate: inside the pass band of any delta-sigma filter
_LEAST_LIKENESS = 0.9
_RIVAL_SHARE = 0.9  # a second match this good, as from a steady tone, makes the lag ambiguous
_MAX_POINTS = 1 << 15
_LEAST_POINTS = 32
_SHARP_POINTS = 8  # a match this narrow is held back by the working rate, not by the signal


@dataclass(frozen=True)
class Sampled:
    samples: NDArray[Any]
    rate_hz: float
    start_s: float


@dataclass(frozen=True)
class Lag:
    lag_s: float  # how much later the second shows the signal
    limit_s: float
    width_s: float = 0.0  # of the match, at half its height


def find_lag(first: Sampled, second: Sampled, within_s: float) -> Lag | None:
    """None if the two have no distinct event in common."""
    longest_s = max(len(one.samples) / one.rate_hz for one in (first, second))
    slower_hz = min(first.rate_hz, second.rate_hz)
    rate_hz = min(slower_hz, _MAX_POINTS / longest_s)
    while rate_hz * longest_s >= _LEAST_POINTS:
        lag = _match(first, second, rate_hz, within_s)
        if lag and math.isinf(lag.limit_s):
            return None
        if lag:
            is_sharper = rate_hz < slower_hz and lag.width_s * rate_hz <= _SHARP_POINTS
            return _refined(first, second, lag, slower_hz, rate_hz) if is_sharper else lag
        rate_hz /= 4  # a slow pulse is lost in the noise of a wide band
    return None


def _refined(first: Sampled, second: Sampled, rough: Lag, slower_hz: float, rough_hz: float) -> Lag:
    """Look again, more finely, at just the stretch around the steepest edge."""
    coarse = _resampled(first, rough_hz)
    edge_s = coarse.start_s + int(np.argmax(abs(np.diff(coarse.samples)))) / rough_hz
    half_s = 64 / rough_hz
    near_first = _stretch(first, edge_s - half_s, edge_s + half_s)
    near_second = _stretch(second, edge_s + rough.lag_s - half_s, edge_s + rough.lag_s + half_s)
    shifted = Sampled(near_second.samples, near_second.rate_hz, near_second.start_s - rough.lag_s)
    fine = _match(near_first, shifted, min(slower_hz, 64 * rough_hz), 2 * rough.limit_s)
    return Lag(rough.lag_s + fine.lag_s, fine.limit_s) if fine and fine.limit_s < rough.limit_s else rough


def _stretch(whole: Sampled, from_s: float, to_s: float) -> Sampled:
    first, stop = (max(round((time_s - whole.start_s) * whole.rate_hz), 0) for time_s in (from_s, to_s))
    return Sampled(whole.samples[first:stop], whole.rate_hz, whole.start_s + first / whole.rate_hz)


def _match(first: Sampled, second: Sampled, rate_hz: float, within_s: float) -> Lag | None:
    """None if they are not alike in this band; an infinite limit if they match in several places."""
    if min(len(one.samples) / one.rate_hz for one in (first, second)) * rate_hz < _LEAST_POINTS / 2:
        return None
    a, b = _resampled(first, rate_hz), _resampled(second, rate_hz)
    size = 1 << (len(a.samples) + len(b.samples)).bit_length()
    frequencies = np.fft.rfftfreq(size).astype(np.float64)
    taper = np.cos(np.pi / 2 * np.minimum(frequencies / _BAND, 1))
    # Slopes, not values: they ignore an offset, and the droop of AC coupling.
    spectrum_a, spectrum_b = (np.fft.rfft(np.diff(one.samples), size) * taper for one in (a, b))
    cross = spectrum_b * spectrum_a.conj()
    norm = float(np.linalg.norm(spectrum_a) * np.linalg.norm(spectrum_b))
    if norm == 0:
        return None
    shifts = np.arange(size) - size // 2
    likeness = np.fft.fftshift(np.fft.irfft(cross, size)) * size / 2 / norm
    likeness[abs(shifts / rate_hz + b.start_s - a.start_s) > within_s + 2 / rate_hz] = 0
    best = int(np.argmax(likeness))
    lobe_first = best - int(np.argmax(likeness[best::-1] < likeness[best] / 2))
    lobe_stop = best + int(np.argmax(likeness[best:] < likeness[best] / 2))
    rival = max(likeness[:lobe_first].max(initial=0), likeness[lobe_stop:].max(initial=0))
    if likeness[best] < _LEAST_LIKENESS / 2:
        return None
    shift, top = _summit(cross, frequencies, float(shifts[best]))
    if top / norm < _LEAST_LIKENESS:
        return None
    if rival >= _RIVAL_SHARE * likeness[best]:
        return Lag(0.0, math.inf)
    unlikeness = math.sqrt(max(1 - (top / norm) ** 2, 0))
    limit = 0.1 + unlikeness * (lobe_stop - lobe_first) / 4
    return Lag(shift / rate_hz + b.start_s - a.start_s, limit / rate_hz, (lobe_stop - lobe_first) / rate_hz)


def _summit(cross: NDArray[np.complex128], frequencies: Floats, shift: float) -> tuple[float, float]:
    """The top of the band-limited correlation, by Newton's method from the nearest whole shift."""
    angular = 2 * np.pi * frequencies
    for _ in range(3):
        turned = cross * np.exp(1j * angular * shift)
        shift -= float(np.clip((angular @ turned.imag) / (angular**2 @ turned.real), -0.5, 0.5))
    return shift, float(turned.real.sum())


def _resampled(one: Sampled, rate_hz: float) -> Sampled:
    """Every step is symmetric in time, so none of them moves an edge."""
    if one.rate_hz == rate_hz:
        return Sampled(one.samples.astype(np.float64), rate_hz, one.start_s)
    run = max(int(one.rate_hz / rate_hz / 4), 1)
    means = one.samples[: len(one.samples) // run * run].reshape(-1, run).mean(axis=1)
    step = one.rate_hz / run / rate_hz  # means per new sample
    reach = math.ceil(6 * step)
    taps = np.arange(-reach, reach + 1)
    kernel = np.sinc(taps / step) * np.hanning(len(taps))
    smooth = np.convolve(np.pad(means, reach, mode="edge"), kernel / kernel.sum(), mode="valid")
    values = np.interp(np.arange(0, len(smooth) - 1, step), np.arange(len(smooth)), smooth)
    return Sampled(values, rate_hz, one.start_s + (run - 1) / 2 / one.rate_hz)
