"""The continuous recording, which runs while the recorder is armed, in case the trigger never comes.

It is a series of spools, called segments. The oldest are deleted to stay within the plan's size limit.
"""

import re
import shutil
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path

from daq_app.acquisition.locks import FolderClaim
from daq_app.acquisition.saving.disk_threads import DISK_TIMEOUT_S, reason_for
from daq_app.acquisition.streaming.ring import Block
from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.storage.shots.sample_buffers import SampleWindow
from daq_app.storage.shots.spool import SPOOL_SUFFIX, Chunk, append_chunks, create_spool

FOLDER_NAME = "continuous"
_RUN_NAME = re.compile(r"(\d{8})T(\d{12})-")
_SEGMENTS = 8
_MAX_SEGMENT_BYTES = 256e6
_MAX_SEGMENT_S = 60.0  # each segment aligns the devices afresh, before their clocks can drift far
_MAX_BACKLOG_BYTES = 512e6
_SYNC_EVERY_S = 0.25

# A record with no samples that describes this moment, and each device's position at it.
Describe = Callable[[], tuple[Record, dict[str, float]]]


@dataclass
class _Segment:
    folder: Path
    windows: dict[str, SampleWindow]
    size_bytes: int = 0


def segments_in(shot_folder: Path) -> list[Path]:
    """The segment folders, oldest first.

    Those of one recorder run share the name before the dash, and their positions are continuous.
    """
    return sorted((shot_folder / FOLDER_NAME).glob(f"*{SPOOL_SUFFIX}"))


def _next_run_name(shot_folder: Path) -> str:
    """The time as a name that sorts after every earlier run's, even if the clock was set back."""
    names = [found for path in segments_in(shot_folder) if (found := _RUN_NAME.match(path.name))]
    following = [f"{found[1]}T{int(found[2]) + 1:012d}" for found in names]
    return max([datetime.now(UTC).strftime("%Y%m%dT%H%M%S%f"), *following])


class ContinuousRecording:
    def __init__(self, plan: Plan, claim: FolderClaim, cap_bytes: float, describe: Describe) -> None:
        self._plan, self._cap_bytes, self._describe = plan, cap_bytes, describe
        self._claim, self._shot_folder = claim, claim.folder
        self._segment_bytes = min(cap_bytes / _SEGMENTS, _MAX_SEGMENT_BYTES)
        self._run = _next_run_name(claim.folder)
        self._count = 0
        self._segment: _Segment | None = None
        self._chunks: deque[Chunk | None] = deque()  # None ends a segment
        self._added_bytes = self._taken_bytes = 0
        self._closing = threading.Event()
        self.writing = threading.RLock()  # while it is held, no segment is written or deleted
        self.alarm = ""
        self._thread = threading.Thread(target=self._work, name="continuous", daemon=True)
        self._thread.start()

    def add(self, device: str, block: Block) -> None:
        """Queue a block without making the reader wait. If the disk is too far behind, it becomes a gap."""
        if self._added_bytes - self._taken_bytes > _MAX_BACKLOG_BYTES:
            self.alarm = (
                "The disk is too slow for the continuous recording, which now has gaps. Use a faster one."
            )
            return
        self._added_bytes += block.codes.nbytes
        self._chunks.append((device, block.first_sample, block.codes.copy()))

    def end_segment(self) -> None:
        """Put later blocks into a new segment. A cut shot takes its entered values from its segment."""
        self._chunks.append(None)

    def flush(self) -> None:
        with self.writing:
            waiting = [self._chunks.popleft() for _ in range(len(self._chunks))]
            for is_end, chunks in groupby(waiting, lambda chunk: chunk is None):
                if is_end:
                    self._segment = None
                else:
                    self._try_to_write([chunk for chunk in chunks if chunk])

    def close(self) -> None:
        self._closing.set()
        self._thread.join(DISK_TIMEOUT_S)

    def _work(self) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            self.flush()
        self.flush()

    def _try_to_write(self, waiting: list[Chunk]) -> None:
        try:
            self._claim.check()
            self._write(waiting)
        except Exception as error:
            self._segment = None
            self.alarm = f"The continuous recording failed: {reason_for(error)}. Check the disk."
        self._taken_bytes += sum(codes.nbytes for _, _, codes in waiting)

    def _write(self, waiting: list[Chunk]) -> None:
        batch: list[Chunk] = []
        for index, chunk in enumerate(waiting):
            if self._segment is None or not self._fits(self._segment, chunk):
                self._append(batch)
                batch, self._segment = [], self._open_segment(waiting[index:])
            self._segment.size_bytes += chunk[2].nbytes
            batch.append(chunk)
        self._append(batch)

    def _fits(self, segment: _Segment, chunk: Chunk) -> bool:
        device, first, codes = chunk
        window = segment.windows.get(device)
        has_room = segment.size_bytes + codes.nbytes <= self._segment_bytes
        return has_room and window is not None and window.first <= first <= window.stop - codes.shape[1]

    def _append(self, batch: list[Chunk]) -> None:
        if batch and self._segment:
            append_chunks(self._segment.folder, self._segment.windows, batch)

    def _open_segment(self, coming: list[Chunk]) -> _Segment:
        head, zeros = self._describe()
        assert head.shot is not None
        firsts = {device: first for device, first, _ in reversed(coming)}
        windows = {}
        for device, zero in zeros.items():
            rate_hz = head.shot.devices[device].setup.rate_hz
            first = firsts.get(device, max(int(zero - rate_hz), 0))
            windows[device] = SampleWindow(first, first + round(_MAX_SEGMENT_S * rate_hz), zero)
        self._drop_oldest()
        self._count += 1
        folder = self._shot_folder / FOLDER_NAME / f"{self._run}-{self._count:07d}{SPOOL_SUFFIX}"
        create_spool(folder, head, self._plan, windows)
        return _Segment(folder, windows)

    def _drop_oldest(self) -> None:
        kept_bytes = self._segment_bytes
        for folder in reversed(segments_in(self._shot_folder)):
            kept_bytes += sum(path.stat().st_size for path in folder.glob("*.raw"))
            if kept_bytes > self._cap_bytes:
                shutil.rmtree(folder, ignore_errors=True)
