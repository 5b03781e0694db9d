"""Writes a long record to the disk while it is being captured."""

import gc
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from daq_app.acquisition.capture.capture import Capture
from daq_app.acquisition.saving.disk_threads import Destination, reason_for
from daq_app.plan.model import Plan
from daq_app.storage.shots.path_length import fitted_file
from daq_app.storage.shots.sample_buffers import SampleBuffer
from daq_app.storage.shots.spool import (
    SPOOL_SUFFIX,
    Chunk,
    append_chunks,
    create_spool,
    extend_to_windows,
    read_spool,
)

_SYNC_EVERY_S = 0.25  # about the most that a power cut can lose from the end
_LEAST_FREE_MEMORY_BYTES = 500e6


class Spooler:
    """Spools one capture. If a disk fails it uses the next; after the last, the samples stay in memory."""

    def __init__(
        self,
        capture: Capture,
        plan: Plan,
        shot_name: str,
        destinations: list[Destination],
        warn: Callable[[str], None],
    ) -> None:
        self._capture, self._plan, self._name, self._warn = capture, plan, shot_name, warn
        self._destinations = list(destinations)
        self._windows = {
            name: device.window
            for name, device in capture.devices.items()
            if device.window and device.stream.streams
        }
        self._folders: list[Path] = []
        self._unwritten: list[Chunk] = []
        self.is_stranded = False  # some samples are on a disk that no longer answers

    def run(self) -> None:
        """Write the samples as they arrive, and return once the capture is done."""
        is_done = False
        while not is_done:
            is_done = self._capture.done.wait(_SYNC_EVERY_S)
            try:
                self._take_chunks()
                self._write()
            except Exception as error:  # the samples wait in memory
                self._warn(
                    f"A long record is not reaching the disk: {reason_for(error)}. Close other programs."
                )

    def discard(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
            if folder.exists():
                gc.collect()  # Windows deletes no file that is still mapped, even by a traceback
                shutil.rmtree(folder, ignore_errors=True)

    def _take_chunks(self) -> None:
        chunks = self._capture.chunks
        assert chunks is not None
        has_room = self._destinations or psutil.virtual_memory().available > _LEAST_FREE_MEMORY_BYTES
        fresh = [chunks.popleft() for _ in range(len(chunks))]
        if has_room:  # else they become a gap, which is better than running out of memory
            self._unwritten += fresh

    def _write(self) -> None:
        while self._destinations and self._unwritten:
            destination = self._destinations[0]
            size_bytes = sum(codes.nbytes for _, _, codes in self._unwritten)
            try:
                spool = Path(f"{fitted_file(destination.folder / self._name)}{SPOOL_SUFFIX}")
                destination.attempt(partial(self._append, spool, self._unwritten), size_bytes)
                self._unwritten = []
            except Exception as error:
                self._warn(
                    f"{destination.folder} failed during a long record: {reason_for(error)}. Check the disk."
                )
                self._destinations.pop(0)

    def _append(self, folder: Path, chunks: list[Chunk]) -> None:
        if folder not in self._folders:
            create_spool(folder, self._capture.head, self._plan, self._windows)
            self._folders.append(folder)
        append_chunks(folder, self._windows, list(chunks))

    def buffers(self) -> dict[str, list[SampleBuffer]]:
        """All the samples, by device. Call it only after `run` has returned."""
        buffers: dict[str, list[SampleBuffer]] = {name: [] for name in self._capture.devices}
        for folder in list(self._folders):
            with suppress(OSError):
                extend_to_windows(folder, self._capture.head, self._windows)
            try:
                for name, buffer in Destination(folder).attempt(partial(read_spool, folder)).buffers.items():
                    buffers[name].append(buffer)
            except Exception:
                self._folders.remove(folder)
                self.is_stranded = True
        for name, first, codes in [*self._unwritten, *(self._capture.chunks or ())]:
            buffers[name].append(SampleBuffer(first, list(codes), [(first, first + codes.shape[1])]))
        return buffers
