"""One device's flow of samples: its ring, its envelope, its trigger detectors and its clock.

A *position* is a device's sample count since the recorder started. It includes lost samples, continues
across restarts, and may be fractional. A *kept record* is one that a device does not stream: it stays
in the device's memory until it is complete, and is fetched afterwards.
"""

import math
import sys
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.conditions import detectors_for
from daq_app.acquisition.streaming.detector import Positions
from daq_app.acquisition.streaming.device_warnings import WarningTracker
from daq_app.acquisition.streaming.envelope import LiveEnvelope, bin_extremes
from daq_app.acquisition.streaming.iepe_settling import IepeSettling
from daq_app.acquisition.streaming.ring import Block, Ring
from daq_app.acquisition.streaming.timebase import Timebase
from daq_app.plan.model import Condition
from drivers.device import Codes, DeviceSettings, DeviceSetup, Read

_CLOCK_READS = 64  # few enough that drift over them is far below the host's limit
_WATCHED_FOR_S = 1.0
_FRAME_SMOOTHING = 0.1
_SILENCE_S = 1.0


@dataclass(frozen=True)
class StreamChannel:
    """One channel of a stream."""

    name: str
    unit: str
    scale: tuple[float, ...]  # from codes to `unit`
    recorded_unit: str
    conditions: tuple[Condition, ...]


@dataclass(slots=True)
class BlockScan:
    """A block with its envelope, extremes and firings, computed before the lock is taken."""

    block: Block
    extremes: Codes
    lowest: list[int]
    highest: list[int]
    firings: list[tuple[str, Positions]] = field(default_factory=list)


class Stream:
    """The state of one device's samples. Only `scan_block` may be called without the recorder's lock."""

    def __init__(
        self,
        name: str,
        settings: DeviceSettings,
        setup: DeviceSetup,
        channels: tuple[StreamChannel, ...],
        ring_s: float,
        host_limit_s: float,
        replayed_samples: int | None = None,
    ) -> None:
        self.name, self.setup, self.channels, self.hardware = name, setup, channels, settings.trigger
        self._follows = settings.backplane == "follower"
        self.host_limit_s = host_limit_s
        self.rate_hz = setup.rate_hz
        self.streams = settings.streams  # False if the device keeps its record
        ring_samples = math.ceil(ring_s * self.rate_hz)
        self._most_block_samples = sys.maxsize if self.streams else sizing.MOST_KEPT_BLOCK_SAMPLES
        if replayed_samples:  # an oscilloscope's file may be at 1 GS/s, and last only microseconds
            ring_samples = min(ring_samples, replayed_samples)
            self._most_block_samples = min(replayed_samples, sizing.MOST_REPLAYED_BLOCK_SAMPLES)
        self._longest_block = self._samples_in_block(sizing.LONGEST_BLOCK_S)
        self.ring = Ring(len(channels), ring_samples, self._longest_block, setup.dtype)
        self._watched_at_s = -math.inf  # when its live traces were last asked for
        self._frame_s = sizing.BLOCK_S  # how often they are asked for
        self.envelope = LiveEnvelope(len(channels), self.rate_hz)
        self.end = 0  # the position after the newest sample
        self.lost_samples = 0
        self.backlog = self.worst_backlog = 0
        self.fault = ""
        self.is_silent = False  # it gives neither samples nor an error; only samples end that
        self.input_faults: dict[str, tuple[str, float]] = {}  # by channel: the fault, and when last seen
        self._offsets_s: deque[float] = deque(maxlen=_CLOCK_READS)
        self._origin = 0
        self._task: tuple[int, int] | None = None
        self.warnings = WarningTracker()
        self.reset_hold()
        self.apply_setup(setup)
        self.begin_acquisition(None, 0.0)

    def apply_setup(self, setup: DeviceSetup) -> None:
        """Take the setup of a device that was just opened. That switched IEPE on, so settling restarts."""
        scales = [[input_setup.volts_polynomial for input_setup in one.inputs] for one in (self.setup, setup)]
        if scales[0] != scales[1]:
            self.ring.clear()  # its codes would be given the new scale
        self.setup = setup
        self.settling = IepeSettling(setup)

    def begin_acquisition(self, shared_start: int | None, now_s: float) -> None:
        """Reset the state that belongs to one acquisition. For `shared_start`, see `Timebase`."""
        self.shared_start = shared_start if self.streams else None
        self.unbroken_from: int | None = None  # the position after the last gap; None until samples come
        self.finished = False
        self.holds_pretrigger = False
        self.hardware_trigger_at: float | None = None  # the position of this acquisition's hardware trigger
        self.wants_force = False  # asks the reader to force the hardware trigger
        self.forced_at_s: float | None = None
        self.heard_at_s = self._waited_at_s = now_s
        self._detectors = [
            (row, detector)
            for row, channel in enumerate(self.channels if self.streams else ())
            for condition in channel.conditions
            for detector in detectors_for(condition, channel.unit, channel.scale, self.rate_hz)
        ]

    @property
    def block_samples(self) -> int:
        """The size of one read. It stays short if there is a hardware trigger, which may need forcing."""
        if self.rate_hz <= sizing.FAST_RATE_HZ or self.hardware is not None:
            return self._samples_in_block(sizing.BLOCK_S)
        is_watched = self.heard_at_s - self._watched_at_s < _WATCHED_FOR_S
        usual = self._samples_in_block(self._frame_s if is_watched else sizing.UNWATCHED_BLOCK_S)
        # A reader that has fallen behind catches up in long reads, which cost less for each sample.
        return max(usual, min(self.backlog, self._longest_block))

    def note_watched(self, now_s: float) -> None:
        """Call when its live traces are asked for. A fast device is then read once for each frame."""
        since_s = min(max(now_s - self._watched_at_s, sizing.SHORTEST_BLOCK_S), sizing.UNWATCHED_BLOCK_S)
        self._frame_s += _FRAME_SMOOTHING * (since_s - self._frame_s)
        self._watched_at_s = now_s

    def _samples_in_block(self, length_s: float) -> int:
        return min(math.ceil(length_s * self.rate_hz), self._most_block_samples)

    @property
    def fetch_time_s(self) -> float:
        """How long it may take to fetch a kept record."""
        length_s = self.hardware.pre_s + self.hardware.post_s if self.hardware else 0.0
        return sizing.fetch_time_s(length_s * self.setup.bytes_per_s)

    @property
    def silence_limit_s(self) -> float:
        """How long a working device may deliver nothing. Fetching a kept record is one long call."""
        return _SILENCE_S + (self.setup.delay_s if self.streams else self.fetch_time_s)

    @property
    def watches_levels(self) -> bool:
        return bool(self._detectors)

    @property
    def can_trigger(self) -> bool:
        """Whether one of its trigger conditions is clear, so that a crossing now would fire it."""
        return any(detector.can_fire for _, detector in self._detectors)

    def would_trigger(self, row: int, lowest: float, highest: float) -> bool:
        """Whether a pulse with these extreme codes reaches one of that channel's trigger levels."""
        return any(own == row and detector.may_set(lowest, highest) for own, detector in self._detectors)

    def has_delivered(self, time_s: float) -> bool:
        """Whether all samples up to this host time have been read, or never will be."""
        if self.finished or self.fault or not self.streams:
            return True
        timebase = self.timebase()
        if timebase is None or (self.is_silent and self.unbroken_from is None):
            return True
        return timebase.host_time_s(self.end) >= time_s

    @property
    def examined_to(self) -> int:
        """The position before which all firings have been reported."""
        return min([self.end, *(at for _, d in self._detectors if (at := d.unconfirmed) is not None)])

    def timebase(self) -> Timebase | None:
        """The current time base, or None before the first samples."""
        if not self._offsets_s:
            return None
        offset_s, delay_s = min(self._offsets_s), self.setup.delay_s  # the least delayed read is most exact
        return Timebase(
            self.rate_hz,
            delay_s,
            offset_s,
            self.host_limit_s,
            self._origin,
            self.shared_start,
            self._follows,
            self._task,
        )

    def buffer_share(self, samples: int) -> float:
        """`samples` as a fraction of the device's buffer, 0 to 1. Always 0 for a kept record."""
        return min(samples / max(self.setup.buffer_samples, 1), 1.0) if self.streams else 0.0

    def reset_hold(self) -> None:
        self.held_low = [math.inf] * len(self.channels)  # the peak hold, in codes
        self.held_high = [-math.inf] * len(self.channels)

    def scan_block(self, read: Read, buffer: Codes) -> BlockScan:
        """Scan the block just read into `buffer` for extremes and firings. Pass the result to `accept`."""
        origin = self._origin if self.unbroken_from is not None else self._next_origin(read)
        codes = buffer[: len(self.channels) * read.count].reshape(len(self.channels), read.count)
        block = Block(max(origin + read.first_sample, self.end), codes)
        extremes = bin_extremes(block, self.envelope.bin_samples)
        lows, highs = extremes.tolist()
        scan = BlockScan(block, extremes, list(map(min, lows)), list(map(max, highs)))
        for row, detector in self._detectors:
            fired = detector.firings(block.first_sample, codes[row], scan.lowest[row], scan.highest[row])
            if fired is not None:
                scan.firings.append((self.channels[row].name, fired))
        self.settling.watch(block)
        return scan

    def accept(self, read: Read, scan: BlockScan | None) -> None:
        """Store the outcome of a read. `scan` is None if the read gave no samples."""
        self.warnings.note(read)
        if self.warnings.plays_test_signal:
            self.settling.settled = True  # a sine never comes to rest
        if scan:
            self._store_block(read, scan)
        elif self.unbroken_from is None:
            self._waited_at_s = read.host_time_s
        if scan or not self.streams:
            self.heard_at_s, self.is_silent = read.host_time_s, False
        self.backlog, self.finished = read.backlog, read.finished
        self.holds_pretrigger = read.holds_pretrigger
        if read.trigger_s is not None and self.unbroken_from is not None and (self.streams or read.finished):
            self._locate_hardware_trigger(read.trigger_s)

    def _store_block(self, read: Read, scan: BlockScan) -> None:
        block = scan.block
        if self.unbroken_from is None:
            self._origin = block.first_sample - read.first_sample
            self.lost_samples += read.first_sample * len(self.channels)
        else:
            self.lost_samples += (block.first_sample - self.end) * len(self.channels)
        if self.unbroken_from is None or block.first_sample != self.end or read.restarted:
            self.unbroken_from = block.first_sample
            self._offsets_s.clear()
        if read.restarted:
            self.shared_start = None
        self._task = read.task_start and (read.task_start.run, self._origin - read.task_start.sample)
        self.end = block.stop
        self.worst_backlog = max(self.worst_backlog, read.backlog + read.count)
        self._offsets_s.append(read.host_time_s - (self.end + read.backlog) / self.rate_hz)
        self.ring.commit(block)
        self.envelope.add(block.first_sample, scan.extremes)
        if self.settling.waiting:  # the swing after IEPE is switched on is no peak, and may clip
            self.reset_hold()
        self.held_low = list(map(min, self.held_low, scan.lowest))
        self.held_high = list(map(max, self.held_high, scan.highest))

    def _next_origin(self, read: Read) -> int:
        """The position of a new acquisition's sample 0, leaving a gap for the time the device was stopped."""
        timebase = self.timebase()
        if timebase is None or not self.streams:
            return self.end
        acquired = read.first_sample + read.count + read.backlog
        return max(self.end, round((read.host_time_s - timebase.host_offset_s) * self.rate_hz) - acquired)

    def _locate_hardware_trigger(self, trigger_s: float) -> None:
        self.hardware_trigger_at = self._origin + (trigger_s + self.setup.delay_s) * self.rate_hz
        if self.hardware and not self.streams:
            # A kept record arrives late, so its end is taken from the last poll that found it unfinished.
            triggered_at_s = self.forced_at_s or self._waited_at_s - self.hardware.post_s
            self._offsets_s.clear()
            self._offsets_s.append(triggered_at_s - self._origin / self.rate_hz - trigger_s)

    def recent_codes(self, samples: int) -> Codes:
        """A copy of the newest samples since the last gap, at most `samples` of each channel."""
        blocks = self.ring.between(max(self.end - samples, self.unbroken_from or 0), self.end)
        empty = np.empty((len(self.channels), 0), self.setup.dtype)
        return np.concatenate([empty, *(block.codes for block in blocks)], axis=1)
