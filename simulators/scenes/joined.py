"""Several scenes in one shot, such as a blast and the shock that it gives to a plate."""

from dataclasses import dataclass, replace

import numpy as np

from simulators.scene import Burst, Scene, SceneShot

_EDGE_RISE_S = 1e-6


@dataclass(frozen=True)
class TimeZeroScene:
    """A line that goes to `level` at time zero, and comes back gently."""

    channel: str
    level: float
    duration_s: float

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        edge = Burst(
            0.0,
            self.duration_s,
            lambda t: (
                self.level * np.clip(t / _EDGE_RISE_S, 0, 1) * np.clip(2 - 2 * t / self.duration_s, 0, 1)
            ),
        )
        return SceneShot({self.channel: (edge,)}, {f"{self.channel}.arrival": _EDGE_RISE_S / 2})


@dataclass(frozen=True)
class JoinedScene:
    causes: tuple[Scene, ...]  # these count from time zero
    effects: tuple[Scene, ...]  # these begin when the first wave of the first cause arrives

    def shot(self, number: int, rng: np.random.Generator) -> SceneShot:
        shots = [scene.shot(number, rng) for scene in self.causes]
        delay_s = min(
            (own[0].start_s for shot in shots[:1] for own in shot.bursts.values() if own), default=0.0
        )
        shots += [_delayed(scene.shot(number, rng), delay_s) for scene in self.effects]
        return SceneShot(
            {name: bursts for shot in shots for name, bursts in shot.bursts.items()},
            {name: value for shot in shots for name, value in shot.truth.items()},
        )


def _delayed(shot: SceneShot, delay_s: float) -> SceneShot:
    return SceneShot(
        {
            name: tuple(replace(burst, start_s=burst.start_s + delay_s) for burst in bursts)
            for name, bursts in shot.bursts.items()
        },
        {
            name: value + delay_s * name.endswith((".arrival", ".peak_time"))
            for name, value in shot.truth.items()
        },
    )
