"""The foot of the window: what was last done, and the progress of what is being done."""

from functools import partial

from PySide6.QtWidgets import QProgressBar, QStatusBar

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Label, ShortLabel
from daq_app.console.worker import Worker


class StatusLine(QStatusBar):
    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.message, self.doing = ShortLabel(), Label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(theme.em(9), theme.em(0.7))
        self._tasks: dict[int, tuple[str, float]] = {}
        self.setContentsMargins(6, 0, 6, 0)
        self.addPermanentWidget(self.message, 1)
        self.addPermanentWidget(self.doing)
        self.addPermanentWidget(self._bar)
        self._bar.hide()

    def follow(self, worker: Worker) -> None:
        worker.progressed.connect(partial(self._progressed, id(worker)))

    def _progressed(self, worker: int, doing: str, fraction: float) -> None:
        if doing:
            self._tasks[worker] = doing, fraction
        else:
            self._tasks.pop(worker, None)
        doing, fraction = next(iter(self._tasks.values()), ("", 0.0))
        self.doing.setText(f"{doing}…" if doing else "")
        self._bar.setVisible(bool(doing))
        self._bar.setMaximum(100 if fraction >= 0 else 0)
        self._bar.setValue(round(100 * fraction))
