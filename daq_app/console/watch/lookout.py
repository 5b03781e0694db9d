"""Follows this user's recorders in a thread of its own, over connections that cannot command."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.link import registry
from daq_app.acquisition.link.client import RecorderObserver
from daq_app.acquisition.status import Status
from daq_app.console.live.answer_timer import AnswerTimer
from daq_app.errors import DaqError

_ASK_EVERY_S = 0.08


@dataclass(frozen=True)
class Sighting:
    """What a recorder last said."""

    job: Job
    status: Status
    last_shot: Path | None
    has_ended: bool = False


class Lookout:
    """Read `sightings` at any time. They are up to date unless `answers` is overdue."""

    def __init__(self, folder: Path | None) -> None:
        self.sightings: list[Sighting] = []
        self.answers = AnswerTimer()
        self._folder = folder
        self._observers: dict[registry.RegistryEntry, RecorderObserver] = {}
        self._seen: dict[registry.RegistryEntry, Sighting] = {}
        self._stopped = threading.Event()
        threading.Thread(target=self._run, name="lookout", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self) -> None:
        while not self._stopped.is_set():
            self.answers.asked()  # so that a failure of this thread shows as silence too
            with suppress(OSError):
                if self._look():
                    self.answers.answered()
            self._stopped.wait(_ASK_EVERY_S)
        for observer in self._observers.values():
            observer.close()

    def _look(self) -> bool:
        """Ask each recorder. Returns whether all answered."""
        wanted = self._folder.resolve() if self._folder else None
        entries = [entry for entry in registry.live_entries() if wanted in (None, Path(entry.folder))]
        has_newcomer = any(entry not in self._seen for entry in entries)
        for entry in set(self._observers) - set(entries):
            self._observers.pop(entry).close()
        for entry in set(self._seen) - set(entries):
            # One that ends while armed must not hide behind another that is still ready.
            if has_newcomer or (entries and not self._seen[entry].status.arming):
                del self._seen[entry]
            else:
                self._seen[entry] = replace(self._seen[entry], has_ended=True)
        answered = [self._ask(entry) for entry in entries]
        self.sightings = list(self._seen.values())
        return all(answered)

    def _ask(self, entry: registry.RegistryEntry) -> bool:
        try:
            observer = self._observers.get(entry) or self._observers.setdefault(
                entry, RecorderObserver(entry)
            )
            status = observer.status()
            shots = observer.saved_shots(status.shots_saved - 1) if status.shots_saved else []
        except DaqError:
            if entry in self._observers:
                self._observers.pop(entry).close()
            return False
        self._seen[entry] = Sighting(observer.job, status, shots[-1].path if shots else None)
        return True
