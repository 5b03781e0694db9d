"""The real drivers and NI's own Python packages, over stand-in C libraries that the twins feed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from drivers.connect import open_device
from drivers.device import Codes, Device, InputFault, Read, Settings, Setup
from simulators import standins
from simulators.world import World


@contextmanager
def drivers_on_twins(world: World, settings: dict[str, Settings]) -> Iterator[dict[str, Device]]:
    """All are local, whatever their `address`: a simulation must not reach a real chassis."""
    with standins.install({settings[name].resource: twin for name, twin in world.twins.items()}):
        yield {
            name: _Simulated(open_device(twin.model, None, world.clock.now, world.clock.sleep))
            for name, twin in world.twins.items()
        }


class _Simulated:
    """A real driver, marked as simulated in what it reads back."""

    def __init__(self, device: Device) -> None:
        self._device = device

    def configure(self, settings: Settings) -> Setup:
        return replace(self._device.configure(settings), simulated=True)

    def start(self) -> None:
        self._device.start()

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        return self._device.read_into(buffer, timeout_s)

    def force_trigger(self) -> None:
        self._device.force_trigger()

    def input_faults(self) -> dict[int, InputFault]:
        return self._device.input_faults()

    def stop(self) -> None:
        self._device.stop()

    def close(self) -> None:
        self._device.close()
