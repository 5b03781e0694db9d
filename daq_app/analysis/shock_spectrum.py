"""The shock response spectrum of ISO 18431-4: absolute acceleration, by the ramp-invariant filter."""

import math
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

HIGHEST_SHARE_OF_RATE = 0.1


@dataclass(frozen=True)
class ShockSpectrum:
    """The largest positive and negative response of an oscillator at each frequency, both as magnitudes."""

    frequencies_hz: Floats
    positive: Floats
    negative: Floats

    @property
    def maximax(self) -> Floats:
        return np.maximum(self.positive, self.negative)


def octave_steps(lowest_hz: float, highest_hz: float, per_octave: int) -> Floats:
    """Frequencies in Hz, `per_octave` to each octave, on the logarithmic grid that includes 1 kHz."""
    first, last = (per_octave * math.log2(hz / 1000) for hz in (lowest_hz, highest_hz))
    steps: Floats = 1000 * 2 ** (np.arange(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1) / per_octave)
    return steps


def _ramp_invariant_filter(cycles_per_sample: float, q: float) -> tuple[list[float], list[float]]:
    damping, turn = 1 / (2 * q), 2 * math.pi * cycles_per_sample
    fade, angle = math.exp(-damping * turn), turn * math.sqrt(1 - damping**2)
    cosine, sinc = fade * math.cos(angle), fade * math.sin(angle) / angle
    return [1 - sinc, 2 * (sinc - cosine), fade**2 - sinc], [1, -2 * cosine, fade**2]


def shock_spectrum(acceleration: Floats, rate_hz: float, frequencies_hz: Floats, q: float) -> ShockSpectrum:
    """The spectrum, in the acceleration's unit.

    Each oscillator starts at rest, and is followed for one period after the record ends.
    """
    from scipy.signal import lfilter

    highest, lowest = np.zeros(len(frequencies_hz)), np.zeros(len(frequencies_hz))
    for index, frequency_hz in enumerate(frequencies_hz):
        numerator, denominator = _ramp_invariant_filter(frequency_hz / rate_hz, q)
        during, state = lfilter(numerator, denominator, acceleration, zi=np.zeros(2))
        after, _ = lfilter(numerator, denominator, np.zeros(math.ceil(rate_hz / frequency_hz)), zi=state)
        highest[index] = max(during.max(), after.max(), 0)
        lowest[index] = min(during.min(), after.min(), 0)
    return ShockSpectrum(frequencies_hz, highest, np.abs(lowest))


def peak_sampling_loss(frequency_hz: float, rate_hz: float) -> float:
    """The largest share by which the highest sample of a response can be below its true peak."""
    return 1 - math.cos(math.pi * frequency_hz / rate_hz)


def interpolation_loss(frequency_hz: float, rate_hz: float) -> float:
    """The share of a sine's amplitude that is lost by joining its samples with straight lines."""
    return 1 - float(np.sinc(frequency_hz / rate_hz)) ** 2
