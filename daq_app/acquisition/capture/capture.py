"""A shot while it is being taken: each device's samples, copied out of its ring as they come."""

import threading
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from daq_app.acquisition.streaming.stream import Stream
from daq_app.acquisition.streaming.timebase import Timebase
from daq_app.record import Record
from daq_app.storage.shots.sample_buffers import SampleBuffer, SampleWindow, add_span
from daq_app.storage.shots.spool import Chunk

_MARK_PATIENCE_S = 1.0  # past the end of its record, before a device is taken to have missed the cable's edge
_BLOCK_PATIENCE_S = 5.0  # between the blocks of a record that is coming out of its device
_CALL_PATIENCE_S = 60.0  # for one call that fetches such a record over a slow link
UNTRIGGERED_CAUSES = (
    "ring",
    "fault",
    "cut",
)  # causes that neither count toward a run's shots nor need a trigger


class DeviceCapture:
    """One device's share. Its window has room for whatever alignment is settled on afterwards."""

    def __init__(self, stream: Stream, timebase: Timebase | None, window: SampleWindow | None) -> None:
        self.stream = stream
        self.timebase = timebase
        self.window = window  # None until a record that was kept in the device arrives
        self.held: SampleBuffer | None = None
        self.mark: float | None = None
        self.awaits_mark = False
        self.was_forced = False
        self.mark_is_shared = False  # its mark is the edge that the other wired devices see
        self.complete = False
        self.fault = ""
        self.ended_early = False  # by no fault: its acquisition finished
        self._taken_to = window.first if window else 0
        self._fetched_to, self._fetched_at_s = stream.end, -np.inf

    @property
    def samples_wanted(self) -> int:
        return 0 if self.complete or self.window is None else self.window.stop - self._taken_to

    def take(self, chunks: deque[Chunk] | None) -> None:
        """Copy what has come, into `chunks` if the record is spooled."""
        stream = self.stream
        if self.window is None:
            if not stream.finished or stream.unbroken_from is None or stream.mark is None:
                return
            self.timebase, self.window = (
                stream.timebase(),
                SampleWindow(stream.unbroken_from, stream.end, stream.mark),
            )
            self._taken_to, chunks = self.window.first, None
        first, stop = self.window.first, self.window.stop
        for block in stream.ring.between(self._taken_to, stop):
            if chunks is not None:
                chunks.append((stream.name, block.first_sample, block.codes.copy()))
                self._taken_to = block.stop
                continue
            if self.held is None:
                self.held = SampleBuffer(
                    first, list(np.zeros((len(stream.lanes), stop - first), block.codes.dtype))
                )
            for row, codes in zip(self.held.rows, block.codes, strict=True):
                row[block.first_sample - first : block.stop - first] = codes
            add_span(self.held.spans, block.first_sample, block.stop)
        self._taken_to = max(self._taken_to, min(stream.end, stop))

    def is_overdue(self, now_s: float, due_s: float) -> bool:
        """A record that is kept in the device is waited for as long as it may still be coming."""
        stream = self.stream
        if stream.streams:
            return now_s > due_s
        if stream.end != self._fetched_to:
            self._fetched_to, self._fetched_at_s = stream.end, now_s
        due_s = max(due_s, self._fetched_at_s + _BLOCK_PATIENCE_S)
        return stream.heard_at_s > due_s or now_s > due_s + _CALL_PATIENCE_S

    def settle(self, overdue: bool) -> None:
        """Decide whether anything more will come."""
        stream = self.stream
        past_end_s = (stream.end - self.window.stop) / stream.rate_hz if self.window else -np.inf
        if past_end_s >= 0 and (stream.finished or not self.awaits_mark or self.mark is not None):
            self.complete = True
        elif stream.finished:
            self.complete = self.ended_early = True
        elif stream.fault:
            self.complete, self.fault = True, stream.fault
        elif past_end_s > _MARK_PATIENCE_S:
            self.complete = True
            self.fault = f"{stream.name} saw no trigger at its terminal. Check the trigger cable."
        elif overdue:
            self.complete = True
            self.fault = f"{stream.name} did not deliver its record. Check its link and its trigger cable."


@dataclass
class Capture:
    head: Record  # describes the shot, with no samples
    reference: tuple[str, float] | None  # the device and position of the trigger; None leaves it to the marks
    pre_s: float
    post_s: float
    parts: dict[str, DeviceCapture]
    triggered_at_s: float  # by the host's clock
    overdue_at_s: float
    chunks: deque[Chunk] | None = None  # of a long record: what has not reached the disk
    input_faults: dict[str, str] = field(default_factory=dict)
    interrupted: bool = False
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def number(self) -> int:
        assert self.head.shot is not None
        return self.head.shot.number

    @property
    def cause(self) -> str:
        assert self.head.shot is not None
        return self.head.shot.cause

    @property
    def awaits_kept_record(self) -> bool:
        return any(not (part.complete or part.stream.streams) for part in self.parts.values())

    def advance(self, now_s: float) -> None:
        for part in self.parts.values():
            if not part.complete:
                is_overdue = self.interrupted or part.is_overdue(now_s, self.overdue_at_s)
                try:
                    part.take(self.chunks)
                except MemoryError:  # the ring holds the samples a while, so try again with the next block
                    part.complete = is_overdue
                    if is_overdue:
                        part.fault = (
                            f"There was no memory for {part.stream.name}'s record. Close other programs."
                        )
                    continue
                part.settle(is_overdue)
                if self.interrupted and not part.stream.fault:
                    part.fault, part.ended_early = "", True
                for channel, (fault, seen_s) in part.stream.input_faults.items():
                    if seen_s >= self.triggered_at_s - self.pre_s:
                        self.input_faults[channel] = fault
        if all(part.complete for part in self.parts.values()):
            self.done.set()
