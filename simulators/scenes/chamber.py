"""Several gauges that read one pressure pulse, each with its own bias and imprecision."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot

_RISE_TIME_FRACTION = 2 / math.pi * (math.asin(math.sqrt(0.9)) - math.asin(math.sqrt(0.1)))  # of a sin² rise


@dataclass(frozen=True)
class GaugeErrors:
    """A gauge's bias and standard deviation, as fractions of the pressure."""

    bias: float
    imprecision: float


@dataclass(frozen=True)
class Chamber:
    gauges: Mapping[str, GaugeErrors]
    pressure_pa: float
    rise_s: float  # from the start to the peak
    fall_s: float
    scatter: float = 0.0  # relative standard deviation from round to round

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        strength = 1 + self.scatter * rng.standard_normal()
        peak_pa, rise_s = self.pressure_pa * strength, self.rise_s / strength
        bursts, truth = {}, {"reference_peak": peak_pa}
        for name, errors in self.gauges.items():
            reading_pa = peak_pa * (1 + errors.bias + errors.imprecision * rng.standard_normal())
            bursts[name] = (self._pulse(reading_pa, rise_s),)
            truth[f"{name}.peak"] = reading_pa
            truth[f"{name}.rise_time"] = _RISE_TIME_FRACTION * rise_s
            truth[f"{name}.width"] = (rise_s + self.fall_s) / 2
        return SceneShot(bursts, truth)

    def _pulse(self, peak_pa: float, rise_s: float) -> Burst:
        def shape(t: Floats) -> Floats:
            phase = np.interp(t, (0, rise_s, rise_s + self.fall_s), (0, np.pi / 2, np.pi))
            return np.asarray(peak_pa * np.sin(phase) ** 2)

        return Burst(0.0, rise_s + self.fall_s, shape)
