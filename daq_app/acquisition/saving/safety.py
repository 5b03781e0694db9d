"""Saves safety records, within caps that keep the largest. It never holds up the saving of a shot."""

import errno
import logging
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from daq_app.acquisition.capture.assembly import assemble
from daq_app.acquisition.capture.capture import Capture
from daq_app.acquisition.capture.safety_net import Occurrence
from daq_app.acquisition.saving.disk_threads import DISK_TIMEOUT_S, Destination, reason_for
from daq_app.acquisition.saving.saver import RETRY_S, Saver
from daq_app.acquisition.status import SafetyRecord
from daq_app.acquisition.streaming import sizing
from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.storage.shots.folder import SAFETY_FOLDER, safety_name, unused_path
from daq_app.storage.shots.log import append_event
from daq_app.storage.shots.path_length import fitted_file
from daq_app.storage.shots.writer import write_shot

MOST_RECORDS = 20
MOST_BYTES = 1e9
_LARGER = 1.05  # to displace a record, so that steady interference does not keep the disk busy

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Entry:
    occurrence: Occurrence
    size_bytes: int = 0
    capture: Capture | None = None  # until it is saved
    saved: SafetyRecord | None = None
    is_displaced: bool = False


def least_worth_keeping(occurrences: list[Occurrence]) -> int:
    """The index of the one that ranks lowest, each being ranked on the channel where it does best.

    So a noisy channel displaces only its own records. The last one is new, and must be clearly larger.
    """
    sizes = [dict(each.heights) for each in occurrences]
    sizes[-1] = {channel: height / _LARGER for channel, height in sizes[-1].items()}

    def rank(index: int) -> tuple[int, float]:
        larger = (
            sum(other.get(channel, 0.0) >= height for other in sizes)
            for channel, height in sizes[index].items()
        )
        return min(larger), -occurrences[index].prominence

    return max(range(len(occurrences)), key=rank)


class SafetySaver:
    def __init__(self, plan: Plan, main: Path, saver: Saver, on_change: Callable[[], None]) -> None:
        self._plan, self._main, self._saver, self._on_change = plan, main, saver, on_change
        self._room_bytes = sizing.record_bytes(plan)  # left free, so that they never take the place of a shot
        self._destinations: dict[Path, Destination] = {}  # not the saver's, which one slow write would close
        self._lock = threading.Lock()
        self._capped: list[_Entry] = []  # those of this arming
        self._to_do: list[_Entry] = []
        self._wake = threading.Event()
        self._closing = False
        self.records: tuple[SafetyRecord, ...] = ()
        self.alarm = ""
        self._thread = threading.Thread(target=self._work, name="safety", daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return bool(self._to_do) and not self.alarm

    def reset_caps(self) -> None:
        """Call at arming. The records of an earlier arming are never displaced."""
        with self._lock:
            self._capped = []

    def wants(self, occurrence: Occurrence) -> bool:
        with self._lock:
            kept = [entry.occurrence for entry in self._capped]
            return not self._is_over_cap(1) or least_worth_keeping([*kept, occurrence]) < len(kept)

    def keep(self, occurrence: Occurrence, capture: Capture) -> None:
        """Take a finished capture, to be saved in the background."""
        buffers = (device.buffer for device in capture.devices.values() if device.buffer)
        entry = _Entry(occurrence, sum(row.nbytes for buffer in buffers for row in buffer.rows), capture)
        with self._lock:
            self._capped.append(entry)
            self._to_do.append(entry)
            while self._is_over_cap(0) and len(self._capped) > 1:
                least = self._capped.pop(least_worth_keeping([each.occurrence for each in self._capped]))
                least.is_displaced, least.capture = True, None
                self._to_do.append(least)
        self._wake.set()

    def mark_adopted(self, path: Path) -> None:
        with self._lock:
            self.records = tuple(record for record in self.records if record.path.name != path.name)
        self._on_change()

    def close(self) -> None:
        self._room_bytes, self._closing = 0, True
        self._wake.set()
        self._thread.join(3 * DISK_TIMEOUT_S)
        if unsaved := [entry.occurrence.channel for entry in self._to_do if entry.capture]:
            self._saver.log("fault", message=f"safety records not saved: {unsaved}")

    def _is_over_cap(self, more: int) -> bool:
        sizes = [entry.size_bytes for entry in self._capped]
        return len(sizes) + more > MOST_RECORDS or sum(sizes) + more * min(sizes, default=0) > MOST_BYTES

    def _work(self) -> None:
        is_last_try = False
        while not is_last_try:
            self._wake.wait(RETRY_S if self._to_do else None)
            self._wake.clear()
            is_last_try, alarm = self._closing, ""
            for entry in list(self._to_do):
                if failure := self._save_or_delete(entry):
                    alarm = (
                        f"Something happened on {entry.occurrence.channel} and did not trigger. It is only "
                        f"in memory ({failure}). Leave the recorder running, and free some space."
                    )
                else:
                    self._to_do.remove(entry)
            self.alarm = alarm
            self._on_change()

    def _save_or_delete(self, entry: _Entry) -> str:
        """Returns why the entry could not be saved, or an empty string."""
        if capture := entry.capture:
            return self._save(entry, capture)
        if entry.is_displaced and (saved := entry.saved):
            entry.saved = None
            with self._lock:
                self.records = tuple(record for record in self.records if record is not saved)
            with suppress(OSError):
                saved.path.unlink()
                self._saver.log("safety-displaced", file=self._logged_name(saved.path))
        return ""

    def _save(self, entry: _Entry, capture: Capture) -> str:
        reasons = []
        for shared in self._saver.destinations:
            destination = self._destinations.setdefault(
                shared.folder, Destination(shared.folder, shared.check)
            )
            try:
                record = _record_of(capture, self._plan)
                path, checksum = destination.attempt(
                    partial(self._write, record, shared.folder), entry.size_bytes
                )
            except Exception as error:
                _log.debug("a safety record was not saved in %s", shared.folder, exc_info=True)
                reasons.append(f"{shared.folder}: {reason_for(error)}")
                continue
            assert record.shot is not None
            channel, time = entry.occurrence.channel, record.shot.triggered_at
            entry.saved, entry.capture = SafetyRecord(path, channel, time, entry.occurrence.prominence), None
            with self._lock:
                self.records += (entry.saved,)
            self._saver.log(
                "safety",
                file=self._logged_name(path),
                checksum=checksum,
                channel=channel,
                at=time.isoformat(),
            )
            return ""
        return "; ".join(reasons)

    def _write(self, record: Record, folder: Path) -> tuple[Path, str]:
        assert record.shot is not None
        (folder / SAFETY_FOLDER).mkdir(parents=True, exist_ok=True)
        size_bytes = sum(trace.samples.nbytes for trace in record.traces)
        if shutil.disk_usage(folder).free < size_bytes + self._room_bytes:
            raise OSError(errno.ENOSPC, "the space that is left is needed for shots")
        name = safety_name(self._plan.name, record.shot.triggered_at, record.simulated)
        path = unused_path(fitted_file(folder / SAFETY_FOLDER / name))
        checksum = write_shot(record, self._plan, path)
        if folder != self._main:  # so that `daq adopt` finds the run that it belongs to
            with suppress(OSError):
                append_event(folder, "safety", file=f"{SAFETY_FOLDER}/{path.name}", run=self._main.absolute())
        return path, checksum

    def _logged_name(self, path: Path) -> str:
        return f"{SAFETY_FOLDER}/{path.name}" if path.parent.parent == self._main else str(path)


def _record_of(capture: Capture, plan: Plan) -> Record:
    buffers = {name: [device.buffer] if device.buffer else [] for name, device in capture.devices.items()}
    record = assemble(capture, plan, buffers)
    assert record.shot is not None
    assert plan.trigger is not None
    ends_s = [trace.start_s + (len(trace.samples) + 2) / trace.rate_hz for trace in record.traces]
    if max(ends_s) >= plan.trigger.post_s:
        return record
    partial = f"The record is shorter than planned: it was kept without a trigger, for {max(ends_s):.3g} s."
    return replace(record, shot=replace(record.shot, partial=partial))
