"""A blast wave in air as it passes each gauge: a front, a Friedlander decay and the suction after it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot

_BURST_LENGTH = 6  # in positive-phase durations; the suction has faded by then
_LEAST_SUCTION_B = 0.7  # below this, Friedlander's suction is deeper than a real wave's


@dataclass(frozen=True)
class BlastWave:
    peak: float
    duration_s: float  # of the positive phase
    b: float = 1.5
    arrival_s: float = 0.0
    rise_time_s: float = 2e-6  # of the gauge, 10 % to 90 %

    @property
    def impulse(self) -> float:
        return self.peak * self.duration_s * (1 / self.b - (1 - math.exp(-self.b)) / self.b**2)

    def burst(self) -> Burst:
        """Return the wave as a burst. Its front is half-way up at `arrival_s + ramp_s / 2`."""

        def shape(t: Floats) -> Floats:
            phase = (t - self.ramp_s / 2) / self.duration_s
            front = np.sin(np.pi / 2 * np.clip(t / self.ramp_s, 0, 1)) ** 2
            fade = np.clip(_BURST_LENGTH - t / self.duration_s, 0, 1)
            fade *= np.exp(-max(_LEAST_SUCTION_B - self.b, 0) * np.maximum(phase - 1, 0) ** 2)
            return np.asarray(self.peak * front * fade * (1 - phase) * np.exp(-self.b * phase))

        return Burst(self.arrival_s, _BURST_LENGTH * self.duration_s, shape)

    @property
    def ramp_s(self) -> float:
        return self.rise_time_s / 0.59


@dataclass(frozen=True)
class AirBlastScene:
    waves: Mapping[str, BlastWave]  # by channel, as they are on average
    scatter: float = 0.02  # of the peak and of the duration, from shot to shot

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        bursts, truth = {}, {}
        strength, length = np.exp(self.scatter * rng.standard_normal(2))
        for name, usual in self.waves.items():
            wave = BlastWave(
                usual.peak * strength, usual.duration_s * length, usual.b, usual.arrival_s, usual.rise_time_s
            )
            bursts[name] = (wave.burst(),)
            truth[f"{name}.peak"] = wave.peak
            truth[f"{name}.arrival"] = wave.arrival_s + wave.ramp_s / 2
            truth[f"{name}.positive_duration"] = wave.duration_s
            truth[f"{name}.impulse"] = wave.impulse
            truth[f"{name}.decay_coefficient"] = wave.b
        return SceneShot(bursts, truth)
