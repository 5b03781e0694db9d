"""Whether an accelerometer came back to rest after a shock, as it must if its record is valid."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

LEAST_SAMPLES = 32


@dataclass(frozen=True)
class ReturnToRest:
    zero: float  # the mean acceleration long after the shock
    zero_u: float
    ramp: float  # the velocity gained over the later half of the time after it, in acceleration × samples


def return_to_rest(after: Floats) -> ReturnToRest | None:
    """The zero that remains after a shock; None if there are too few samples.

    `after` holds the samples that follow the shock, with the baseline removed.
    """
    if len(after) < LEAST_SAMPLES:
        return None
    later = after[len(after) // 2 :]
    taper = np.hanning(len(later) + 2)[1:-1]  # a plain mean would keep part of a cycle of any ringing
    zero = float(np.average(later, weights=taper))
    parts = [np.average(part, weights=np.hanning(len(part) + 2)[1:-1]) for part in np.array_split(later, 8)]
    return ReturnToRest(zero, float(np.std(parts, ddof=1) / np.sqrt(len(parts))), zero * len(later))
