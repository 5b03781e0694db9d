"""The status bar: the last message, and the progress of background tasks."""

from functools import partial

from PySide6.QtWidgets import QProgressBar, QStatusBar

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import ElidedLabel, Label
from daq_app.console.worker import Worker


class StatusLine(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.message, self.activity = ElidedLabel(), Label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(theme.em(9), theme.em(0.7))
        self._tasks: dict[int, tuple[str, float]] = {}
        self.setContentsMargins(6, 0, 6, 0)
        self.addPermanentWidget(self.message, 1)
        self.addPermanentWidget(self.activity)
        self.addPermanentWidget(self._bar)
        self._bar.hide()

    def follow(self, worker: Worker) -> None:
        worker.progressed.connect(partial(self._progressed, id(worker)))

    def _progressed(self, worker: int, activity: str, fraction: float) -> None:
        if activity:
            self._tasks[worker] = activity, fraction
        else:
            self._tasks.pop(worker, None)
        activity, fraction = next(iter(self._tasks.values()), ("", 0.0))
        self.activity.setText(f"{activity}…" if activity else "")
        self._bar.setVisible(bool(activity))
        self._bar.setMaximum(100 if fraction >= 0 else 0)
        self._bar.setValue(round(100 * fraction))
