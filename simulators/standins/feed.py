"""A running twin, seen as the circular buffer that NI's libraries read from."""

import math

import numpy as np

from drivers.device import AnalogEdge, Codes, DeviceSetup, DigitalEdge, HardwareTrigger, Read
from simulators.standins.c_library import StatusError
from simulators.standins.slots import Slot

NEVER_OVERRUNS_S = 1e9  # the twin's own buffer; the feed does the overwriting
_DISCARDED_AT_ONCE = 1 << 16
_LONGEST_SLEEP_S = 0.1  # a trigger may end the acquisition meanwhile
_SINE_HZ = 10.0  # NI gives no figure
_SINE_LAG = math.radians(5)  # from each channel to the next


def twin_trigger(
    edge: DigitalEdge | AnalogEdge | None, pre: int, post: int, rate_hz: float, delay_s: float, export: str
) -> HardwareTrigger:
    """Return a trigger that stops a twin `post` samples after the edge.

    It cancels the filter delay and the one extra sample that a twin would add.
    """
    return HardwareTrigger(edge, pre / rate_hz, (post - 0.9999) / rate_hz - delay_s, export or None)


class Feed:
    def __init__(
        self,
        slot: Slot,
        setup: DeviceSetup,
        capacity: int,
        post: int,
        overwritten_code: int,
        at_s: float | None = None,
    ) -> None:
        self._twin = slot.twin
        self._sine_codes = [
            each.range_v / each.volts_polynomial[1] for each in setup.inputs if slot.plays_sine
        ]
        self._clip_codes = setup.inputs[0].clip_codes
        self._rate_hz = setup.rate_hz
        self._rows = len(setup.inputs)
        self._capacity = capacity
        self._post = post
        self._overwritten_code = overwritten_code
        self._next = 0  # the twin gives each sample only once
        self._acquired = 0
        self._last = np.zeros(self._rows, setup.dtype)
        self._last_sample = -1
        self._scratch = np.empty(self._rows * _DISCARDED_AT_ONCE, setup.dtype)
        self.trigger: float | None = None  # as a fractional sample
        slot.twin.start(at_s)

    @property
    def end(self) -> float:
        return math.inf if self.trigger is None else math.ceil(self.trigger) + self._post

    def acquired(self) -> int:
        if not self._twin.plugged_in:
            raise StatusError(-88709, "The operation was aborted because the device was removed.")
        self._update_from(self._twin.read_into(self._scratch[:0], 0.0))
        return int(min(self._acquired, self.end))

    def is_complete(self) -> bool:
        acquired = self.acquired()
        # Discard a little at each call, or a long wait would end in a long stall.
        self._discard_until(acquired - self._capacity)
        return acquired >= self.end

    def wait_for(self, sample: int, timeout_s: float) -> int:
        """Wait for `sample` samples, the end of the acquisition or the timeout. Return the count acquired."""
        clock = self._twin.world.clock
        deadline_s = clock.now() + timeout_s
        while (acquired := self.acquired()) < min(sample, self.end) and clock.now() < deadline_s:
            missing_s = (sample - acquired) / self._rate_hz
            clock.sleep(min(missing_s, deadline_s - clock.now(), _LONGEST_SLEEP_S) + 1e-5)
        return acquired

    def require(self, first: int) -> None:
        """Raise `StatusError` if sample `first` could no longer be read when `acquired` was last asked."""
        oldest = max(self._next, min(self._acquired, self.end) - self._capacity)
        if first != self._last_sample and first < oldest:
            raise StatusError(self._overwritten_code, "The requested samples have been overwritten.")

    def read(self, first: int, count: int, codes: Codes) -> None:
        """Read `count` samples, which must already be acquired, from `first` on into the front of `codes`."""
        self.require(first)
        if (first, count) == (self._last_sample, 1):
            codes[: self._rows] = self._last
        elif count:
            self._discard_until(first)
            read = self._update_from(self._twin.read_into(codes[: self._rows * count], 0.0))
            if (read.first_sample, read.count) != (first, count):
                raise StatusError(self._overwritten_code, "Samples were lost during the transfer.")
            for row, amplitude in enumerate(self._sine_codes):
                phases = (
                    2 * np.pi * _SINE_HZ * np.arange(first, first + count) / self._rate_hz + row * _SINE_LAG
                )
                codes[row * count : (row + 1) * count] = (amplitude * np.sin(phases)).clip(*self._clip_codes)
            self._last[:] = codes[count - 1 : self._rows * count : count]
            self._last_sample = first + count - 1

    def _discard_until(self, sample: int) -> None:
        while self._next < sample:
            count = min(sample - self._next, _DISCARDED_AT_ONCE)
            if not self._update_from(self._twin.read_into(self._scratch[: self._rows * count], 0.0)).count:
                return

    def _update_from(self, read: Read) -> Read:
        self._next = read.first_sample + read.count
        self._acquired = self._next + read.backlog
        if read.trigger_s is not None:
            self.trigger = read.trigger_s * self._rate_hz
        return read
