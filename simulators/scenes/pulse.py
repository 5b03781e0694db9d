"""A plain half-sine on each channel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulators.scene import Burst, SceneShot


@dataclass(frozen=True)
class HalfSine:
    height: float
    duration_s: float
    start_s: float = 0.0

    def burst(self) -> Burst:
        return Burst(
            self.start_s, self.duration_s, lambda t: self.height * np.sin(np.pi * t / self.duration_s)
        )

    def truth(self) -> dict[str, float]:
        return {
            "peak": self.height,
            "arrival": self.start_s + self.duration_s / 6,
            "rise_time": self.duration_s * (math.asin(0.9) - math.asin(0.1)) / math.pi,
            "width": 2 * self.duration_s / 3,
            "impulse": 2 * self.height * self.duration_s / math.pi,
        }


@dataclass(frozen=True)
class PulseScene:
    pulses: Mapping[str, HalfSine]  # by channel
    scatter: float = 0.02  # standard deviation of a shot's strength, which all channels share

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        strength = rng.lognormal(0.0, self.scatter)
        pulses = {name: replace(pulse, height=pulse.height * strength) for name, pulse in self.pulses.items()}
        return SceneShot(
            {name: (pulse.burst(),) for name, pulse in pulses.items()},
            {
                f"{name}.{key}": value
                for name, pulse in pulses.items()
                for key, value in pulse.truth().items()
            },
        )
