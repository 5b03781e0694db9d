"""The low-pass filters of a channel's results. None of them delays the signal."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from daq_app.aliases import Floats

_SETTLING_PERIODS = 4  # of the corner, for each pair of poles


def settling_samples(rate_hz: float, corner_hz: float) -> int:
    """How long a two-pole filter's response to an edge takes to die away."""
    return math.ceil(_SETTLING_PERIODS * rate_hz / corner_hz)


def cfc_filtered(values: Floats, rate_hz: float, corner_hz: float) -> Floats:
    """SAE J211's filter: a two-pole Butterworth at `corner_hz`, run forward and back."""
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, corner_hz, fs=rate_hz, output="sos")
    margin = min(settling_samples(rate_hz, corner_hz), len(values) - 1)
    return _across_gaps(values, lambda whole: sosfiltfilt(sections, whole, padtype="even", padlen=margin))


def analog_filtered(
    values: Floats, rate_hz: float, kind: Literal["bessel", "butterworth"], corner_hz: float, poles: int
) -> Floats:
    """The samples as the analog filter would pass them, 3 dB down at `corner_hz`, less its delay.

    The response is taken from the analog filter itself. A recursive copy would overshoot where the corner
    is near the sample rate, and so read a front high.
    """
    from scipy.signal import bessel, butter, freqs_zpk, oaconvolve

    zeros, roots, gain = (
        bessel(poles, 1, analog=True, norm="mag", output="zpk")
        if kind == "bessel"
        else butter(poles, 1, analog=True, output="zpk")
    )
    reach = min(math.ceil(_SETTLING_PERIODS * max(poles / 2, 1) * rate_hz / corner_hz) + 16, 4 * len(values))
    shares = np.fft.rfftfreq(2 * reach + 1) * rate_hz / corner_hz
    delay = float(np.sum(-1 / roots).real)  # at 0 Hz, in radians of the corner
    response = freqs_zpk(zeros, roots, gain, shares)[1] * np.exp(1j * delay * shares)
    kernel = np.fft.fftshift(np.fft.irfft(response, 2 * reach + 1))
    return _across_gaps(values, lambda whole: oaconvolve(np.pad(whole, reach, "reflect"), kernel, "valid"))


def _across_gaps(values: Floats, apply: Callable[[Floats], Floats]) -> Floats:
    """Applies a filter with a straight line across missing samples, which stay missing."""
    known = np.isfinite(values)
    if known.all():
        return apply(values)
    if not known.any():
        return values
    bridged = np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    return np.where(known, apply(bridged), np.nan)
