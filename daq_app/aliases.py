"""Type aliases that several packages share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Progress = Callable[[float, str], None]  # is given the fraction done, and what is being worked on
