"""The Scene protocol: the true physical signal at each sensor, for each shot."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Burst:
    """A piece of signal that is zero outside its duration. Keep it short: a twin evaluates all of it."""

    start_s: float  # from the shot's time zero, and not before it
    duration_s: float
    shape: Callable[[Floats], Floats]  # seconds since `start_s` to SI units


@dataclass(frozen=True)
class SceneShot:
    bursts: Mapping[str, tuple[Burst, ...]]  # by channel name; overlapping bursts add
    truth: Mapping[str, float] = field(default_factory=dict)  # SI, by "CHANNEL.result" or "result"


class Scene(Protocol):
    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        """Return shot `number`, counted from 1, with its scatter drawn from `rng`."""
