"""The table of a drop tower as it strikes its pad: a half-sine of acceleration, and then rest."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulators.scene import Burst, SceneShot
from simulators.scenes.pulse import HalfSine


@dataclass(frozen=True)
class DropScene:
    pulses: Mapping[str, HalfSine]  # by channel
    scatter: float = 0.02
    zero_shift: float = 0.0  # a damaged accelerometer's offset after the pulse, as a fraction of the peak
    shift_lasts_s: float = 0.2

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        strength = rng.lognormal(0.0, self.scatter)
        bursts = {}
        truth: dict[str, float] = {}
        for name, usual in self.pulses.items():
            pulse = replace(usual, height=usual.height * strength)
            bursts[name] = (pulse.burst(), *self._zero_shift_bursts(pulse))
            known = pulse.truth()
            known |= {"velocity_change": known.pop("impulse"), "zero_shift": self.zero_shift * pulse.height}
            truth |= {f"{name}.{key}": value for key, value in known.items()}
        return SceneShot(bursts, truth)

    def _zero_shift_bursts(self, pulse: HalfSine) -> list[Burst]:
        step = self.zero_shift * pulse.height
        start_s = pulse.start_s + pulse.duration_s
        return [Burst(start_s, self.shift_lasts_s, lambda t: np.full_like(t, step))] if step else []
