"""Fronts of known height as a recorder would give them, made without any of the analysis's code.

Neither the tails, the gauges nor the filters here are those that the fit assumes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq_app.aliases import Floats
from drivers.models import Filter, Model

Curve = Callable[[Floats], Floats]  # 1 at the front, at time 0
Tail = Callable[[Callable[[float, float], float]], Curve]  # draws one of its family, given a uniform source

BEFORE_S, AFTER_S = 1.5e-3, 2.5e-3
DECAY_S = (50e-6, 300e-6)
RISE_S = 1.5e-6


def _exponentials(shares: ArrayLike, slowness: ArrayLike) -> Curve:
    weights, times = np.append(1 - np.sum(shares), shares), np.append(1, slowness)
    return lambda time: np.exp(-time[:, None] / times) @ weights


def _power_law(power: float) -> Curve:
    return lambda time: (1 + time / power) ** -power


def _stretched(exponent: float) -> Curve:
    return lambda time: np.exp(-(time**exponent))


def _hyperbolic_after(knee: float) -> Curve:
    return lambda time: np.exp(-np.minimum(time, knee)) * (knee / np.maximum(time, knee)) ** knee


def _humped(size: float, place: float) -> Curve:
    return lambda time: np.exp(-time) - size * np.exp(-4 * (time - place) ** 2) * np.expm1(-4 * time)


def _undershooting(zero: float) -> Curve:
    return lambda time: (1 - time / zero) * np.exp(-time)


def _rippled(size: float, period: float) -> Curve:
    return lambda time: np.exp(-time) + size * np.sin(np.pi * time / period) ** 2 * np.exp(-time / 3)


def _logistic(shoulder: float) -> Curve:
    return lambda time: (1 + shoulder) * np.exp(-time) / (1 + shoulder * np.exp(-time))


def _kinked(knee: float, later_rate: float) -> Curve:
    return lambda time: np.exp(-np.minimum(time, knee) - later_rate * np.maximum(time - knee, 0))


def _swinging(turn: float) -> Curve:
    return lambda time: np.exp(-time) * np.cos(turn * time)


TAILS: dict[str, Tail] = {
    "exponential": lambda draw: _exponentials([], []),
    "two-term": lambda draw: _exponentials(draw(0.05, 0.3), draw(3, 10)),
    "three-term": lambda draw: _exponentials(
        [draw(0.03, 0.15), draw(0.03, 0.15)], [draw(0.3, 0.6), draw(3, 10)]
    ),
    "power-law": lambda draw: _power_law(draw(1.5, 6)),
    "stretched": lambda draw: _stretched(draw(0.9, 1)),
    "hyperbolic": lambda draw: _hyperbolic_after(draw(0.7, 1.5)),
    "humped": lambda draw: _humped(draw(0.02, 0.08), draw(1, 2)),
    "undershooting": lambda draw: _undershooting(draw(4, 12)),
    "spread": lambda draw: _exponentials([1 / 6] * 5, np.exp(draw(0.2, 0.6) * np.array([-2, -1, 1, 2, 3]))),
    "rippled": lambda draw: _rippled(draw(-0.03, 0.03), draw(1, 3)),
    "logistic": lambda draw: _logistic(draw(0.1, 1)),
    "kinked": lambda draw: _kinked(draw(0.7, 1.5), draw(0.3, 0.7)),
    "swinging": lambda draw: _swinging(draw(0.1, 0.5)),
}


@dataclass(frozen=True)
class ModelledFront:
    codes: NDArray[np.int32]  # one to each step of the converter
    start_s: float  # of the first sample, from the front
    height_v: float


def _gauge_gain(frequency_hz: Floats, rng: np.random.Generator) -> NDArray[np.complex128]:
    """A resonance that overshoots by up to 85 %, behind a lag."""
    ratio = frequency_hz / rng.uniform(0.4e6, 1.5e6)
    lag = 1 + 2j * np.pi * frequency_hz * rng.uniform(0, RISE_S / 2.2)
    gain: NDArray[np.complex128] = 1 / (1 - ratio**2 + 2j * rng.uniform(0.05, 0.4) * ratio) / lag
    return gain


def _filter_gain(cycles: Floats, nominal: Filter, rng: np.random.Generator) -> Floats:
    """A Kaiser-windowed low-pass with its edge up to 3 % off, its width 30 %, and ripple of 0.02 dB."""
    edge = (nominal.pass_edge + nominal.stop_edge) / 2 * rng.uniform(0.97, 1.03)
    half_length = 3.2 / (nominal.stop_edge - nominal.pass_edge) * rng.uniform(0.7, 1.3)
    time = np.arange(0.25, half_length, 0.5)
    taps = np.sinc(2 * edge * time) * np.i0(10 * np.sqrt(1 - (time / half_length) ** 2))
    gain, passed = np.zeros_like(cycles), cycles[cycles < 1]
    ripple = 1 + 0.0023 * np.sin(2 * np.pi * rng.uniform(1, 8) * passed) * rng.uniform(-1, 1)
    gain[: len(passed)] = np.cos(2 * np.pi * np.outer(passed, time)) @ taps / taps.sum() * ripple
    return gain


def modelled_front(
    model: Model, rate_hz: float, range_v: float, tail: Tail, rng: np.random.Generator
) -> ModelledFront:
    height_v, decay_s = rng.uniform(0.35, 3.0), DECAY_S[0] * (DECAY_S[1] / DECAY_S[0]) ** rng.uniform()
    samples = 1 << int(np.ceil(np.log2((BEFORE_S + AFTER_S) * rate_hz)))
    fine = max(round(12.5e6 / rate_hz / 8) * 8, 1)
    step_s = 1 / (rate_hz * fine)
    lead = round(BEFORE_S / step_s)
    time = (np.arange(samples * fine - lead) + 0.5) * step_s
    fade = np.clip((time[-1] - time) / 0.5e-3, 0, 1)  # the transform would wrap a cut tail round as a step
    curve, trial = tail(rng.uniform), np.linspace(0, 4, 4000)
    to_1_over_e = trial[np.argmax(curve(trial) < 1 / np.e)]
    pressure = np.concatenate([np.zeros(lead), height_v * curve(time / decay_s * to_1_over_e) * fade])
    frequency_hz = np.fft.rfftfreq(len(pressure), step_s).astype(np.float64)
    delay_s = rng.uniform() / rate_hz
    spectrum = np.fft.rfft(pressure)
    spectrum *= _gauge_gain(frequency_hz, rng)
    spectrum *= np.exp(-2j * np.pi * frequency_hz * delay_s)
    if model.filter:
        spectrum *= _filter_gain(frequency_hz / rate_hz, model.filter, rng)
    volts = np.fft.irfft(spectrum)[::fine] + rng.normal(0, model.noise * range_v, samples)
    codes = np.round(volts / model.step_v(range_v)).astype(np.int32)
    return ModelledFront(codes, -(lead - 0.5) * step_s - delay_s, height_v)
