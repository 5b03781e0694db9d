"""Opens the console, and takes it down in an order that Qt survives."""

import gc
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import shiboken6
from PySide6.QtCore import QEvent, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from daq_app.acquisition.job import Job
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions
from daq_app.console.window import ReviewWindow
from daq_app.results import Results

_SWITCH_S = 0.001  # how long a working thread may keep the window waiting for the interpreter
_POINTS_BY_HEIGHT = ((1900, 17.0), (1300, 12.5), (1000, 11.0), (0, 10.0))


def run_console(job: Job, arm: bool = False, on_results: Callable[[Results], None] | None = None) -> int:
    from daq_app.console.recording_window import RecordingWindow

    application()
    window = RecordingWindow(job, arm, on_results)
    run_until_closed(window)
    if window.failure:
        raise window.failure
    return 0


def view_console(source: Path, options: ViewOptions, look: LoadedShot | None = None) -> None:
    run_until_closed(open_viewer(source, options, look))


def open_viewer(source: Path, options: ViewOptions, look: LoadedShot | None = None) -> ReviewWindow:
    application()
    window = ReviewWindow()
    window.assemble()
    window.view(source, options, look)
    return window


def application() -> QApplication:
    app = QApplication.instance() or QApplication(["daq"])
    assert isinstance(app, QApplication)
    app.setStyle("Fusion")
    font, height = app.font(), app.primaryScreen().size().height()
    font.setPointSizeF(next(points for least, points in _POINTS_BY_HEIGHT if height >= least))
    app.setFont(font)
    return app


def run_until_closed(window: ReviewWindow) -> None:
    # Python sees Ctrl-C only between bytecodes, which the window's timers keep running.
    handler = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window, window.interrupt))
    try:
        loop = QEventLoop()
        window.closed.connect(loop.quit)
        window.show()
        with tuned_interpreter():
            loop.exec()
    finally:
        signal.signal(signal.SIGINT, handler)
    dispose(window)


@contextmanager
def tuned_interpreter() -> Iterator[None]:
    switch_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_S)
    gc.freeze()  # a full collection would otherwise walk every library's objects, and drop frames
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(switch_s)


def dispose(window: ReviewWindow) -> None:
    """Left to the interpreter's exit, the window would be torn down after its application."""
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    shiboken6.delete(window)
    gc.collect()
