"""An accelerometer on the end of a struck rod that carries strain gauges."""

from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot
from simulators.scenes.pulse import HalfSine

_RECOVERY_DURATIONS = 50  # a shifted zero takes this many pulse durations to come back


@dataclass(frozen=True)
class StruckRod:
    accelerometer: str
    strain: str
    moving_mass_kg: float  # all that lies beyond the gauges
    modulus_pa: float
    area_m2: float
    sensitivity_v_s2_m: float  # the accelerometer's true one
    levels_m_s2: tuple[float, ...]  # taken in turn
    duration_s: float
    scatter: float = 0.0  # relative standard deviation of the level
    zero_shift: float = 0.0  # of the accelerometer's peak
    # What one volt from the accelerometer, and one unit of strain, are in each channel's own SI unit.
    channel_scales: tuple[float, float] = (1.0, 1.0)

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        nominal_m_s2 = self.levels_m_s2[(number - 1) % len(self.levels_m_s2)]
        level_m_s2 = nominal_m_s2 * (1 + self.scatter * rng.standard_normal())
        stress_pa = self.moving_mass_kg * level_m_s2 / self.area_m2
        output = self.sensitivity_v_s2_m * level_m_s2 * self.channel_scales[0]
        strain = stress_pa / self.modulus_pa * self.channel_scales[1]
        bursts = {
            self.accelerometer: (self._pulse(output), self._zero_shift_burst(self.zero_shift * output)),
            self.strain: (self._pulse(strain),),
        }
        truth = {"sensitivity": self.sensitivity_v_s2_m, "level": level_m_s2, "duration": self.duration_s}
        return SceneShot(bursts, truth)

    def _pulse(self, height: float) -> Burst:
        return HalfSine(height, self.duration_s).burst()

    def _zero_shift_burst(self, height: float) -> Burst:
        """Return a zero shift that builds with the impulse, as in a piezoelectric element, then decays."""

        def shape(t: Floats) -> Floats:
            phase = t / self.duration_s
            built = (1 - np.cos(np.pi * np.minimum(phase, 1))) / 2
            return np.asarray(height * built * np.cos(np.pi / 2 * phase / _RECOVERY_DURATIONS) ** 2)

        return Burst(0.0, _RECOVERY_DURATIONS * self.duration_s, shape)
