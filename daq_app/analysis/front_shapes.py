"""The decays that follow a front of unit height. Time is in units of a first guess at the decay time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.front_response import Floats


@dataclass(frozen=True)
class Shape:
    curve: Callable[[Floats, Floats], Floats]  # of time and the parameters
    usual: tuple[float, ...]  # parameters
    spread: tuple[float, ...]  # how far each may be expected to lie from the usual


def _two_term(time: Floats, parameters: Floats) -> Floats:
    log_decay, slow_share = parameters
    scaled = time * np.exp(-log_decay)
    curve: Floats = (1 - slow_share) * np.exp(-scaled) + slow_share * np.exp(-scaled / 5)
    return curve


def _friedlander(time: Floats, parameters: Floats) -> Floats:
    per_duration, b_per_duration = parameters
    curve: Floats = (1 - per_duration * time) * np.exp(-b_per_duration * time)
    return curve


TWO_TERM = Shape(_two_term, usual=(-0.15, 0.15), spread=(1.0, 0.15))
FRIEDLANDER = Shape(_friedlander, usual=(0.4, 0.5), spread=(0.3, 0.5))

CUSP = 0.01
BEND = 0.05


def departures(time: Floats) -> Floats:
    """Columns: ways in which a real decay may leave the shape, each at its standard size.

    None changes the height. The cusps are a first fall too quick for a slow recorder to see, and so
    limit what can be known of the peak; the bends free the tail, so that it cannot pull on the peak.
    """
    column = time[:, None]
    cusps = np.exp(-column / np.array([1 / 81, 1 / 27, 1 / 9, 1 / 3])) - np.exp(-column)
    since = np.maximum(column - np.arange(0.25, 3.0, 0.25), 0)
    bends = since**2 * np.exp(-since)
    return np.hstack([CUSP * cusps * np.array([0.4, 0.7, 1.2, 2.5]), BEND * bends])
