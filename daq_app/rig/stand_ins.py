"""The real drivers and NI's own Python packages, over stand-in C libraries that the twins feed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from drivers.connect import open_device

from drivers.device import Codes, Device, InputFault, Read, Settings, Setup
from simulators import standins
from simulators.clocks import Clock, RealClock
from simulators.world import World


@contextmanager
def drivers_on_twins(world: World, settings: dict[str, Settings]) -> Iterator[dict[str, Device]]:
    """All are local, whatever their `address`: a simulation must not reach a real chassis."""
    with standins.install({settings[name].resource: twin for name, twin in world.twins.items()}):
        yield {name: _Simulated(open_device(twin.model), world.clock) for name, twin in world.twins.items()}


class _Simulated:
    """A real driver, marked as simulated and kept on the world's clock."""

    def __init__(self, device: Device, clock: Clock) -> None:
        self._device = device
        self._clock = clock

    def configure(self, settings: Settings) -> Setup:
        return replace(self._device.configure(settings), simulated=True)

    def start(self) -> None:
        self._device.start()

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        read = self._device.read_into(buffer, timeout_s)
        return read if isinstance(self._clock, RealClock) else replace(read, host_time_s=self._clock.now())

    def force_trigger(self) -> None:
        self._device.force_trigger()

    def input_faults(self) -> dict[int, InputFault]:
        return self._device.input_faults()

    def stop(self) -> None:
        self._device.stop()

    def close(self) -> None:
        self._device.close()
