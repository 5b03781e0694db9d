"""Works out the last shot's verdict, after the console has had the computer to itself for a moment."""

import time
from pathlib import Path

from PySide6.QtCore import QObject

from daq_app.console.error_messages import explain
from daq_app.console.worker import Worker
from daq_app.evaluation.shot import evaluate_file
from daq_app.evaluation.summaries import FileStamp, file_stamp
from daq_app.report.verdict import ShotVerdict, verdict_of
from daq_app.storage.shots.sidecars import notes_path, results_path

_LONGEST_WAIT_S = 3.0
_POLL_S = 0.05


class LastShot(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.verdict: ShotVerdict | None = None  # None until it is known
        self._stamp: FileStamp | None = None
        self._worker = Worker(self, "verdict")

    def follow(self, path: Path | None) -> None:
        """Call often. It judges a new shot, and the same one again if its fields or notes have changed."""
        if path != self.path:
            self.path, self.verdict, self._stamp = path, None, None
            self._worker.cancel("verdict")
        if path and not self._worker.busy:
            stamp = self._stamp
            self._worker.submit(lambda: _judge_if_changed(path, stamp), self._judged, replaces="verdict")

    def _judged(self, found: tuple[FileStamp, ShotVerdict] | None) -> None:
        if found:
            self._stamp, self.verdict = found


def _judge_if_changed(path: Path, known: FileStamp | None) -> tuple[FileStamp, ShotVerdict] | None:
    stamp, deadline_s = file_stamp(notes_path(path)), time.monotonic() + _LONGEST_WAIT_S
    if stamp == known:
        return None
    while not results_path(path).exists() and time.monotonic() < deadline_s:
        time.sleep(_POLL_S)
    try:
        return stamp, verdict_of(evaluate_file(path).results)
    except Exception as error:
        return stamp, ShotVerdict("NO VERDICT", "suspect", explain(error))
