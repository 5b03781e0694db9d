"""A machine that runs for a while outdoors: a tone on broadband noise, over a quieter background."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simulators.scene import Burst, Floats, SceneShot

PERIOD_S = 0.5  # the sound repeats, so that its truth is exact over any whole number of these
_POINTS = 1 << 18
_HUM_HZ, _HUM_SHARE = 500.0, 0.4
_NOISE_HZ = (40.0, 1500.0, 11_000.0)  # lowest, corner and highest frequency
_REFERENCE_PA = 2e-5
_SOUND_SPEED_M_S = 343.0


@dataclass(frozen=True)
class Place:
    share: float = 1.0  # of the pressure at the nearest microphone
    behind_m: float = 0.0  # along the sound's path


@dataclass(frozen=True)
class Machine:
    """The truth holds mean squares: `CHANNEL.source`, `CHANNEL.ambient`, and `CHANNEL.band_N` of both."""

    places: Mapping[str, Place]
    level_db: float
    ambient_db: float
    starts_s: float  # after the background
    runs_s: float
    scatter_db: float = 0.0
    density_kg_m3: float = 1.204
    tone_hz: float | None = None  # a calibrator in the machine's place

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        hz = np.arange(1, round(_NOISE_HZ[2] * PERIOD_S)) / PERIOD_S
        noise = np.where(hz >= _NOISE_HZ[0], 1 / (hz * (1 + (hz / _NOISE_HZ[1]) ** 2)), 0.0)
        noise /= noise.sum()
        square = _mean_square(self.level_db + self.scatter_db * rng.standard_normal())
        source = square * ((1 - _HUM_SHARE) * noise + _HUM_SHARE * (hz == _HUM_HZ))
        ambient = _mean_square(self.ambient_db) * noise
        phases = rng.uniform(0, 2 * math.pi, len(hz))
        # 90° apart, so that the two add as powers, as unrelated sounds do on average.
        background = _synthesise_period(ambient, phases + rng.choice([-1, 1], len(hz)) * math.pi / 2)
        bursts = {}
        truth: dict[str, float] = {}
        for name, place in self.places.items():
            heard = source * place.share**2
            lag = 2 * math.pi * hz * place.behind_m / _SOUND_SPEED_M_S
            wave = None if self.tone_hz else _synthesise_period(heard, phases - lag)
            bursts[name] = (self._burst(background, wave, math.sqrt(2 * square)),)
            truth |= {f"{name}.source": float(heard.sum()), f"{name}.ambient": float(ambient.sum())}
            truth[f"{name}.intensity"] = float(heard.sum()) / (self.density_kg_m3 * _SOUND_SPEED_M_S)
            bands = np.bincount(np.rint(10 * np.log10(hz)).astype(int), heard + ambient)
            truth |= {f"{name}.band_{n}": float(p) for n, p in enumerate(bands) if p and not self.tone_hz}
        return SceneShot(bursts, truth)

    def _burst(self, background: Floats, wave: Floats | None, tone_pa: float) -> Burst:
        def shape(time_s: Floats) -> Floats:
            if wave is None:
                running = tone_pa * np.sin(2 * math.pi * (self.tone_hz or 0.0) * (time_s - self.starts_s))
            else:
                running = _interpolate(wave, time_s)
            return np.asarray(_interpolate(background, time_s) + running * (time_s >= self.starts_s))

        return Burst(0.0, self.starts_s + self.runs_s, shape)


def _mean_square(level_db: float) -> float:
    return _REFERENCE_PA**2 * math.pow(10, level_db / 10)


def _synthesise_period(squares: Floats, phases: Floats) -> Floats:
    """Return one period from the harmonics' mean squares and phases, with its first point repeated last."""
    lines = np.append(0.0, np.sqrt(squares / 2) * np.exp(1j * phases))
    period = np.fft.irfft(lines, _POINTS) * _POINTS
    return np.append(period, period[0])


def _interpolate(period: Floats, time_s: Floats) -> Floats:
    """Interpolate a repeating waveform linearly at `time_s`."""
    place = time_s * (_POINTS / PERIOD_S)
    whole = place.astype(np.int64)
    before = whole % _POINTS
    return np.asarray(period[before] + (place - whole) * (period[before + 1] - period[before]))
