"""One acquisition of a twin, from `start` to `stop`: its time base, its trigger and its buffer."""

import math
from collections.abc import Iterable

from drivers.device import AnalogEdge, DeviceSettings, DeviceSetup, DigitalEdge, Read
from drivers.models import Model
from simulators.inputs import EdgeDetector, Input
from simulators.timeline import Timeline


class Acquisition:
    """Every method needs the world's lock. Times are on the world's clock."""

    def __init__(
        self, model: Model, settings: DeviceSettings, setup: DeviceSetup, inputs: list[Input], world: Timeline
    ) -> None:
        self.inputs = inputs
        self.started_s = math.inf  # a follower waits for its leader
        self.first_kept = 0  # where a record in the device's memory begins
        self._model = model
        self._setup = setup
        self._trigger = settings.trigger
        self.streams = settings.streams
        self._world = world
        self._true_rate_hz = setup.rate_hz
        self._delay = setup.delay_s * setup.rate_hz
        self._pre = settings.trigger.pre_s * setup.rate_hz if settings.trigger else 0.0
        self.next_sample = 0
        self._end: float = math.inf
        self._trigger_s: float | None = None
        self._lost = False
        self._last_shot = 0
        self._skipped_s = world.skipped_s
        self._detector = self._edge_detector()

    def begin(self, time_s: float, clock_error: float) -> None:
        self.started_s = time_s
        self._true_rate_hz = self._setup.rate_hz * (1 + clock_error)
        self._skipped_s = self._world.skipped_s

    @property
    def has_begun(self) -> bool:
        return self.started_s < math.inf

    @property
    def awaits_trigger(self) -> bool:
        return self._trigger is not None and self._trigger_s is None

    def count_at(self, time_s: float) -> int:
        """The samples that exist by then."""
        return math.floor(min(max(self._ticks(time_s), 0.0), self._end))

    def time_of(self, count: float) -> float:
        """When that many samples exist."""
        return self.started_s + (count + 0.5) / self._true_rate_hz

    def position(self, time_s: float, later_s: float = 0.0) -> float:
        """The fractional sample that shows this moment. `later_s` is kept apart to keep its precision."""
        return self._ticks(time_s) + later_s * self._true_rate_hz + self._delay

    def catch_up(self, now_s: float) -> None:
        """Take in the shots fired and the time skipped, and look for an analog edge."""
        if not self.has_begun:
            return
        if self.streams and self._skipped_s != self._world.skipped_s:
            skipped = round((self._world.skipped_s - self._skipped_s) * self._true_rate_hz)
            self.next_sample = min(self.next_sample + skipped, self.count_at(now_s))
            self._skipped_s = self._world.skipped_s
        self._place_shots(now_s)
        if self._detector and self.awaits_trigger:
            crossing = self._detector.crossing_before(self.count_at(now_s))
            if crossing is not None:
                self.trigger_at(self.started_s + crossing / self._true_rate_hz)

    def hear(self, edges_s: Iterable[float]) -> None:
        """The edges so far on the line at its terminal."""
        if self._trigger and isinstance(self._trigger.edge, DigitalEdge):
            for edge_s in edges_s:
                self.trigger_at(edge_s)

    def trigger_at(self, time_s: float) -> None:
        ticks, rate_hz = self._ticks(time_s), self._setup.rate_hz
        if self._trigger is None or not self.awaits_trigger or ticks < self._pre:
            return
        self._end = max(math.ceil(ticks + self._delay + self._trigger.post_s * rate_hz) + 1, self.next_sample)
        if not self.streams:
            self.next_sample = self.first_kept = math.floor(ticks - self._pre)
        # A scope stamps its trigger; the others only know between which two samples it fell.
        known = ticks if self._model.keeps_records else math.floor(ticks) + 0.5
        self._trigger_s = (known - self.first_kept) / rate_hz
        if self._trigger.export_terminal:
            self._world.cable_edges_s.append(time_s)

    def ready_s(self, wanted: int) -> float:
        """When a read of `wanted` samples can return, as far as is known."""
        return self.time_of(min(self.next_sample + wanted, self._end) if self.streams else self._end)

    def overrun_if_late(self, now_s: float, drained: int) -> None:
        """`drained` samples have left the device's buffer for that of a read that is waiting."""
        if self.streams and self.count_at(now_s) - self.next_sample - drained > self._setup.buffer_samples:
            self.lose_until(self.count_at(now_s))

    def silence(self, input: int, from_s: float) -> None:
        for each in self.inputs:
            if each.setup.input == input and self.has_begun:
                each.silence_from(math.ceil(self.position(from_s)))

    def lose_until(self, sample: int) -> None:
        self.next_sample = int(min(sample, self._end))
        self._lost = True

    def take(self, wanted: int, now_s: float, handed_over: int) -> Read:
        """Up to `wanted` of the first `handed_over` samples. The caller then fills them in."""
        self._forget(now_s)
        readable = self.streams or handed_over >= self._end
        unread = max(handed_over - self.next_sample, 0) if readable else 0
        first, count = self.next_sample, min(wanted, unread)
        restarted, self._lost = self._lost and self._model.driver == "NI-DAQmx", False
        self.next_sample += count
        return Read(
            first_sample=first - self.first_kept,
            count=count,
            backlog=unread - count,
            host_time_s=now_s,
            restarted=restarted,
            trigger_s=self._trigger_s,
            finished=self.next_sample >= self._end,
            holds_pretrigger=self._trigger is None or self._ticks(now_s) >= self._pre,
        )

    def _ticks(self, time_s: float) -> float:
        return (time_s - self.started_s) * self._true_rate_hz

    def _edge_detector(self) -> EdgeDetector | None:
        edge = self._trigger.edge if self._trigger else None
        if not isinstance(edge, AnalogEdge):
            return None
        source = next(each for each in self.inputs if each.setup.input == edge.input)
        return EdgeDetector(edge, source, math.ceil(self._pre) + 2)

    def _place_shots(self, now_s: float) -> None:
        for shot in self._world.fired_by(now_s):
            if shot.number > self._last_shot and shot.end_s > self.started_s - self._setup.delay_s:
                for each in self.inputs:
                    for burst in shot.bursts.get(each.channel, ()):
                        each.add(each.front_end.patches(burst, self.position(shot.time_s, burst.start_s)))
            self._last_shot = max(self._last_shot, shot.number)

    def _forget(self, now_s: float) -> None:
        overwriting = not self.streams and self.awaits_trigger
        oldest = self.count_at(now_s) - math.ceil(self._pre) if overwriting else self.next_sample
        for each in self.inputs:
            each.forget_before(oldest - 2)
