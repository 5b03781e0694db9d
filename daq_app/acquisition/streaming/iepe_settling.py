"""Detects when the offset of IEPE sensors has settled after their current is switched on."""

import numpy as np
from numpy.typing import NDArray

from daq_app.acquisition.streaming.ring import Block
from drivers.device import DeviceSetup

_STRETCH_S = 0.5
_SETTLED_SHARE = 2e-4  # of the full span, from one stretch's mean to the next
_SIGNAL_SHARE = 0.05  # of the standard deviation: a live signal moves the mean too
SETTLING_TIMEOUT_S = 30.0  # the longest wait for settling


class IepeSettling:
    def __init__(self, setup: DeviceSetup) -> None:
        self._rows = [row for row, input_setup in enumerate(setup.inputs) if input_setup.iepe_a]
        self._clips = np.array([setup.inputs[row].clip_codes for row in self._rows], float).reshape(-1, 2)
        self._stretch_samples = _STRETCH_S * setup.rate_hz
        self._stretch: list[NDArray[np.float64]] = []
        self._last_mean: NDArray[np.float64] | None = None
        self._waited_s = 0.0
        self.settled = not self._rows

    @property
    def waiting(self) -> bool:
        """True until settled or timed out. A sensor that never settles must not block the recording."""
        return not self.settled and self._waited_s < SETTLING_TIMEOUT_S

    def watch(self, block: Block) -> None:
        if self.settled:
            return
        self._stretch.append(block.codes[self._rows].astype(np.float64))
        if sum(piece.shape[1] for piece in self._stretch) < self._stretch_samples:
            return
        codes = np.concatenate(self._stretch, axis=1)
        mean, (low, high) = codes.mean(axis=1), self._clips.T
        if self._last_mean is not None:
            allowed = _SETTLED_SHARE * (high - low) + _SIGNAL_SHARE * codes.std(axis=1)
            self.settled = bool(
                np.all((abs(mean - self._last_mean) <= allowed) & (low < mean) & (mean < high))
            )
        self._stretch, self._last_mean = [], mean
        self._waited_s += _STRETCH_S
