"""The start screen's list of the recorders that are still running."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal

from daq_app.console.live.readiness import readiness
from daq_app.console.start.choices import RunningRecorder, find_recorders
from daq_app.console.start.tiles import Tile, TileList
from daq_app.console.widgets.labels import SIMULATED
from daq_app.console.worker import Worker
from daq_app.text.numbers import counted

_LOOK_MS = 1000


class RunningList(TileList):
    picked = Signal(RunningRecorder)
    rebuilt = Signal(bool)  # whether its first tile should have the focus

    def __init__(self) -> None:
        super().__init__("Still running")
        self._texts: list[tuple[str, str, str]] = []
        self._worker, timer = Worker(self, "recorders"), QTimer(self, interval=_LOOK_MS)
        timer.timeout.connect(self._look)
        timer.start()
        self._look()

    def _look(self) -> None:
        if not self._worker.busy:
            self._worker.submit(find_recorders, self._show)

    def _show(self, recorders: list[RunningRecorder]) -> None:
        texts = [_describe(each) for each in recorders]
        if texts == self._texts:
            return
        wants_focus = not self._texts or self.isAncestorOf(self.window().focusWidget() or self.window())
        self._texts, rows = texts, []
        for each, (title, below, signal) in zip(recorders, texts, strict=True):
            hint = "Go to its console" if each.job else ""
            rows.append([Tile(title, below, partial(self.picked.emit, each), hint, signal)])
        self.show_rows(rows)
        self.setVisible(bool(rows))
        self.rebuilt.emit(wants_focus)


def _describe(recorder: RunningRecorder) -> tuple[str, str, str]:
    """A recorder's title, the line under it, and the key of its signal colour."""
    if recorder.job is None or recorder.status is None:
        return "NO ANSWER", f"The recorder of {recorder.entry.folder}", "alarm"
    state, status = readiness(recorder.status, ()), recorder.status
    title = " · ".join([state.word, Path(recorder.job.plan.path).stem, *[SIMULATED] * status.simulated])
    saved = f"{counted(status.shots_saved, 'shot')} saved in {recorder.entry.folder}"
    return title, state.alarms[0] if state.alarms else saved, state.signal
