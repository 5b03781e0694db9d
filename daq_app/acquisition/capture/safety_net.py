"""Captures what stood out and is in no shot, for a safety record. The caller holds the recorder's lock."""

import logging
import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from daq_app.acquisition.capture.capture import SAFETY_CAUSE, Capture
from daq_app.acquisition.capture.start import RunContext, TriggerEvent, start_capture
from daq_app.acquisition.status import ShotNote
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.front import STRONG_SHARE, LiveFront
from daq_app.acquisition.streaming.front_finder import FrontFinder
from daq_app.acquisition.streaming.stream import Stream
from daq_app.storage.shots.sample_buffers import SampleWindow, window_around

_ECHO_SHARE = 0.1  # of a record's own peak on that channel
_MOST_ECHO_S = 1.0
_GROWN_SHARE = 0.8  # a record holds a front that reached this much of its height in it
_TRIGGER_DELAY_S = 0.1  # from a crossing until its capture has begun
_RESTART_DELAY_S = 0.3  # the same, on top of its record's length, for a hardware trigger
_OVERDUE_S = 0.5
_COVERS_KEPT = 256

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Occurrence:
    """What a safety record would hold."""

    channel: str  # where it stood out most
    prominence: float
    heights: dict[str, float]  # by channel, in codes


class SafetyKeeper(Protocol):
    def wants(self, occurrence: Occurrence) -> bool: ...

    def keep(self, occurrence: Occurrence, capture: Capture) -> None: ...


@dataclass
class _Cover:
    """What one record holds: its window on each device that streams."""

    planned: dict[str, SampleWindow]
    final: dict[str, SampleWindow]  # empty until the record is assembled
    is_shot: bool
    heights: dict[str, float] = field(default_factory=dict)  # of the largest front on each channel

    @property
    def is_rough(self) -> bool:
        return self.is_shot and not self.final

    def span(self, front: LiveFront) -> tuple[int, float, int]:
        """The first position, time zero and stop on the front's device."""
        name = front.stream.name
        window = self.final.get(name) or self.planned.get(name) or SampleWindow(0, 0, 0)
        return window.first, window.zero, window.stop

    def includes(self, front: LiveFront) -> bool:
        first, _, stop = self.span(front)
        return first <= front.reached_at(1.0) and front.start < stop


class SafetyNet:
    def __init__(self, context: RunContext, keeper: SafetyKeeper, note: Callable[[], ShotNote]) -> None:
        trigger = context.plan.trigger
        assert trigger is not None
        self._context, self._trigger, self._keeper, self._note = context, trigger, keeper, note
        self._streams = [stream for stream in context.streams.values() if stream.streams]
        self._finders = {
            stream.name: FrontFinder(stream, trigger.post_s, bool(context.replay_of))
            for stream in self._streams
        }
        self._longest_s = sizing.longest_safety_record_s(s.setup.bytes_per_s for s in self._streams)
        self._late_s = _TRIGGER_DELAY_S + max((c.min_duration_s for c in trigger.conditions), default=0.0)
        if hardware := [stream for stream in context.streams.values() if stream.hardware]:
            fetch_s = max(0.0 if stream.streams else stream.fetch_time_s for stream in hardware)
            self._late_s += trigger.post_s + fetch_s + _RESTART_DELAY_S
        self._fronts: list[LiveFront] = []  # not yet judged, earliest first
        self._covers: deque[_Cover] = deque(maxlen=_COVERS_KEPT)
        self._from: dict[str, int] = {}
        self._until_s = math.inf
        self.is_listening = False
        self.alarm = ""

    @property
    def is_busy(self) -> bool:
        return self.is_listening or bool(self._fronts)

    def listen(self) -> None:
        if not self.is_listening:
            self._from = {stream.name: stream.end for stream in self._streams}
        self.is_listening, self._until_s = bool(self._streams), math.inf

    def listen_until(self, time_s: float) -> None:
        """Stop listening at this time, or earlier if that was asked before. Late samples still count."""
        self._until_s = min(self._until_s, time_s)

    def cover(self, capture: Capture) -> None:
        """Note a record that has begun, so that nothing in it is kept twice."""
        planned = {
            name: window_around(device.window.zero, device.stream.rate_hz, capture.pre_s, capture.post_s)
            for name, device in capture.devices.items()
            if device.window and device.stream.streams
        }
        self._covers.append(_Cover(planned, capture.final_windows, capture.cause != SAFETY_CAUSE))

    def examine(self, stream: Stream, at_once: bool = False) -> None:
        """Call after each of the stream's blocks, and when it has failed."""
        try:
            self._take_fronts(stream, at_once)
        except Exception as error:
            self._note_failure(error)

    def _take_fronts(self, stream: Stream, at_once: bool) -> None:
        found = self._finders[stream.name].examine(at_once) if stream.streams else []
        if found and self.is_listening and not stream.warnings.plays_test_signal:
            self._fronts += [
                front
                for front in found
                if front.start >= self._from[stream.name] and front.start_s <= self._until_s
                if not front.is_settling
            ]
            self._fronts.sort(key=lambda front: front.start_s)

    def advance(self, now_s: float) -> None:
        """Judge the fronts that are ready, and stop listening when it is time."""
        if self.is_listening and self._has_heard_all(now_s):
            self._stop_listening()
        self._judge_while(lambda front: self._is_ready(front, now_s), now_s)

    def flush(self, now_s: float) -> None:
        """Stop listening, and judge every front now, with the samples that have come."""
        self._stop_listening()
        self._judge_while(lambda _: True, now_s)

    def _judge_while(self, is_ready: Callable[[LiveFront], bool], now_s: float) -> None:
        try:
            while self._fronts and is_ready(self._fronts[0]):
                self._judge_first(now_s)
        except Exception as error:
            del self._fronts[0]
            self._note_failure(error)

    def _note_failure(self, error: Exception) -> None:
        """No error here may reach a reader, where it would cost the shot."""
        _log.debug("the safety net failed", exc_info=error)
        self.alarm = f"What does not trigger may not be kept: {error!r}. Start the recorder again."

    def _has_heard_all(self, now_s: float) -> bool:
        if self._until_s == math.inf:
            return False
        is_over = now_s >= self._until_s or self._has_played_out()
        return is_over and all(stream.has_delivered(self._until_s) for stream in self._streams)

    def _has_played_out(self) -> bool:
        return bool(self._context.replay_of) and all(stream.finished for stream in self._streams)

    def _stop_listening(self) -> None:
        for stream in self._streams if self.is_listening else ():
            self.examine(stream, at_once=True)
        self.is_listening = False

    def _is_ready(self, front: LiveFront, now_s: float) -> bool:
        """Whether no shot can still claim the front, and all that its record needs has been examined."""
        if self._has_played_out() or (not self.is_listening and self._is_held(front)):
            return True
        start_s = front.start_s
        latest_s = start_s + self._longest_s
        if front.time_s(front.stream.end) > latest_s + self._late_s + _OVERDUE_S:
            return True  # the ring would soon lose it
        due_s = start_s + min(self._trigger.pre_s, self._longest_s) + self._late_s
        if now_s < max(due_s, min(start_s + self._trigger.post_s, latest_s)) or self._awaits_alignment():
            return False
        group = self._group_of(front)
        is_growing = self.is_listening and any(each.is_open for each in group)
        end_s = latest_s if is_growing else min(self._end_s(group), latest_s)
        return (
            now_s >= end_s
            and all(stream.has_delivered(max(due_s, end_s)) for stream in self._streams)
            and all(self._is_examined(stream, end_s) for stream in self._streams)
        )

    def _awaits_alignment(self) -> bool:
        """Whether a shot is being saved whose place on some device is still only roughly known."""
        return len(self._context.streams) > 1 and any(cover.is_rough for cover in self._covers)

    def _is_examined(self, stream: Stream, time_s: float) -> bool:
        timebase = stream.timebase()
        if timebase is None or stream.finished or stream.fault or stream.is_silent:
            return True
        return timebase.host_time_s(self._finders[stream.name].examined_to) >= time_s

    def _group_of(self, first: LiveFront) -> list[LiveFront]:
        """The waiting fronts that one record would begin with, had `first` triggered it."""
        until_s = first.start_s + min(self._trigger.post_s, self._longest_s)
        return self._waiting_until(until_s)

    def _waiting_until(self, time_s: float) -> list[LiveFront]:
        return self._fronts[: bisect_right(self._fronts, time_s, key=lambda front: front.start_s)]

    def _end_s(self, group: list[LiveFront]) -> float:
        post_s = self._trigger.post_s
        return max(
            max(each.time_s(each.reached_at(_GROWN_SHARE)) + post_s, each.time_s(each.end)) for each in group
        )

    def _judge_first(self, now_s: float) -> None:
        first = self._fronts[0]
        while self._covers and self._is_long_before(self._covers[0], first):
            self._covers.popleft()
        if not (self._is_held(first) or first.is_flicker()):
            self._capture(first, now_s)
        for cover in self._covers:
            if cover.includes(first):
                cover.heights[first.channel] = max(cover.heights.get(first.channel, 0.0), first.height)
        del self._fronts[0]

    def _is_long_before(self, cover: _Cover, front: LiveFront) -> bool:
        stop = cover.span(front)[2]
        return (front.start - stop) / front.stream.rate_hz > _MOST_ECHO_S + self._longest_s

    def _is_held(self, front: LiveFront) -> bool:
        return front.is_release or any(
            self._holds(cover, front) or self._is_echo(cover, front)
            for cover in reversed(self._covers)
            if front.stream.name in cover.planned
        )

    def _holds(self, cover: _Cover, front: LiveFront) -> bool:
        """Whether the record has the front's rise and its peak, and its fall too if it came late."""
        first, zero, stop = cover.span(front)
        if front.start >= stop or front.height_at(stop) < _GROWN_SHARE * front.height:
            return False
        if front.start > (zero + stop) / 2 and front.end > stop:
            return False
        if front.start >= first:
            return True
        if front.end <= first:
            return False
        missed = front.stream.ring.between(front.start, first)
        return all(abs(b.codes[front.row] - front.base).max() < STRONG_SHARE * front.height for b in missed)

    def _is_echo(self, cover: _Cover, front: LiveFront) -> bool:
        """Whether the front is small, could not have triggered, and touches the record or its hold-off."""
        first, zero, stop = cover.span(front)
        held_off_to = zero + min(self._trigger.hold_off_s, _MOST_ECHO_S) * front.stream.rate_hz
        if front.end < first or front.start >= max(stop, held_off_to):
            return False
        waiting = (
            each.height for each in self._fronts if each.channel == front.channel and cover.includes(each)
        )
        is_small = front.height < _ECHO_SHARE * max([cover.heights.get(front.channel, 0.0), *waiting])
        return is_small and not front.stream.would_trigger(front.row, front.low, front.high)

    def _capture(self, first: LiveFront, now_s: float) -> None:
        start_s = first.start_s
        nearby = self._group_of(first)
        group = [each for each in nearby if each is first or not self._is_held(each)]
        end_s = min(self._end_s(group), start_s + self._longest_s)
        heights: dict[str, float] = {}
        later = (each for each in self._waiting_until(end_s)[len(nearby) :] if not self._is_held(each))
        for each in (*group, *later):
            heights[each.channel] = max(heights.get(each.channel, 0.0), each.height)
        main = max(group, key=lambda each: each.prominence)
        occurrence = Occurrence(main.channel, main.prominence, heights)
        if not self._keeper.wants(occurrence):
            return
        zero = next(each for each in group if each.prominence >= STRONG_SHARE * main.prominence)
        zero_s = zero.start_s
        event = TriggerEvent(SAFETY_CAUSE, zero.stream.name, zero.start)
        span_s = zero_s - start_s + self._trigger.pre_s, end_s - zero_s
        capture = start_capture(self._context, event, 0, self._note(), span_s, now_s)
        capture.interrupted = True  # it takes what the rings hold, and waits for nothing
        capture.advance(now_s)
        self.cover(capture)
        self._keeper.keep(occurrence, capture)
