"""A calibrator's tone in a recording."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from daq_app.analysis.sound.bands import spectrum
from daq_app.analysis.sound.excerpt import LEAST_SAMPLES, Excerpt

PARTS = 4
LEAST_CYCLES = 80
_HALF_BAND = 1.12


@dataclass(frozen=True)
class Tone:
    mean_squares: tuple[float, ...]  # of the third octave around the tone, in each of `PARTS` periods
    frequency_hz: float
    purity: float  # the tone's fraction of the total mean square


def find_tone(excerpt: Excerpt, nominal_hz: float) -> Tone | None:
    """The tone near `nominal_hz` in the longest run; None if that run is too short or has no power there."""
    first, stop = max(excerpt.runs, key=lambda run: run[1] - run[0])
    if stop - first < max(LEAST_CYCLES * excerpt.rate_hz / nominal_hz, PARTS * LEAST_SAMPLES):
        return None
    edges = np.linspace(first, stop, PARTS + 1).astype(int).tolist()
    parts = [spectrum(replace(excerpt, runs=(run,))) for run in pairwise(edges)]
    band_hz = nominal_hz / _HALF_BAND, nominal_hz * _HALF_BAND
    squares = tuple(part.sum_between(part.power, *band_hz) for part in parts)
    if min(squares) <= 0:
        return None
    moment = sum(part.sum_between(part.power * part.frequency_hz, *band_hz) for part in parts)
    whole = sum(float(part.power.sum()) for part in parts)
    return Tone(squares, moment / sum(squares), sum(squares) / whole)
