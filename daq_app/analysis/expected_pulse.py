"""The pulse that a channel should see, and what a cable or a time constant would take from it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq_app.aliases import Floats

_POINTS = 2000


@dataclass(frozen=True)
class ExpectedPulse:
    """Of height 1. An `exponential` is followed for five decay times, which are its duration."""

    shape: Literal["friedlander", "exponential", "half-sine"]
    duration_s: float
    b: float = 1.77  # of a Friedlander wave

    def values(self, phase: Floats) -> Floats:
        """At these times from its start, in durations."""
        if self.shape == "half-sine":
            return np.sin(np.pi * np.minimum(phase, 1))
        return np.exp(-5 * phase) if self.shape == "exponential" else (1 - phase) * np.exp(-self.b * phase)

    def lost_to_slewing(self, slew_s: float) -> float:
        """The share of the peak that is lost if the output takes `slew_s` to rise by the whole peak."""
        phase = np.append(0, np.geomspace(1e-6, 1, _POINTS))
        return 1 - float(np.minimum(self.values(phase), phase * self.duration_s / slew_s).max())

    def lost_to_droop(self, time_constant_s: float) -> tuple[float, float]:
        """The shares of the impulse and of the duration that a time constant takes, if it is left in."""
        phase, rate = (np.arange(_POINTS) + 0.5) / _POINTS, min(self.duration_s / time_constant_s, 100.0)
        true, decay = self.values(phase), np.exp(-rate * phase)
        seen = true - rate * decay * np.cumsum(true / decay) / _POINTS
        top = int(seen.argmax())
        end = top + int(np.argmax(seen[top:] <= 0)) if seen[top:].min() <= 0 else _POINTS
        # An exponential's decay time shortens about as its area does.
        impulse = 1 - math.fsum(seen[:end]) / math.fsum(true)
        return impulse, impulse if self.shape == "exponential" else 1 - end / _POINTS
