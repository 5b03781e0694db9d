"""A recording, played through the Device protocol at its own rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from drivers.device import Codes, DeviceSettings, DeviceSetup, InputFault, Read
from drivers.errors import DeviceError, Failure
from simulators.clocks import SHORTEST_SLEEP_S, Clock

POLL_S = 0.02  # how often a read checks whether playing has begun


@dataclass(frozen=True)
class Tape:
    """The channels of a recording that share a time base."""

    setup: DeviceSetup
    rows: tuple[Callable[[int, int], Codes], ...]  # each gives its codes from `first` to `stop`
    length: int
    gaps: tuple[tuple[int, int], ...] = ()  # first index and count, in order
    zero_s: float = 0.0  # the recording's time zero by the device's clock, which stands in for an edge


class Replay:
    """A `Device` that plays a tape. Reads are empty until `play`; a late reader loses no samples.

    A `stop` after samples were read needs a new `play`.
    """

    def __init__(self, tape: Tape, clock: Clock) -> None:
        self._tape = tape
        self._clock = clock
        self._end = tape.length
        self._trigger_s: float | None = None
        self._next: int | None = None
        self._began_s = math.inf

    @property
    def length(self) -> int:
        return self._tape.length

    def play(self, at_s: float) -> None:
        self._began_s = min(self._began_s, at_s)

    def configure(self, settings: DeviceSettings) -> DeviceSetup:
        tape, trigger = self._tape, settings.trigger
        self._end, self._trigger_s = tape.length, None
        if trigger and trigger.edge:
            held_s = tape.zero_s + tape.setup.delay_s
            zero = held_s * tape.setup.rate_hz
            if zero + 1 >= trigger.pre_s * tape.setup.rate_hz and zero < tape.length:
                self._trigger_s = tape.zero_s
                self._end = min(math.ceil(zero + trigger.post_s * tape.setup.rate_hz) + 1, tape.length)
        return tape.setup

    def start(self) -> None:
        self._next = 0
        self._clock.enrol(self)

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        if self._next is None:
            raise DeviceError(Failure.OTHER, f"{self._tape.setup.resource}: the replay has not been started.")
        self._clock.attend(self)
        first, stop = self._next_run(self._next)
        stop = min(stop, first + len(buffer) // len(self._tape.rows))
        now_s = self._wait_for(stop, self._clock.now() + timeout_s if len(buffer) else 0.0)
        played_s = max(now_s - self._began_s, 0.0)
        played = min(math.floor(played_s * self._tape.setup.rate_hz), self._end)
        count = max(min(stop, played) - first, 0)
        for row, codes in enumerate(self._tape.rows):
            buffer[row * count : (row + 1) * count] = codes(first, first + count)
        if self._next is not None:  # unless another thread has closed it meanwhile
            self._next = first + count
        finished = first + count >= self._end and played == self._end
        if finished:
            self._clock.release(self)
        triggered = self._trigger_s is not None and (finished or played_s >= self._trigger_s)
        return Read(
            first_sample=first,
            count=count,
            backlog=max(played - first - count, 0),
            host_time_s=now_s,
            trigger_s=self._trigger_s if triggered else None,
            finished=finished,
        )

    def force_trigger(self) -> None:
        raise DeviceError(Failure.UNSUPPORTED, f"{self._tape.setup.resource}: a replay cannot be forced.")

    def input_faults(self) -> dict[int, InputFault]:
        return {}

    def stop(self) -> None:
        if self._next:
            self._began_s = math.inf
        self._next = None
        self._clock.release(self)

    def close(self) -> None:
        self.stop()

    def _next_run(self, first: int) -> tuple[int, int]:
        """Return (first, stop) of the next run of samples without a gap, at or after `first`."""
        for start, count in self._tape.gaps:
            if start > first:
                return min(first, self._end), min(start, self._end)
            first = max(first, start + count)
        return min(first, self._end), self._end

    def _wait_for(self, count: int, deadline_s: float) -> float:
        while True:
            now_s = self._clock.now()
            until_s = min(self._began_s + (count + 0.5) / self._tape.setup.rate_hz, deadline_s)
            if now_s >= until_s:
                return now_s
            longest_s = POLL_S if self._began_s == math.inf else math.inf
            self._clock.sleep(min(until_s - now_s + SHORTEST_SLEEP_S, longest_s))
