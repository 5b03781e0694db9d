"""The analog side of an input: from a burst to the volts that it adds to each sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.device import InputSetup
from drivers.models import Model
from simulators.delta_sigma import FilteredBurst
from simulators.scene import Burst, Floats

IEPE_STEP_V = 2.0  # what is left of a gauge's bias behind the coupling capacitor, just after switching on
DROOP_POINTS = (4096, 1 << 19)


@dataclass(frozen=True)
class Patch:
    """The signal over a span of samples. Samples outside every patch hold only noise."""

    first: int
    stop: int
    volts: Callable[[int, int], Floats]  # given (first, stop) of any part of the span


@dataclass(frozen=True)
class FrontEnd:
    """Turns bursts into patches. A `position` is a fractional sample number, filter delay included."""

    model: Model
    setup: InputSetup
    rate_hz: float
    gain: float = 1.0  # volts at the converter per unit of a burst

    def patches(self, burst: Burst, position: float) -> list[Patch]:
        if burst.duration_s <= 0:
            return []
        direct = self._direct(burst, position)
        return [direct, *self._droop(burst, position)] if self.setup.coupling == "ac" else [direct]

    def iepe_settling(self, position: float) -> Patch:
        """Return the transient that follows switching on the IEPE current at `position`."""
        return self._decay(IEPE_STEP_V, position)

    @property
    def _corner_per_sample(self) -> float:
        return 2 * math.pi * self.model.ac_corner_hz / self.rate_hz

    def _direct(self, burst: Burst, position: float) -> Patch:
        if self.model.filter is None:
            return self._sampled(
                position,
                burst.duration_s * self.rate_hz,
                lambda at: self.gain * burst.shape(at / self.rate_hz),
            )
        whole = math.floor(position)
        filtered = FilteredBurst(burst, position - whole, self.rate_hz, self.model.filter)
        return Patch(
            whole + filtered.first,
            whole + filtered.stop,
            lambda first, stop: self.gain * filtered.values(first - whole, stop - whole),
        )

    def _droop(self, burst: Burst, position: float) -> list[Patch]:
        """Return AC coupling's droop: minus the burst through a slow low-pass, during and after it."""
        length = burst.duration_s * self.rate_hz
        edges = np.linspace(0, length, int(np.clip(length, *DROOP_POINTS)) + 1)
        volts = self.gain * burst.shape((edges[:-1] + edges[1] / 2) / self.rate_hz)
        droop_v = -first_order_low_pass(volts, self._corner_per_sample * edges[1])
        return [
            self._sampled(position, length, lambda at: np.interp(at, edges, droop_v)),
            self._decay(float(droop_v[-1]), position + length),
        ]

    def _decay(self, volts: float, position: float) -> Patch:
        """Return an exponential decay from `volts` at `position`, which ends once it is lost in the noise."""
        negligible_v = self.model.noise * self.setup.range_v / 20
        length = math.log(max(abs(volts) / negligible_v, 1.0)) / self._corner_per_sample
        return self._sampled(position, length, lambda at: volts * np.exp(-self._corner_per_sample * at))

    @staticmethod
    def _sampled(position: float, length: float, volts_at: Callable[[Floats], Floats]) -> Patch:
        return Patch(
            math.ceil(position),
            math.ceil(position + length),
            lambda first, stop: volts_at(np.arange(stop - first, dtype=np.float64) + (first - position)),
        )


def first_order_low_pass(values: Floats, step: float) -> Floats:
    """Apply a first-order low-pass from rest, and return its output before and after each value.

    `step` is the spacing of the values, in time constants.
    """
    charge = np.zeros(len(values) + 1)
    run = max(int(100 / step), 1)  # keeps the exponentials within a float's range
    for first in range(0, len(values), run):
        part = values[first : first + run]
        decay = np.exp(-step * np.arange(len(part)))
        gathered = charge[first] * math.exp(-step) - math.expm1(-step) * np.cumsum(part / decay)
        charge[first + 1 : first + 1 + run] = gathered * decay
    return charge
