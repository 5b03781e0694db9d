"""One acquisition of a twin, from `start` to `stop`: its time base, its trigger and its buffer."""

import math
from collections.abc import Iterable

from drivers.device import AnalogEdge, DeviceSettings, DeviceSetup, DigitalEdge, Read
from drivers.models import Model
from simulators.inputs import EdgeDetector, Input
from simulators.timeline import Timeline


class Acquisition:
    """Hold `Timeline.lock` while calling any method. Times are on the timeline's clock."""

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
        self._timeline = world
        self._true_rate_hz = setup.rate_hz
        self._delay_samples = setup.delay_s * setup.rate_hz
        self._pre_samples = settings.trigger.pre_s * setup.rate_hz if settings.trigger else 0.0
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
        self._skipped_s = self._timeline.skipped_s

    @property
    def has_begun(self) -> bool:
        return self.started_s < math.inf

    @property
    def awaits_trigger(self) -> bool:
        return self._trigger is not None and self._trigger_s is None

    def count_at(self, time_s: float) -> int:
        """Return how many samples have been acquired by `time_s`."""
        return math.floor(min(max(self._samples_since_start(time_s), 0.0), self._end))

    def time_of(self, count: float) -> float:
        """Return the time at which `count` samples have been acquired."""
        return self.started_s + (count + 0.5) / self._true_rate_hz

    def position(self, time_s: float, later_s: float = 0.0) -> float:
        """Return the fractional sample that shows the input at `time_s + later_s`, filter delay included.

        `later_s` is a separate argument so that it keeps its precision.
        """
        return self._samples_since_start(time_s) + later_s * self._true_rate_hz + self._delay_samples

    def catch_up(self, now_s: float) -> None:
        """Apply the shots fired and the time skipped up to `now_s`, and look for an analog trigger edge."""
        if not self.has_begun:
            return
        if self.streams and self._skipped_s != self._timeline.skipped_s:
            skipped = round((self._timeline.skipped_s - self._skipped_s) * self._true_rate_hz)
            self.next_sample = min(self.next_sample + skipped, self.count_at(now_s))
            self._skipped_s = self._timeline.skipped_s
        self._place_shots(now_s)
        if self._detector and self.awaits_trigger:
            crossing = self._detector.crossing_before(self.count_at(now_s))
            if crossing is not None:
                self.trigger_at(self.started_s + crossing / self._true_rate_hz)

    def hear(self, edges_s: Iterable[float]) -> None:
        """Given the times of the edges on the trigger terminal, trigger on the first that is accepted."""
        if self._trigger and isinstance(self._trigger.edge, DigitalEdge):
            for edge_s in edges_s:
                self.trigger_at(edge_s)

    def trigger_at(self, time_s: float) -> None:
        """Trigger at `time_s`, if a trigger is awaited and the pre-trigger samples are acquired by then."""
        ticks, rate_hz = self._samples_since_start(time_s), self._setup.rate_hz
        if self._trigger is None or not self.awaits_trigger or ticks < self._pre_samples:
            return
        self._end = max(
            math.ceil(ticks + self._delay_samples + self._trigger.post_s * rate_hz) + 1, self.next_sample
        )
        if not self.streams:
            self.next_sample = self.first_kept = math.floor(ticks - self._pre_samples)
        # A scope timestamps its trigger; the others only know between which two samples it fell.
        known = ticks if self._model.keeps_records else math.floor(ticks) + 0.5
        self._trigger_s = (known - self.first_kept) / rate_hz
        if self._trigger.export_terminal:
            self._timeline.cable_edges_s.append(time_s)

    def ready_s(self, wanted: int) -> float:
        """Return the time at which a read of `wanted` samples can return; infinite if not yet known."""
        return self.time_of(min(self.next_sample + wanted, self._end) if self.streams else self._end)

    def overrun_if_late(self, now_s: float, drained: int) -> None:
        """Drop the unread samples if they overflow the device's buffer.

        `drained` samples do not count: they have already moved to the buffer of a waiting read.
        """
        if self.streams and self.count_at(now_s) - self.next_sample - drained > self._setup.buffer_samples:
            self.lose_until(self.count_at(now_s))

    def silence(self, input: int, from_s: float) -> None:
        """Remove an input's signal from `from_s` on, leaving only noise."""
        for each in self.inputs:
            if each.setup.input == input and self.has_begun:
                each.silence_from(math.ceil(self.position(from_s)))

    def lose_until(self, sample: int) -> None:
        self.next_sample = int(min(sample, self._end))
        self._lost = True

    def take(self, wanted: int, now_s: float, handed_over: int) -> Read:
        """Advance by up to `wanted` samples and return the `Read`. The caller then fills in the codes.

        `handed_over` is the number of samples that have reached the host since the start.
        """
        self._drop_old_patches(now_s)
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
            holds_pretrigger=self._trigger is None or self._samples_since_start(now_s) >= self._pre_samples,
        )

    def _samples_since_start(self, time_s: float) -> float:
        return (time_s - self.started_s) * self._true_rate_hz

    def _edge_detector(self) -> EdgeDetector | None:
        edge = self._trigger.edge if self._trigger else None
        if not isinstance(edge, AnalogEdge):
            return None
        source = next(each for each in self.inputs if each.setup.input == edge.input)
        return EdgeDetector(edge, source, math.ceil(self._pre_samples) + 2)

    def _place_shots(self, now_s: float) -> None:
        for shot in self._timeline.fired_by(now_s):
            if shot.number > self._last_shot and shot.end_s > self.started_s - self._setup.delay_s:
                for each in self.inputs:
                    for burst in shot.bursts.get(each.channel, ()):
                        each.add(each.front_end.patches(burst, self.position(shot.time_s, burst.start_s)))
            self._last_shot = max(self._last_shot, shot.number)

    def _drop_old_patches(self, now_s: float) -> None:
        overwriting = not self.streams and self.awaits_trigger
        oldest = self.count_at(now_s) - math.ceil(self._pre_samples) if overwriting else self.next_sample
        for each in self.inputs:
            each.forget_before(oldest - 2)
