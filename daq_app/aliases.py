"""Type aliases that several packages share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Gaps = tuple[tuple[int, int], ...]  # the first index and the count of each run of missing samples
TimeRange = tuple[float, float]  # from and until, in seconds
Progress = Callable[[float, str], None]  # is given the fraction done, and what is being worked on
