"""What every window has: the theme, the preferences, dropped files, and a safe end."""

from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from daq_app.console.preferences import Preferences
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import action
from daq_app.console.worker import Worker


class BaseWindow(QMainWindow):
    closed = Signal()
    layout_name = "window"  # under which its size and place are remembered

    def __init__(self) -> None:
        super().__init__()
        # Qt objects must be destroyed in this thread, but Python's own collector may run in any thread.
        self._collector = GarbageCollector(interval=0.5)
        self.preferences = Preferences()
        self.was_interrupted = False
        theme.apply(theme.LIGHT if self.preferences.flag("light") else theme.DARK)

    def appearance_actions(self) -> list[QAction]:
        def toggle_full_screen() -> None:
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

        return [
            action(self, "Light or dark", "Ctrl+T", self.toggle_theme),
            action(self, "Full screen", "F11", toggle_full_screen),
        ]

    def restore_layout(self, usual_size: QSize) -> None:
        if not self.preferences.restore_layout(self, self.layout_name):
            frame = QSize(theme.em(), theme.em(3))  # its real size is not known until the window is shown
            self.resize(usual_size.boundedTo(self.screen().availableSize() - frame))

    def toggle_theme(self) -> None:
        light = theme.current() is theme.DARK
        self.preferences.store("light", light)
        theme.apply(theme.LIGHT if light else theme.DARK)

    def interrupt(self) -> None:
        """Handle Ctrl-C in the terminal."""
        self.was_interrupted = True
        self.close()

    def open_dropped(self, path: Path) -> None:
        """Open a file or folder that was dropped. It is called only after `setAcceptDrops`."""

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_path(event):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would let a file manager delete it
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_path(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # Later, since the file manager waits until this returns.
            QTimer.singleShot(0, self, lambda: self.open_dropped(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.store_layout(self, self.layout_name)
        for worker in self.findChildren(Worker):
            worker.close()
        self._collector.timer.stop()
        event.accept()
        self.closed.emit()


def _dropped_path(event: QDropEvent) -> Path | None:
    return next((Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()), None)
