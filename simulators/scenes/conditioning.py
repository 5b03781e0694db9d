"""What a sound cable and conditioner do to a signal: slewing, a low-pass, droop and a limit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from simulators.front_end import first_order_low_pass
from simulators.scene import Burst, Floats, Scene, SceneShot

_MOST_POINTS = 1 << 19  # in the table of one burst
_POINTS_PER_RISE = 4
_DROOP_STEP_S, _LEAST_DROOP_POINTS = 4e-6, 4096
_UNSEEN_SLEW_S = 1e-6  # no gauge rises faster
_NEGLIGIBLE = 1e-4  # of the peak


@dataclass(frozen=True)
class SignalPath:
    """Levels are in the scene's SI units."""

    slew_per_s: float | None = None
    low_passes_hz: tuple[float, ...] = ()  # each is a Butterworth of two poles
    time_constants_s: tuple[float, ...] = ()
    limit: float | None = None

    def passed(self, burst: Burst, lasts_s: float) -> list[Burst]:
        """The burst as it comes out, and the tail of its droop. That tail is followed for `lasts_s`."""
        shape, length_s, points = self._rounded(burst)
        times_s = np.linspace(0, length_s, points)
        values = drooped = shape(times_s)
        for constant_s in self.time_constants_s:
            drooped = drooped - first_order_low_pass(drooped, float(times_s[1]) / constant_s)[1:]
        droop, peak, limit = drooped - values, np.abs(values).max(), self.limit or math.inf
        end = float(droop[-1])
        direct = Burst(
            burst.start_s, length_s, lambda t: np.clip(shape(t) + np.interp(t, times_s, droop), -limit, limit)
        )
        if not self.time_constants_s or abs(end) <= _NEGLIGIBLE * peak:
            return [direct]
        rate = sum(1 / constant_s for constant_s in self.time_constants_s)
        tail_s = min(math.log(abs(end) / (_NEGLIGIBLE * peak)) / rate, 2 * lasts_s)
        end_s = 2 * tail_s if tail_s < 2 * lasts_s else tail_s  # a tail that is cut short fades out

        def tail(t: Floats) -> Floats:
            return end * np.exp(-rate * t) * np.clip(2 * (1 - t / end_s), 0, 1)

        return [direct, Burst(burst.start_s + length_s, tail_s, tail)]

    def _rounded(self, burst: Burst) -> tuple[Callable[[Floats], Floats], float, int]:
        """The shape after the cable and the low-passes, its length, and the points that its droop needs."""
        rough = np.abs(burst.shape(np.linspace(0, burst.duration_s, 256, endpoint=False))).max()
        slew_s = float(rough / self.slew_per_s) if self.slew_per_s else 0.0
        periods_s = sum(1 / hz for hz in self.low_passes_hz)
        points = int(np.clip(burst.duration_s / _DROOP_STEP_S, _LEAST_DROOP_POINTS, _MOST_POINTS))
        if not periods_s and slew_s < _UNSEEN_SLEW_S:
            return burst.shape, burst.duration_s, points
        length_s = burst.duration_s + 3 * periods_s + min(slew_s, burst.duration_s)
        step_s = max(
            min(max(0.35 * periods_s, slew_s) / _POINTS_PER_RISE, length_s / 4096), length_s / _MOST_POINTS
        )
        times_s = np.arange(0, length_s + step_s, step_s)
        values = np.zeros_like(times_s)
        values[times_s < burst.duration_s] = burst.shape(times_s[times_s < burst.duration_s])
        values = self._low_passed(self._slewed(values, times_s), step_s)
        return lambda t: np.interp(t, times_s, values), length_s, points

    def _slewed(self, values: Floats, times_s: Floats) -> Floats:
        if not self.slew_per_s:
            return values
        sign, ramp = np.sign(values[np.abs(values).argmax()]), self.slew_per_s * times_s
        slewed: Floats = sign * (np.minimum.accumulate(np.minimum(sign * values - ramp, 0)) + ramp)
        return slewed

    def _low_passed(self, values: Floats, step_s: float) -> Floats:
        if not self.low_passes_hz:
            return values
        size = 1 << (len(values) + len(values) // 8).bit_length()
        spectrum = np.fft.rfft(values, size)
        for corner_hz in self.low_passes_hz:
            share = np.fft.rfftfreq(size, step_s) / corner_hz
            spectrum /= 1 - share**2 + 1j * math.sqrt(2) * share
        return np.fft.irfft(spectrum, size)[: len(values)]


@dataclass(frozen=True)
class ConditionedScene:
    """A scene as it reaches the recorder. The truth stays that at the gauges."""

    at_gauges: Scene
    paths: Mapping[str, SignalPath]
    lasts_s: float

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        shot = self.at_gauges.shot(number, rng)
        passed = {
            name: tuple(
                out
                for burst in shot.bursts[name]
                if burst.duration_s > 0
                for out in path.passed(burst, self.lasts_s)
            )
            for name, path in self.paths.items()
            if name in shot.bursts
        }
        return SceneShot({**shot.bursts, **passed}, shot.truth)
