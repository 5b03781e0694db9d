"""A front that passes two sensors in turn, or a pulse generator that stands in for them."""

from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot


@dataclass(frozen=True)
class Passage:
    start: str
    stop: str
    heights: tuple[float, float]
    rise_s: float  # of the whole front, from foot to top
    transit_s: float  # its mean over the shots
    spacing_m: float | None = None  # None for a pulse generator
    scatter: float = 0.0  # relative standard deviation of the transit time
    timer_bias_s: float = 0.0  # by how much the stop channel lags
    timer_jitter_s: float = 0.0

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        transit_s = self.transit_s * (1 + self.scatter * rng.standard_normal())
        timer_error_s = self.timer_bias_s + self.timer_jitter_s * rng.standard_normal()
        first, second = np.multiply(self.heights, rng.uniform(0.9, 1.1, 2))
        truth = {"transit_time": transit_s, "timer_error": timer_error_s}
        if self.spacing_m is not None:
            truth["velocity"] = self.spacing_m / transit_s
        bursts = {
            self.start: (self._pulse(0.0, first),),
            self.stop: (self._pulse(max(transit_s + timer_error_s, 0.0), second),),
        }
        return SceneShot(bursts, truth)

    def _pulse(self, start_s: float, height: float) -> Burst:
        """Return a pulse with a smooth front, a short top and a slow fall."""
        top_s, duration_s = 3 * self.rise_s, 20 * self.rise_s

        def shape(t: Floats) -> Floats:
            up = np.clip(t / self.rise_s, 0, 1)
            down = np.clip((t - top_s) / (duration_s - top_s), 0, 1)
            return np.asarray(height * (np.sin(np.pi / 2 * up) * np.cos(np.pi / 2 * down)) ** 2)

        return Burst(start_s, duration_s, shape)
