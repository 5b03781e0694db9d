"""Amplitude spectra, scaled so that a sine reads its own amplitude."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

Reader = Callable[[int, int], Floats]  # samples `first` to `stop`, with NaN where they are missing

HANN = 1.0
FOR_PULSES = 0.1  # tapers only the ends, so that a pulse away from the middle keeps its size
LEAST_SAMPLES = 8
_SEGMENT = 1 << 20


@dataclass(frozen=True)
class Spectrum:
    frequency_hz: Floats  # without 0 Hz
    amplitude: Floats

    def thinned(self, points: int) -> "Spectrum":
        """The highest line in each of `points` bands, evenly spaced on a logarithmic axis."""
        if len(self.amplitude) <= points:
            return self
        starts = np.unique(np.geomspace(1, len(self.amplitude), points).astype(int)) - 1
        middles = (starts + np.append(starts[1:], len(self.amplitude)) - 1) // 2
        return Spectrum(self.frequency_hz[middles], np.maximum.reduceat(self.amplitude, starts))


def amplitude_spectrum(values: Floats, rate_hz: float, taper: float = HANN) -> Spectrum:
    """The spectrum under a Tukey window that tapers the share `taper` of the samples.

    Missing samples count as the mean. The spectrum is empty if too few samples are present.
    """
    known = np.isfinite(values)
    if np.count_nonzero(known) < LEAST_SAMPLES:
        return Spectrum(np.empty(0), np.empty(0))
    place = np.arange(len(values)) / len(values)
    window = np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) * 2 / taper, 1)) ** 2
    mean = np.average(values[known], weights=window[known])
    amplitude = np.abs(np.fft.rfft(np.where(known, values - mean, 0.0) * window)) * 2 / window.sum()
    if len(values) % 2 == 0:
        amplitude[-1] /= 2  # the line at half the rate has no mirror image
    return Spectrum(np.arange(1, len(amplitude), dtype=np.float64) * (rate_hz / len(values)), amplitude[1:])


def stretch_spectrum(read: Reader, first: int, stop: int, rate_hz: float) -> Spectrum:
    """The spectrum of samples `first` to `stop`. For many, the mean power of half-overlapping segments."""
    if stop - first <= 2 * _SEGMENT:
        return amplitude_spectrum(read(first, stop), rate_hz, FOR_PULSES)
    starts = np.linspace(first, stop - _SEGMENT, 2 * (stop - first) // _SEGMENT).astype(np.int64)
    frequency_hz, power, count = np.empty(0), np.zeros(_SEGMENT // 2), 0
    for start in starts:
        part = amplitude_spectrum(read(int(start), int(start) + _SEGMENT), rate_hz)
        if len(part.amplitude):
            frequency_hz, power, count = part.frequency_hz, power + part.amplitude**2, count + 1
    return Spectrum(frequency_hz, np.sqrt(power / count) if count else np.empty(0))
