"""Simulated time, and the shots that are fired in it."""

import math
import threading
import zlib
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from simulators.clocks import Clock, RealClock
from simulators.scene import Burst, Scene, SceneShot

SHOTS_KEPT = 32
# Longer than a sample, so that a shot may fall anywhere between two.
TIMING_SCATTER_S = 1e-3


@dataclass(frozen=True)
class FiredShot:
    number: int
    time_s: float  # its time zero, on the timeline's clock
    bursts: Mapping[str, tuple[Burst, ...]]
    truth: Mapping[str, float]

    @property
    def end_s(self) -> float:
        ends_s = (burst.start_s + burst.duration_s for bursts in self.bursts.values() for burst in bursts)
        return self.time_s + max(ends_s, default=0.0)


class Timeline:
    """The clock, the shots and the trigger edges. With no scene, a shot is only a time-zero edge."""

    def __init__(
        self, scene: Scene | None = None, *, clock: Clock | None = None, seed: int = 0, delay_s: float = 1.0
    ) -> None:
        self.clock: Clock = clock or RealClock()
        self.shots: deque[FiredShot] = deque(maxlen=SHOTS_KEPT)  # the last may still be to come
        self.cable_edges_s: deque[float] = deque(maxlen=SHOTS_KEPT)
        self.skipped_s = 0.0
        # Guards the state of the timeline and of its twins. Never sleep or fill a buffer while holding it.
        self.lock = threading.RLock()
        self._scene = scene
        self._seed = seed
        self._delay_s = delay_s

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a separate generator for each `purpose`, so that thread order cannot change a draw."""
        return np.random.default_rng(zlib.crc32(f"{self._seed} {purpose}".encode()))

    def fire(self, after_s: float = 0.0, content: SceneShot | None = None) -> FiredShot:
        """Schedule a shot, in place of any that is pending. Without `content`, the scene gives it."""
        with self.lock:
            self._cancel_pending()
            number = self.shots[-1].number + 1 if self.shots else 1
            if content is None:
                content = (
                    self._scene.shot(number, self.rng(f"shot {number}")) if self._scene else SceneShot({})
                )
            time_s = self.clock.now() + after_s + self.rng(f"timing {number}").uniform(0, TIMING_SCATTER_S)
            self.shots.append(FiredShot(number, time_s, content.bursts, content.truth))
            return self.shots[-1]

    def announce_armed(self) -> None:
        """Unless a shot is pending, schedule one `delay_s` from now, or from the end of one still playing."""
        with self.lock:
            if not self._pending():
                playing_s = self.shots[-1].end_s - self.clock.now() if self.shots else 0.0
                self.fire(max(playing_s, 0.0) + self._delay_s)

    def announce_disarmed(self) -> None:
        """Cancel the pending shot, if any."""
        with self.lock:
            self._cancel_pending()

    def change_scene(self, scene: Scene) -> None:
        """Take the coming shots from `scene`. A pending shot keeps its number and its time."""
        with self.lock:
            if self._pending():
                number = self.shots[-1].number
                content = scene.shot(number, self.rng(f"shot {number}"))
                if self._pending():  # else it began meanwhile
                    self.shots[-1] = replace(self.shots[-1], bursts=content.bursts, truth=content.truth)
            self._scene = scene

    def skip(self, seconds: float) -> None:
        """Move time forward at once. The twins' clocks drift apart, and each twin's next read jumps ahead."""
        with self.lock:
            wait_s = self.shots[-1].time_s - self.clock.now() if self._pending() else None
            self._cancel_pending()
            self.skipped_s += seconds
            self.clock.skip(seconds)
            if wait_s is not None:
                self.fire(wait_s)

    @property
    def played_out_s(self) -> float:
        """When the last shot, pending or not, has ended."""
        with self.lock:
            return self.shots[-1].end_s if self.shots else -math.inf

    def fired_by(self, time_s: float) -> list[FiredShot]:
        return [shot for shot in self.shots if shot.time_s <= time_s]

    def _pending(self) -> bool:
        return bool(self.shots) and self.shots[-1].time_s > self.clock.now()

    def _cancel_pending(self) -> None:
        if self._pending():
            self.shots.pop()
