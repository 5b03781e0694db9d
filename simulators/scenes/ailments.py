"""What goes wrong with a gauge, its cable or its conditioner, laid over any scene."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from simulators.scene import Burst, Floats, Scene, SceneShot

Bursts = tuple[Burst, ...]

POINTS_PER_DECAY = 1000
GLITCH_S = 4e-6
SPIKE_S = 40e-6
MAINS_HZ = 50.0


@dataclass(frozen=True)
class Ailment:
    """One thing that is wrong. `size` is a share of the peak or a factor; `time` is in decay times."""

    kind: str
    channels: tuple[str, ...] = ()  # all, if none is named
    size: float | None = None
    time: float | None = None
    shots: tuple[int, ...] = ()  # all, if none is named


@dataclass(frozen=True)
class _Wave:
    """A channel's healthy signal, with the measures of its first burst."""

    bursts: Bursts
    peak: float
    arrival_s: float
    decay_s: float  # from the arrival to 1/e of the peak
    lasts_s: float  # how long a lasting fault goes on

    def tabulated(self, change: Callable[[Floats, float], Floats], longer_s: float = 0.0) -> Bursts:
        """Return the bursts with the first passed through `change`, which is given values and their step."""
        first, step_s = self.bursts[0], self.decay_s / POINTS_PER_DECAY
        times_s = np.arange(0.0, first.duration_s + longer_s, step_s)
        values = change(_values((first,), first.start_s + times_s), step_s)
        changed = Burst(first.start_s, float(times_s[-1]), lambda t: np.interp(t, times_s, values))
        return changed, *self.bursts[1:]

    def plus(self, time: float, duration_s: float, shape: Callable[[Floats], Floats]) -> Bursts:
        """Return the bursts and one more, which starts `time` decay times after the arrival."""
        start_s = max(self.arrival_s + time * self.decay_s, 0.0)
        return *self.bursts, Burst(start_s, duration_s, lambda t: self.peak * shape(t))


def _values(bursts: Iterable[Burst], times_s: Floats) -> Floats:
    total = np.zeros_like(times_s)
    for burst in bursts:
        inside = (times_s >= burst.start_s) & (times_s < burst.start_s + burst.duration_s)
        total[inside] += burst.shape(times_s[inside] - burst.start_s)
    return total


def _measured(bursts: Bursts, lasts_s: float) -> _Wave:
    first = bursts[0]
    times_s = np.linspace(0.0, first.duration_s, 1 << 15, endpoint=False)
    values = first.shape(times_s)
    top = int(np.abs(values).argmax())
    shares = values / values[top]
    arrival, fallen = int(np.argmax(shares >= 0.5)), np.flatnonzero(shares[top:] < 1 / math.e)
    decay_s = times_s[top + fallen[0] if len(fallen) else -1] - times_s[arrival]
    return _Wave(bursts, float(values[top]), first.start_s + float(times_s[arrival]), float(decay_s), lasts_s)


def _scaled(bursts: Bursts, factor: float) -> Bursts:
    def times(burst: Burst) -> Burst:
        return replace(burst, shape=lambda t: factor * burst.shape(t))

    return tuple(map(times, bursts))


def _gain(wave: _Wave, size: float, time: float) -> Bursts:
    return _scaled(wave.bursts, size)


def _firing_spike(wave: _Wave, size: float, time: float) -> Bursts:
    def shape(t: Floats) -> Floats:
        return size * wave.peak * np.sin(4 * np.pi * t / SPIKE_S) * np.cos(np.pi / 2 * t / SPIKE_S)

    return *wave.bursts, Burst(0.0, SPIKE_S, shape)


def _glitch(wave: _Wave, size: float, time: float) -> Bursts:
    return wave.plus(time, GLITCH_S, lambda t: size * np.sin(np.pi * t / GLITCH_S))


def _saturation(wave: _Wave, size: float, time: float) -> Bursts:
    """The output bends over towards its limit. `time` is not used."""
    limit = abs(size * wave.peak)
    return wave.tabulated(lambda values, _: values / (1 + np.abs(values / limit) ** 12) ** (1 / 12))


def _slew(wave: _Wave, size: float, time: float) -> Bursts:
    """The output would take `time` to rise to the peak."""

    def limited(values: Floats, step_s: float) -> Floats:
        start = (wave.arrival_s - wave.bursts[0].start_s) / step_s
        ramp = np.maximum(np.arange(len(values)) - start, 0) / (time * POINTS_PER_DECAY)
        slewed: Floats = wave.peak * np.minimum(values / wave.peak, ramp)
        return slewed

    return wave.tabulated(limited)


def _filter(wave: _Wave, size: float, time: float) -> Bursts:
    """A four-pole Bessel low-pass whose rise time is `time`."""
    from scipy.signal import bessel, sosfilt

    sections = bessel(4, 0.35 / time, norm="mag", output="sos", fs=POINTS_PER_DECAY)
    return wave.tabulated(lambda values, _: sosfilt(sections, values), 3 * time * wave.decay_s)


def _time_constant(wave: _Wave, size: float, time: float) -> Bursts:
    from scipy.signal import lfilter

    kept = math.exp(-1 / (time * POINTS_PER_DECAY))
    return wave.tabulated(
        lambda values, _: lfilter([kept, -kept], [1, -kept], values), 6 * time * wave.decay_s
    )


def _break(wave: _Wave, size: float, time: float) -> Bursts:
    """From `time` on, the output stays at `size`."""
    break_s = wave.arrival_s + time * wave.decay_s
    before = [
        replace(burst, duration_s=min(burst.duration_s, break_s - burst.start_s))
        for burst in wave.bursts
        if burst.start_s < break_s
    ]
    return *before, Burst(break_s, wave.lasts_s, lambda t: np.full_like(t, size * wave.peak))


def _dropout(wave: _Wave, size: float, time: float) -> Bursts:
    """From `time` on, the signal is gone for `size` decay times."""
    start_s = wave.arrival_s + time * wave.decay_s
    gone = Burst(start_s, abs(size) * wave.decay_s, lambda t: -_values(wave.bursts, start_s + t))
    return *wave.bursts, gone


def _zero_shift(wave: _Wave, size: float, time: float) -> Bursts:
    return wave.plus(0.0, wave.lasts_s, lambda t: -size * np.expm1(-t / (time * wave.decay_s)))


def _ringing(wave: _Wave, size: float, time: float) -> Bursts:
    """The period is `time`, and the ringing fades over two decay times."""
    period_s, fade_s = time * wave.decay_s, 2 * wave.decay_s
    return wave.plus(0.0, 8 * fade_s, lambda t: size * np.exp(-t / fade_s) * np.sin(2 * np.pi * t / period_s))


def _second_front(wave: _Wave, size: float, time: float) -> Bursts:
    (second,) = _scaled(wave.bursts[:1], size)
    return *wave.bursts, replace(second, start_s=second.start_s + time * wave.decay_s)


def _hum(wave: _Wave, size: float, time: float) -> Bursts:
    height, length_s = size * wave.peak, wave.arrival_s + wave.lasts_s
    return *wave.bursts, Burst(0.0, length_s, lambda t: height * np.sin(2 * np.pi * MAINS_HZ * t))


# Each kind's effect, and its usual size and time.
_EFFECTS: dict[str, tuple[Callable[[_Wave, float, float], Bursts], float, float]] = {
    "firing-spike": (_firing_spike, 1.5, 1.0),
    "glitch": (_glitch, 1.5, 0.7),
    "gain": (_gain, 10.0, 1.0),
    "inverted": (_gain, -1.0, 1.0),
    "dead": (_gain, 0.0, 1.0),
    "saturation": (_saturation, 0.6, 1.0),
    "slew": (_slew, 1.0, 0.8),
    "filter": (_filter, 1.0, 0.4),
    "break": (_break, 0.0, 1.0),
    "break-to-rail": (_break, 4.0, 2.0),
    "dropout": (_dropout, 0.5, 0.7),
    "zero-shift": (_zero_shift, -0.25, 1.0),
    "time-constant": (_time_constant, 1.0, 2.0),
    "ringing": (_ringing, 0.6, 0.5),
    "second-front": (_second_front, 0.75, 0.6),
    "hum": (_hum, 0.15, 1.0),
}
_PICKED_UP = ("firing-spike", "glitch", "zero-shift", "ringing", "hum")  # each adds one burst
KINDS = (*_EFFECTS, "swapped", "crosstalk")


@dataclass(frozen=True)
class AilingScene:
    """A scene as ailing gauges show it. The truth stays that of the healthy scene."""

    healthy: Scene
    ailments: tuple[Ailment, ...]
    lasts_s: float  # how long after the front a lasting fault goes on
    beside: Mapping[str, str] = field(
        default_factory=dict
    )  # for a blind gauge, the gauge whose pickup it shares

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        shot = self.healthy.shot(number, rng)
        bursts = dict(shot.bursts)
        for ailment in self.ailments:
            if not ailment.shots or number in ailment.shots:
                bursts |= self._ailing(bursts, ailment)
        return SceneShot(bursts, shot.truth)

    def _ailing(self, bursts: Mapping[str, Bursts], ailment: Ailment) -> dict[str, Bursts]:
        if ailment.kind in ("swapped", "crosstalk"):
            first, second = ailment.channels
            own, other = bursts.get(first, ()), bursts.get(second, ())
            if ailment.kind == "swapped":
                return {first: other, second: own}
            return {first: (*own, *_scaled(other, 0.1 if ailment.size is None else ailment.size))}
        effect, size, time = _EFFECTS[ailment.kind]
        size, time = size if ailment.size is None else ailment.size, ailment.time or time
        changed = {
            name: effect(_measured(bursts[name], self.lasts_s), size, time)
            for name in ailment.channels or bursts
            if bursts.get(name) and name not in self.beside
        }
        for blind, name in self.beside.items():
            if ailment.kind in _PICKED_UP and blind in (ailment.channels or self.beside) and bursts.get(name):
                changed[blind] = (
                    *bursts.get(blind, ()),
                    effect(_measured(bursts[name], self.lasts_s), size, time)[-1],
                )
        return dict.fromkeys(changed, ()) if ailment.kind == "dead" else changed
