"""The decays that follow a front of unit height. Time is in units of a first guess at the decay time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats


@dataclass(frozen=True)
class Shape:
    curve: Callable[[Floats, Floats], Floats]  # of time and the parameters
    usual: tuple[float, ...]  # typical values of the parameters
    spread: tuple[float, ...]  # the standard deviation of each about its typical value


def _two_term(time: Floats, parameters: Floats) -> Floats:
    log_decay, slow_share = parameters
    scaled = time * np.exp(-log_decay)
    curve: Floats = (1 - slow_share) * np.exp(-scaled) + slow_share * np.exp(-scaled / 5)
    return curve


def _friedlander(time: Floats, parameters: Floats) -> Floats:
    per_duration, b_per_duration = parameters
    curve: Floats = (1 - per_duration * time) * np.exp(-b_per_duration * time)
    return curve


TWO_TERM = Shape(_two_term, usual=(-0.15, 0.15), spread=(1.0, 0.4))
FRIEDLANDER = Shape(_friedlander, usual=(0.4, 0.5), spread=(0.3, 0.5))

# Standard sizes of the departures, as shares of the height. `daq bench accuracy` shows what they lead to.
CUSP_TIMES = np.array([1 / 81, 1 / 27, 1 / 9, 1 / 3])
CUSP_SIZES = np.array([0.002, 0.003, 0.0035, 0.0035])
EASING = 0.05
BUMP = 0.017
BUMP_WIDTH = 0.4
BUMPS_FROM = 0.6


def departures(time: Floats) -> Floats:
    """A column for each way in which a real decay may differ from the shape. None changes the height.

    A cusp is a first fall too quick for a slow recorder to see. An easing is a decay that slows from the very
    start. Both limit how well the peak can be known. Bumps let the tail vary, so that it does not bias the
    peak.
    """
    column = time[:, None]
    cusps = CUSP_SIZES * (np.exp(-column / CUSP_TIMES) - np.exp(-column))
    easing = EASING * column * np.log(column) * np.exp(-column)
    places = BUMP_WIDTH * np.arange(1, min(time[-1] / BUMP_WIDTH, 16) + 1)
    bumps = np.exp(-0.5 * ((column - places) / BUMP_WIDTH) ** 2) * -np.expm1(-((column / BUMPS_FROM) ** 2))
    return np.hstack([cusps, easing, BUMP * bumps])
