"""Saves each captured shot in the run's folder, else in a fallback. If all fail, it stays in memory."""

import errno
import logging
import queue
import shutil
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

from daq_app.acquisition.capture.assembly import assemble
from daq_app.acquisition.capture.capture import UNTRIGGERED_CAUSES, Capture
from daq_app.acquisition.locks import FolderClaim
from daq_app.acquisition.saving import disk_threads
from daq_app.acquisition.saving.adoption import ADOPTED_CAUSE
from daq_app.acquisition.saving.copier import Copier
from daq_app.acquisition.saving.disk_threads import Destination, TaskQueue, reason_for
from daq_app.acquisition.saving.folders import RunFolders
from daq_app.acquisition.saving.spooler import Spooler
from daq_app.acquisition.status import SavedShot
from daq_app.errors import RunError
from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.storage.shots.folder import release_space, reserve_space, shot_name, unused_path
from daq_app.storage.shots.log import append_event
from daq_app.storage.shots.path_length import fitted_file
from daq_app.storage.shots.reader import ShotBytes, is_same_shot, read_shot_info
from daq_app.storage.shots.round_counts import count_round
from daq_app.storage.shots.spool import UNREAD_SPOOL_NOTE
from daq_app.storage.shots.writer import write_shot

RETRY_S = 2.0
_HEADER_ROOM_BYTES = 1 << 20

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Unsaved:
    number: int
    plan: Plan
    build: Callable[[], Record]
    spooler: Spooler | None = None
    record: Record | None = None


def _record_of(capture: Capture, plan: Plan, spooler: Spooler | None) -> Record:
    buffers = spooler.buffers() if spooler else {name: [] for name in capture.devices}
    for name, device in capture.devices.items():
        buffers[name] += [device.buffer] if device.buffer else []
    record = assemble(capture, plan, buffers)
    if spooler and spooler.is_stranded and record.shot:
        return replace(
            record, shot=replace(record.shot, partial=f"{record.shot.partial} {UNREAD_SPOOL_NOTE}".strip())
        )
    return record


class Saver:
    def __init__(
        self,
        plan: Plan,
        folders: RunFolders,
        claim: FolderClaim,
        simulated: bool,
        on_change: Callable[[], None],
    ) -> None:
        self._plan, self._folders, self._simulated, self._on_change = plan, folders, simulated, on_change
        import_module("nptdms")  # now: if two threads import it at once, it can fail for good
        self._claim, self._main = claim, Destination(folders.main, claim.check)
        self._destinations = [self._main, *map(Destination, folders.fallbacks)]
        self._captures: queue.SimpleQueue[tuple[Capture, Spooler | None] | None] = queue.SimpleQueue()
        self._saving = threading.Lock()
        self._idle = threading.Condition()
        self._reserved_bytes = 0
        self._begun = self._ended = 0
        self._unsaved: list[_Unsaved] = []
        self._diverted: deque[tuple[str, dict[str, object]]] = deque()
        self.saved: list[SavedShot] = []
        self.syncing: ShotBytes | None = None  # it can be analysed meanwhile, but is not yet saved
        self.alarms: dict[str, str] = {}
        self.failures: dict[int, str] = {}  # by shot: why no folder took it at the last try
        self.disk_free_bytes = shutil.disk_usage(folders.main).free
        self._bookkeeping = TaskQueue("log", partial(self._alarm, "log", "The log cannot be written"))
        not_copied = partial(self._alarm, "copy", f"A shot was not copied to {folders.copy}")
        self._copier = folders.copy and Copier(folders, folders.copy, self.log, not_copied)
        self._thread = threading.Thread(target=self._work, name="saver", daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return self._begun != self._ended

    @property
    def unsaved(self) -> int:
        """The number of shots that are only in memory after a failed save."""
        return 0 if "unsaved" not in self.alarms else len(self._unsaved)

    def log(self, event: str, **details: object) -> None:
        self._bookkeeping.add(partial(self._append_to_log, event, details))

    @property
    def destinations(self) -> list[Destination]:
        """The folders to try, in order."""
        return list(self._destinations)

    def begin(self, capture: Capture) -> None:
        """Take a capture at its trigger, to be saved once it is done. Does not block."""
        self._begun += 1
        self.log("trigger", shot=capture.number, cause=capture.cause)
        if capture.chunks is None:
            self._captures.put((capture, None))
        else:  # in a thread of its own, so that it neither waits for another shot nor holds one up
            threading.Thread(target=self._spool, args=(capture,), name="spool", daemon=True).start()

    def prepare(self, size_bytes: int) -> None:
        """Call at arming: clears old warnings, queues missed copies, and reserves disk space for a shot."""
        for key in self.alarms.copy().keys() - {"unsaved"}:
            self.alarms.pop(key, None)
        if self._copier:
            self._copier.catch_up()
        self._reserved_bytes = size_bytes + _HEADER_ROOM_BYTES
        self._reserve()

    def save_record(self, record: Record, plan: Plan) -> Path:
        """Save a finished record now and return its file. Raises RunError if no folder takes it."""
        assert record.shot is not None
        number = record.shot.number
        self._unsaved.append(_Unsaved(number, plan, lambda: record))
        self._save_all(self._destinations)
        if paths := [shot.path for shot in self.saved if shot.number == number]:
            return paths[0]
        raise RunError(self.alarms["unsaved"])

    def save_elsewhere(self, folder: Path) -> None:
        """Make `folder` the first fallback and put unsaved shots there. Raises RunError if any remain."""
        self._destinations.insert(1, Destination(folder))
        self._save_all(self._destinations[1:2])
        if self._unsaved:
            raise RunError(self.alarms["unsaved"])

    def wait_until_idle(self) -> None:
        """Block until each capture is saved or has failed on every disk."""
        with self._idle:
            self._idle.wait_for(lambda: not self.is_busy)

    def stop_saving(self) -> list[int]:
        """Try once more to save what waits, and return the numbers of the shots that are still unsaved."""
        self._captures.put(None)
        self._thread.join()
        return [shot.number for shot in self._unsaved]

    def close(self) -> None:
        """Stop saving, then finish the copies and the log."""
        self.stop_saving()
        if self._copier:
            self._copier.finish()
        self._bookkeeping.add(self._release)
        self._bookkeeping.finish(disk_threads.DISK_TIMEOUT_S)

    def _work(self) -> None:
        while True:
            try:
                taken = self._captures.get(timeout=RETRY_S)
            except queue.Empty:
                self._save_all(self._destinations)
                self._measure_disk()
                continue
            if taken is None:
                self._save_all(self._destinations)
                return
            self._unsaved.append(self._wait_for_capture(*taken))
            del taken
            self._save_all(self._destinations)
            with self._idle:
                self._ended += 1
                self._idle.notify_all()
            self._on_change()

    def _spool(self, capture: Capture) -> None:
        self._bookkeeping.add(self._release)
        warn = partial(self.alarms.__setitem__, "spool")
        spooler = Spooler(capture, self._plan, self._name(capture.number), self._destinations, warn)
        spooler.run()
        self._captures.put((capture, spooler))

    def _wait_for_capture(self, capture: Capture, spooler: Spooler | None) -> _Unsaved:
        capture.done.wait()
        return _Unsaved(
            capture.number, self._plan, partial(_record_of, capture, self._plan, spooler), spooler
        )

    def _save_all(self, destinations: list[Destination]) -> None:
        with self._saving:
            failures = {}
            while waiting := [shot for shot in self._unsaved if shot.number not in failures]:
                shot = waiting.pop(0)
                if reasons := self._save(shot, list(destinations)):
                    failures[shot.number] = reasons
                    continue
                self._unsaved.remove(shot)
                spooler = shot.spooler
                del shot  # Windows deletes no file that is still mapped
                if spooler:
                    self._bookkeeping.add(spooler.discard)
                self._bookkeeping.add(self._reserve)
            self.failures = failures
            self._report_unsaved(failures)

    def _report_unsaved(self, failures: dict[int, str]) -> None:
        if not failures:
            if self.alarms.pop("unsaved", None):
                self._on_change()
            return
        if "unsaved" not in self.alarms:
            self.log("fault", message=f"not saved: {list(failures)}")
        self.alarms["unsaved"] = (
            f"NOT SAVED: shot {', '.join(map(str, failures))} is only in memory "
            f"({next(iter(failures.values()))}). Leave the recorder running. "
            "Free some space, or name another folder: daq stop --save-to FOLDER"
        )
        self._on_change()

    def _save(self, shot: _Unsaved, destinations: list[Destination]) -> str:
        """Save in the first destination that works. Returns "" on success, else why each one failed."""
        reasons: list[str] = []
        for destination in destinations:
            try:
                record = shot.record = shot.record or shot.build()
                size_bytes = sum(trace.samples.nbytes for trace in record.traces)
                path, checksum = destination.attempt(
                    partial(self._write, record, shot, destination.folder), size_bytes
                )
            except Exception as error:  # whatever the error, the samples must be kept
                _log.debug("shot %d was not saved in %s", shot.number, destination.folder, exc_info=True)
                reasons.append(f"{destination.folder}: {reason_for(error)}")
                continue
            if reasons and destination is not self._main:
                self.alarms["fallback"] = (
                    f"Shot {shot.number} was saved as {path} ({reasons[0]}). Check that disk."
                )
            self._report_saved(record, shot.plan, path, checksum)
            return ""
        return "; ".join(reasons)

    def _write(self, record: Record, shot: _Unsaved, folder: Path) -> tuple[Path, str]:
        """Write the shot into `folder`, and return its path and checksum."""
        assert record.shot is not None
        folder.mkdir(parents=True, exist_ok=True)
        path = fitted_file(folder / shot_name(shot.plan.name, record.shot.number, record.simulated))
        if is_same_shot(path, record.shot):  # an earlier attempt timed out, but then finished
            return path, read_shot_info(path)[0].checksum
        path = unused_path(path)
        try:
            return path, write_shot(record, shot.plan, path, partial(self._offer, shot))
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
        finally:
            self.syncing = None
        release_space(folder)
        return path, write_shot(record, shot.plan, path)

    def _offer(self, shot: _Unsaved, written: ShotBytes) -> None:
        if not shot.spooler:  # whose files could not be deleted while an analysis maps them
            self.syncing = written
            self._on_change()

    def _report_saved(self, record: Record, plan: Plan, path: Path, checksum: str) -> None:
        shot = record.shot
        assert shot is not None
        self.saved.append(SavedShot(shot.number, path))
        self._on_change()
        lost = sum(trace.lost_samples for trace in record.traces)
        where = path.name if path.parent == self._folders.main else str(path)
        cause = (
            {"cause": shot.cause} if shot.cause in ("cut", ADOPTED_CAUSE) else {}
        )  # these log no "trigger"
        self.log("saved", shot=shot.number, file=where, checksum=checksum, lost_samples=lost, **cause)
        if self._copier:
            self._copier.add(path)
        if not (record.simulated or shot.replay_of or shot.cause in UNTRIGGERED_CAUSES):
            self._bookkeeping.add(partial(count_round, plan, shot))

    def _append_to_log(self, event: str, details: dict[str, object]) -> None:
        """While the folder is gone, a line goes to the last fallback's log, and waits for the folder's."""
        if not self._claim.is_in_place():
            self._folders.fallbacks[-1].mkdir(parents=True, exist_ok=True)
            time = append_event(self._folders.fallbacks[-1], event, **details)
            self._diverted.append((event, {"time": time, **details}))
            return
        while self._diverted:
            append_event(self._folders.main, self._diverted[0][0], **self._diverted[0][1])
            self._diverted.popleft()
        append_event(self._folders.main, event, **details)

    def _release(self) -> None:
        if self._claim.is_in_place():
            release_space(self._folders.main)

    def _reserve(self) -> None:
        try:
            if self._reserved_bytes and self._claim.is_in_place():
                self._main.attempt(
                    partial(reserve_space, self._main.folder, self._reserved_bytes), self._reserved_bytes
                )
            self.alarms.pop("space", None)
        except OSError as error:
            self._alarm("space", f"No space could be reserved in {self._main.folder}", error)

    def _measure_disk(self) -> None:
        def measure() -> None:
            try:
                self.disk_free_bytes = shutil.disk_usage(self._folders.main).free
            except OSError:
                self.disk_free_bytes = 0
            if "space" in self.alarms:
                self._reserve()

        if self._bookkeeping.is_idle:
            self._bookkeeping.add(measure)

    def _name(self, number: int) -> str:
        return shot_name(self._plan.name, number, self._simulated)

    def _alarm(self, key: str, what: str, error: Exception) -> None:
        self.alarms[key] = f"{what}: {reason_for(error)}. Check the disk."
        self._on_change()
