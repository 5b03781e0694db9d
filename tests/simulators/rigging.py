"""Helpers that set up a world and a started twin."""

from dataclasses import dataclass

import numpy as np

from drivers.device import DeviceSettings, InputSettings
from simulators.clocks import LockstepClock
from simulators.scene import SceneShot
from simulators.twin import Twin, Wire
from simulators.world import World


@dataclass
class Always:
    """The same bursts on channel `a` in every shot."""

    bursts: tuple

    def shot(self, number, rng):
        return SceneShot({"a": self.bursts})


def world_of(*bursts, **options):
    return World(Always(bursts), clock=LockstepClock(grace_s=0.01), **options)


class StartedTwin:
    """A started twin with channel `a` on input 0."""

    def __init__(self, world, model, rate_hz, name="one", inputs=None, wire=None, **settings):
        self.twin = Twin(model, world, name, {0: wire or Wire("a")})
        self.settings = DeviceSettings(name, rate_hz, inputs or (InputSettings(0, 5.0),), **settings)
        self.setup = self.twin.configure(self.settings)
        self.twin.start()

    def read(self, count, timeout_s=60.0):
        """Return the `Read`, and its volts with a row per input."""
        rows = len(self.setup.inputs)
        buffer = np.empty(rows * count, self.setup.dtype)
        read = self.twin.read_into(buffer, timeout_s)
        codes = buffer[: rows * read.count].reshape(rows, read.count)
        return read, codes * np.array([[each.volts_polynomial[1]] for each in self.setup.inputs])

    def volts(self, seconds):
        return self.read(round(seconds * self.setup.rate_hz))[1][0]

    def until_finished(self, block=4096):
        """Read to the end. Return (last read, first input's volts, their times from the trigger)."""
        reads, blocks = [], []
        while not (reads and reads[-1].finished):
            assert len(reads) < 2000, "it never finished"
            read, volts = self.read(block, 0.05)
            reads.append(read)
            blocks.append(volts[0])
        volts = np.concatenate(blocks)
        return read, volts, np.arange(len(volts)) / self.setup.rate_hz - self.setup.delay_s - read.trigger_s


def centre(volts, floor_v=0.05):
    """The centroid of a symmetrical pulse, as a fractional index."""
    weights = np.maximum(volts - floor_v, 0)
    return np.dot(weights, np.arange(len(volts))) / weights.sum()
