"""The devices of a run, whichever their source: real, simulated or replayed."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from drivers.device import Device, DeviceSettings
from simulators.clocks import Clock
from simulators.world import World

if TYPE_CHECKING:
    from simulators.replay import Replay


@dataclass(frozen=True)
class Rig:
    """The devices of a run with their settings and clock. `build_rig` makes one."""

    plan: Plan
    devices: dict[str, Device]  # not yet configured
    settings: dict[str, DeviceSettings]
    channels: dict[str, tuple[str, ...]]  # by device, in the order of its rows of codes
    recorded_units: dict[str, str]  # by channel: what `volts_polynomial` gives
    clock: Clock
    simulated: bool = False
    world: World | None = None
    replay_of: str = ""
    remarks: tuple[str, ...] = ()  # what the reader of a recording had to infer, for the user to see
    replays: list["Replay"] = field(default_factory=list)

    def replayed_samples(self, device: str) -> int | None:
        """How many samples the recording has for each channel of this device; None if it is no replay."""
        return next((replay.length for replay in self.replays if replay is self.devices[device]), None)

    def announce_arming(self) -> None:
        """Call when the operator arms, before the pre-trigger fills. It starts a replay."""
        now_s = self.clock.now()
        for replay in self.replays:
            replay.play(now_s)

    def announce_armed(self) -> None:
        """Call each time the recorder is ready for a shot. A simulation then fires one."""
        if self.world:
            self.world.announce_armed()

    def simulate(self, plan: Plan) -> None:
        """Call when a plan value is entered. A simulation's coming shots then follow `plan`."""
        if self.world:
            self.world.change_scene(method_of(plan).scene(plan))

    def announce_disarmed(self) -> None:
        if self.world:
            self.world.announce_disarmed()

    def tap(self, channel: str) -> None:
        """Tap a simulated gauge, to rehearse the tap test. It does nothing to real devices."""
        for twin in self.world.twins.values() if self.world else ():
            twin.tap(channel)
