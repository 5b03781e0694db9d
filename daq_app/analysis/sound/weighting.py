"""The frequency weightings, as digital filters that follow their curves up to half the sample rate."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.sound.excerpt import PIECE, Excerpt, Run

Weighting = Literal["A", "B", "C", "D", "Z"]
WEIGHTINGS: tuple[Weighting, ...] = ("A", "B", "C", "D", "Z")
FILTER_LIMIT_DB = 0.05  # of a filter against its formula, up to 0.4 of the sample rate

_C_POLES = (-20.598997, -20.598997, -12194.217, -12194.217)
# Zeros and poles in the s-plane, over 2π.
_ROOTS_HZ: dict[Weighting, tuple[tuple[complex, ...], tuple[complex, ...]]] = {
    "A": ((0, 0, 0, 0), (*_C_POLES, -107.65265, -737.86223)),
    "B": ((0, 0, 0), (*_C_POLES, -158.48932)),
    "C": ((0, 0), _C_POLES),
    "D": ((0, -519.8 + 876.2j, -519.8 - 876.2j), (-282.7, -1160, -1712 + 2628j, -1712 - 2628j)),
}
_TAPS, _GRID = 32, 2048


def response(weighting: Weighting, frequency_hz: Floats) -> Floats:
    """The weighting's amplitude gain at each frequency, from its formula. It is 1 at 1 kHz."""
    zeros, poles = _ROOTS_HZ[weighting]
    s = 1j * np.append(frequency_hz, 1000.0)[:, None]
    gain = np.abs(np.prod(s - np.array(zeros), axis=1) / np.prod(s - np.array(poles), axis=1))
    return np.asarray(gain[:-1] / gain[-1])


def weighted(
    excerpt: Excerpt, run: Run, weighting: Weighting, size: int = PIECE
) -> Iterator[tuple[int, Floats]]:
    """The frequency-weighted run in pieces: (first index, values)."""
    if weighting == "Z":
        return excerpt.pieces(run, size)
    return filtered(excerpt, run, *_design(weighting, excerpt.rate_hz), size)


def filtered(
    excerpt: Excerpt, run: Run, sections: Floats, taps: Floats, size: int = PIECE
) -> Iterator[tuple[int, Floats]]:
    """The run in pieces, through the IIR `sections` and the FIR `taps`. The filter settles on the lead-in."""
    from scipy.signal import sosfilt

    before, state = sosfilt(sections, excerpt.lead_in(run), zi=np.zeros((len(sections), 2)))
    for first, values in excerpt.pieces(run, size):
        passed, state = sosfilt(sections, values, zi=state)
        before = np.append(before[len(before) - len(taps) + 1 :], passed)
        yield first, np.asarray(np.convolve(before, taps, "valid"), dtype=np.float64)


@lru_cache(maxsize=32)
def _design(weighting: Weighting, rate_hz: float) -> tuple[Floats, Floats]:
    """The IIR sections (roots mapped by z = exp(sT)) and the FIR taps that correct their gain error.

    Both have minimum phase, as a meter's analog network has, so peaks keep their shape.
    """
    from scipy.signal import zpk2sos

    zeros, poles = (np.exp(2 * math.pi * np.array(roots) / rate_hz) for roots in _ROOTS_HZ[weighting])
    shares = np.maximum(np.fft.rfftfreq(_GRID), 1e-7)
    z = np.exp(2j * math.pi * shares)[:, None]
    mapped = np.abs(np.prod(z - zeros, axis=1) / np.prod(z - poles, axis=1))
    cepstrum = np.fft.irfft(np.log(response(weighting, shares * rate_hz) / mapped))
    cepstrum[1 : _GRID // 2] *= 2
    cepstrum[_GRID // 2 + 1 :] = 0
    taps = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:_TAPS]
    return zpk2sos(zeros, poles, 1.0), np.asarray(taps, dtype=np.float64)
