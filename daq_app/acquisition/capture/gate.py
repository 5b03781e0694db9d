"""Chooses which detector firing becomes a trigger: the earliest with a full pre-trigger, after hold-off."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from daq_app.acquisition.capture.start import TriggerEvent
from daq_app.acquisition.streaming.detector import Positions
from daq_app.acquisition.streaming.stream import Stream
from daq_app.acquisition.streaming.timebase import Timebase

_SLOW_LINK_TIMEOUT_S = 0.5  # how long a firing waits in case a slower link delivers an earlier one


class TriggerGate:
    def __init__(self, streams: Mapping[str, Stream], pre_s: float) -> None:
        self._streams, self._pre_s = streams, pre_s
        self._waiting: deque[tuple[Stream, str, Positions]] = deque()
        self._not_before: dict[str, float] = {}
        self._opens_at_s = 0.0
        self._full_stretches: list[tuple[str, int | None, int | None]] = []
        self.is_open = False

    @property
    def opens_at_s(self) -> float:
        return self._opens_at_s

    @property
    def has_firings(self) -> bool:
        return bool(self._waiting)

    def close(self) -> None:
        self._waiting.clear()
        self._not_before.clear()
        self.is_open = False

    def open(self, not_before_s: float) -> None:
        """Let firings pass from `not_before_s` on, once every pre-trigger is full.

        Call it only after every working device has delivered samples.
        """
        self.is_open, self._opens_at_s = True, not_before_s
        timebases = self._timebases()
        for name, trigger_time in timebases.items():
            full = [
                self._first_sample_with_pretrigger(other, device_time, trigger_time)
                for other, device_time in timebases.items()
            ]
            self._not_before[name] = max(trigger_time.position_at(not_before_s), *full)

    def pretriggers_are_full(self) -> bool:
        """Whether a trigger now would find its whole pre-trigger on every working device.

        It is asked after every read and compares every pair of devices, so a yes is kept until a gap.
        """
        stretches = [(one.name, one.unbroken_from, one.shared_start) for one in self._working_streams()]
        if stretches != self._full_stretches:
            timebases = self._timebases()
            if not all(
                self._streams[name].end
                >= self._first_sample_with_pretrigger(other, device_time, trigger_time)
                for name, trigger_time in timebases.items()
                for other, device_time in timebases.items()
            ):
                return False
            self._full_stretches = stretches
        return True

    def _first_sample_with_pretrigger(
        self, device: str, device_time: Timebase, trigger_time: Timebase
    ) -> float:
        """The earliest trigger position (in `trigger_time`) for which `device` has its whole pre-trigger."""
        stream = self._streams[device]
        needed_s = self._pre_s + (
            0.0 if trigger_time.is_locked_to(device_time) else trigger_time.limit_s(device_time)
        )
        return trigger_time.position_of(device_time, (stream.unbroken_from or 0) + needed_s * stream.rate_hz)

    def offer(self, stream: Stream, firings: list[tuple[str, Positions]]) -> None:
        self._waiting.extend((stream, channel, positions) for channel, positions in firings)

    def forget_before(self, stream: Stream, position: int) -> None:
        """Drop firings before `position`. While the gate is closed, they expire with their samples."""
        self._waiting = deque(one for one in self._waiting if one[0] is not stream or one[2][-1] >= position)

    def admits(self, stream: Stream, position: float) -> bool:
        """Whether a trigger at this position is late enough to count."""
        if stream.name in self._not_before:
            return position >= self._not_before[stream.name]
        timebase = stream.timebase()
        return (
            timebase is not None and timebase.host_time_s(position) >= self._opens_at_s - stream.host_limit_s
        )

    def hold_off(self, event: TriggerEvent, duration_s: float) -> None:
        timebases = self._timebases()
        source = timebases.get(event.device or "") or (
            event.device and self._streams[event.device].timebase()
        )
        if source:
            until = event.position + math.ceil(duration_s * source.rate_hz - 1e-6)
            self._not_before = {
                name: trigger_time.position_of(source, until) for name, trigger_time in timebases.items()
            }
            self._opens_at_s = source.host_time_s(until)

    def next_event(self) -> TriggerEvent | None:
        """The earliest firing that may trigger; None if there is none, or an earlier one may still come."""
        if not self._waiting:
            return None
        firsts = []
        for _ in range(len(self._waiting)):
            stream, channel, positions = self._waiting.popleft()
            timebase = stream.timebase()
            assert timebase is not None
            not_before = self._not_before.get(stream.name, timebase.position_at(self._opens_at_s))
            positions = positions[np.searchsorted(positions, math.ceil(not_before - 1e-6)) :]
            if len(positions):
                self._waiting.append((stream, channel, positions))
                firsts.append(
                    (
                        timebase.host_time_s(int(positions[0])),
                        TriggerEvent(channel, stream.name, int(positions[0])),
                    )
                )
        if not firsts:
            return None
        time_s, event = min(firsts, key=lambda first: first[0])
        return event if self._is_earliest(event, time_s) else None

    def _is_earliest(self, event: TriggerEvent, time_s: float) -> bool:
        """Whether all triggering channels have been examined up to `event`, or the wait for them is over."""
        assert event.device is not None
        source = self._streams[event.device]
        if not (source.finished or source.fault) and source.examined_to < event.position:
            return False
        if (source.end - event.position) / source.rate_hz > _SLOW_LINK_TIMEOUT_S or source.fault:
            return True
        return all(
            timebase.host_time_s(stream.examined_to) >= time_s
            for name, timebase in self._timebases().items()
            if (stream := self._streams[name]) is not source and stream.watches_levels and not stream.finished
        )

    def _working_streams(self) -> list[Stream]:
        return [one for one in self._streams.values() if one.streams and not (one.fault or one.is_silent)]

    def _timebases(self) -> dict[str, Timebase]:
        return {one.name: timebase for one in self._working_streams() if (timebase := one.timebase())}
