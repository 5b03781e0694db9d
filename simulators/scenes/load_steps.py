"""Known loads, one applied and held in each shot, on a sensor that differs from its data sheet."""

from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot


@dataclass(frozen=True)
class LoadSteps:
    channel: str
    reference: str | None  # a channel that reads the true load
    loads: tuple[float, ...]  # SI, taken in turn
    sensitivity_v: float  # the true one, in volts for each SI unit of load
    channel_per_volt: float  # what one volt from the sensor is in its channel's own SI unit
    ramp_s: float
    hold_s: float
    nonlinearity: float = 0.0  # the deviation at half the largest load, as a fraction of the largest
    hysteresis: float = 0.0  # the width of the loop at that point, in the same terms

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        index = (number - 1) % len(self.loads)
        load, largest = self.loads[index], max(self.loads, key=abs)
        unloading = index > 0 and abs(load) < abs(self.loads[index - 1])
        share = abs(load / largest)
        bow = self.nonlinearity + self.hysteresis * (0.5 if unloading else -0.5)
        output_v = self.sensitivity_v * (load + bow * largest * 4 * share * (1 - share))
        bursts = {self.channel: (self._step(output_v * self.channel_per_volt),)}
        if self.reference:
            bursts[self.reference] = (self._step(load),)
        return SceneShot(bursts, {"sensitivity": self.sensitivity_v, "applied": load, "output": output_v})

    def _step(self, level: float) -> Burst:
        corners_s = np.cumsum([0.0, self.ramp_s, self.hold_s, self.ramp_s])

        def shape(t: Floats) -> Floats:
            return np.asarray(level * np.sin(np.pi / 2 * np.interp(t, corners_s, (0, 1, 1, 0))) ** 2)

        return Burst(0.0, float(corners_s[-1]), shape)
