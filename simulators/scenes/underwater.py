"""A charge in the middle of a tank, with gauges at its own depth: front, reflections, bubble pulse."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulators.scene import Burst, Floats, SceneShot

ATMOSPHERE_PA = 101_325.0
WATER_PA_PER_M = 1025 * 9.80665
ATMOSPHERE_AS_DEPTH_M = 10.0
DECAYS_FOLLOWED = 9.0  # what is cut off is about a ten-thousandth of the peak
RINGING_CYCLES = 4.0  # to 1/e
# The share of a raised-cosine step's length that lies between 10 and 90 %.
RISE_SHARE = 2 * math.asin(0.8) / math.pi
BUBBLE_WIDTH = 0.004  # the bubble pulse's time constant, as a share of the period


@dataclass(frozen=True)
class ShockFront:
    """A shock with an exponential decay, as a gauge shows it."""

    height: float  # of the ideal front, before the gauge rounds it
    decay_s: float
    rise_time_s: float = 1.5e-6
    ringing: float = 0.02  # of the height
    resonance_hz: float = 1e6
    tail_share: float = 0.0  # of the height, which decays `tail_slowness` times more slowly
    tail_slowness: float = 5.0

    def burst(self, arrival_s: float) -> Burst:
        """Return the shock as a burst whose front is half-way up at `arrival_s`."""
        slowest_s = self.decay_s * (self.tail_slowness if self.tail_share else 1.0)
        duration_s = self._ramp_s + DECAYS_FOLLOWED * slowest_s
        return Burst(arrival_s - self._ramp_s / 2, duration_s, self._shape)

    def time_to_1_over_e_s(self) -> float:
        if not self.tail_share:
            return self.decay_s
        times_s = np.linspace(0.0, self.decay_s * max(self.tail_slowness, 1.0), 2048)
        return float(np.interp(1.0, -np.log(self._decay(times_s)), times_s))

    @property
    def _ramp_s(self) -> float:
        return self.rise_time_s / RISE_SHARE

    def _decay(self, since_arrival_s: Floats) -> Floats:
        decay = np.exp(since_arrival_s / -self.decay_s)
        if self.tail_share:
            decay += self.tail_share * (
                np.exp(since_arrival_s / -(self.decay_s * self.tail_slowness)) - decay
            )
        return decay

    def _shape(self, times_s: Floats) -> Floats:
        values = self._decay(times_s - self._ramp_s / 2)
        early = times_s < self._ramp_s + DECAYS_FOLLOWED * RINGING_CYCLES / self.resonance_hz
        cycles = times_s[early] * self.resonance_hz
        values[early] += self.ringing * np.exp(-cycles / RINGING_CYCLES) * np.sin(2 * np.pi * cycles)
        rising = times_s < self._ramp_s
        values[rising] *= np.sin(np.pi / 2 * times_s[rising] / self._ramp_s) ** 2
        return self.height * values


@dataclass(frozen=True)
class Gauge:
    """A gauge in the tank. Channels with equal gauges, `sensor` included, get exactly the same signal."""

    distance_m: float
    rise_time_s: float = 1.5e-6
    sensor: str = ""
    ringing: float = 0.02
    resonance_hz: float = 1e6


@dataclass(frozen=True)
class UnderwaterScene:
    """An underwater explosion. The default similitude constants are TNT's, for W in kg and R in m."""

    gauges: Mapping[str, Gauge]  # by channel
    mass_kg: float = 1.0
    depth_m: float = 5.0
    sound_speed_m_s: float = 1500.0
    k_pa: float = 52.4e6
    a: float = 1.13
    decay_constant_s: float = 84e-6
    decay_exponent: float = -0.23
    bubble_constant_s: float = 2.11
    tail_share: float = 0.0
    tail_slowness: float = 5.0
    bubble_share: float = 0.04  # of the front's height
    wall_reflection: float = 0.4  # of the pressure, at the walls and the floor
    tank_width_m: float = 22.0
    tank_depth_m: float = 15.0
    scatter: float = 0.02  # standard deviation of a peak; half its variance is the charge's, half the path's

    @property
    def bubble_period_s(self) -> float:
        head_m = self.depth_m + ATMOSPHERE_AS_DEPTH_M
        return self.bubble_constant_s * math.cbrt(self.mass_kg) / math.pow(head_m, 5 / 6)

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        spread = self.scatter / math.sqrt(2)
        charge = rng.lognormal(0.0, spread)
        strengths = {
            gauge: charge * rng.lognormal(0.0, spread) for gauge in dict.fromkeys(self.gauges.values())
        }
        bursts = {}
        truth = {"sound_speed": self.sound_speed_m_s, "bubble_period": self.bubble_period_s}
        for name, gauge in self.gauges.items():
            front = self._front(gauge, gauge.distance_m, strengths[gauge])
            arrival_s = gauge.distance_m / self.sound_speed_m_s
            reflections = self._reflections(gauge, strengths[gauge])
            bursts[name] = (front.burst(arrival_s), *reflections, *self._bubble_pulse(front, arrival_s))
            truth[f"{name}.peak"] = front.height
            truth[f"{name}.arrival"] = arrival_s
            truth[f"{name}.decay_time"] = front.time_to_1_over_e_s()
        return SceneShot(bursts, truth)

    def _front(self, gauge: Gauge, path_m: float, strength: float) -> ShockFront:
        size = math.cbrt(self.mass_kg)
        return ShockFront(
            height=strength * self.k_pa * math.pow(size / path_m, self.a),
            decay_s=self.decay_constant_s * size * math.pow(size / path_m, self.decay_exponent),
            rise_time_s=gauge.rise_time_s,
            ringing=gauge.ringing,
            resonance_hz=gauge.resonance_hz,
            tail_share=self.tail_share,
            tail_slowness=self.tail_slowness,
        )

    def _reflections(self, gauge: Gauge, strength: float) -> list[Burst]:
        """Return the echoes from the surface, the floor and the near and far walls, by the image method."""
        distance_m = gauge.distance_m

        def echo(path_m: float, share: float) -> Burst:
            return self._front(gauge, path_m, strength * share).burst(path_m / self.sound_speed_m_s)

        paths_m = []
        if self.depth_m < self.tank_depth_m:
            paths_m.append(math.hypot(distance_m, 2 * (self.tank_depth_m - self.depth_m)))
        if distance_m < self.tank_width_m / 2:
            paths_m += [self.tank_width_m - distance_m, self.tank_width_m + distance_m]
        surface = echo(math.hypot(distance_m, 2 * self.depth_m), -1.0)
        # Water cavitates under tension, so the pressure cannot fall below vacuum.
        vacuum_pa = -(ATMOSPHERE_PA + WATER_PA_PER_M * self.depth_m)
        return [
            replace(surface, shape=lambda t: np.maximum(surface.shape(t), vacuum_pa)),
            *(echo(path_m, self.wall_reflection) for path_m in paths_m if self.wall_reflection),
        ]

    def _bubble_pulse(self, front: ShockFront, arrival_s: float) -> list[Burst]:
        """Return a cusp that rises and falls exponentially, one bubble period after the front."""
        if not self.bubble_share:
            return []
        width_s, widths = BUBBLE_WIDTH * self.bubble_period_s, 5.0
        foot = math.exp(-widths)
        height = self.bubble_share * front.height / (1 - foot)

        def shape(times_s: Floats) -> Floats:
            return height * (np.exp(-np.abs(times_s / width_s - widths)) - foot)

        return [Burst(arrival_s + self.bubble_period_s - widths * width_s, 2 * widths * width_s, shape)]


Front = ShockFront  # its released name
