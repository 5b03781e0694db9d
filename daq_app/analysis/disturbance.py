"""The stretch of a record that a passing disturbance fills, where a larger wave lies outside it."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

_NOISES = 5
_CALM = 0.02  # of the disturbance's height
_LEAST_CALM_SAMPLES = 8


@dataclass(frozen=True)
class Disturbance:
    first: int
    stop: int
    height: float


def disturbance_around(values: Floats, index: int, noise: float) -> Disturbance | None:
    """The disturbance that passes half of its height at `index`. `values` are above the baseline.

    None unless the record comes to rest after it, and holds a lobe of a larger area elsewhere. Without that
    condition a real wave could be set aside, and its echo be taken for it.
    """
    sizes = np.abs(values)
    height = 2 * float(sizes[max(index - 1, 0) : index + 2].max(initial=0.0))
    loud = np.flatnonzero(sizes > max(_NOISES * noise, _CALM * height / 2))
    if not len(loud):
        return None
    low = high = min(int(np.searchsorted(loud, index)), len(loud) - 1)
    breaks = np.flatnonzero(np.diff(loud) > _LEAST_CALM_SAMPLES)  # the last loud sample of each run
    firsts, lasts = loud[np.append(0, breaks + 1)], loud[np.append(breaks, len(loud) - 1)]
    low = high = int(np.searchsorted(breaks, low))
    while True:  # a calm that is short beside the disturbance is only its passage through zero
        calm = (lasts[high] - firsts[low]) / 2
        if high + 1 < len(firsts) and firsts[high + 1] - lasts[high] < calm:
            high += 1
        elif low > 0 and firsts[low] - lasts[low - 1] < calm:
            low -= 1
        else:
            break
    margin = 2 + int(lasts[high] - firsts[low]) // 8
    first, stop = max(int(firsts[low]) - margin, 0), int(lasts[high]) + 1 + margin
    sums = np.append(0.0, np.cumsum(sizes))
    areas = sums[lasts + 1] - sums[firsts]
    others = np.append(areas[:low], areas[high + 1 :])
    if stop + _LEAST_CALM_SAMPLES > len(values) or others.max(initial=0.0) <= areas[low : high + 1].max():
        return None
    return Disturbance(first, stop, float(sizes[first:stop].max()))
