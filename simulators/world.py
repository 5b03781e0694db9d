"""A simulated rig: its twins, the shots that they record, and the faults that a test gives them."""

from simulators.faults import Fault
from simulators.timeline import SHOTS_KEPT, TIMING_SCATTER_S, FiredShot
from simulators.twin import TwinGroup

__all__ = ["SHOTS_KEPT", "TIMING_SCATTER_S", "Shot", "World"]

Shot = FiredShot  # its released name


class World(TwinGroup):
    """A timeline with twins on it. Each `Twin` that is given this world adds itself to `twins`."""

    def inject(
        self,
        twin: str,
        fault: Fault,
        *,
        at_s: float | None = None,
        at_sample: int | None = None,
        after_shot_s: float | None = None,
    ) -> None:
        """Inject a fault at `at_s`, at `at_sample`, `after_shot_s` after the next time zero, or else now."""
        with self.lock:
            self.twins[twin].faults.add(fault, self.clock.now(), at_s, at_sample, after_shot_s)

    def mend(self, twin: str) -> None:
        """Plug the twin in again, end its stall and repair its gauges."""
        with self.lock:
            self.twins[twin].faults.mend(self.clock.now())
