"""Opens the console, runs its event loop, and destroys it in an order that does not crash Qt."""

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
from daq_app.acquisition.status import SafetyRecord
from daq_app.console.base_window import BaseWindow
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions
from daq_app.console.window import ReviewWindow
from daq_app.console.worker import Worker
from daq_app.results import Results

_SWITCH_INTERVAL_S = 0.001  # how long a worker thread may hold the GIL while the window waits
_LAST_TASK_S = 30.0  # only a disk that does not answer holds a task for so long
_FONT_POINTS_BY_SCREEN_HEIGHT = ((1900, 17.0), (1300, 12.5), (1000, 11.0), (700, 10.0), (600, 9.0), (0, 8.0))


def run_console(
    job: Job,
    arm: bool = False,
    on_results: Callable[[Results], None] | None = None,
    on_safety_record: Callable[[SafetyRecord], None] | None = None,
    require_go: bool = False,
) -> None:
    """Show the recording window until it is closed. Raises the error that ended the run, if any."""
    from daq_app.console.recording_window import RecordingWindow

    application()
    window = RecordingWindow(job, arm, on_results, require_go)
    if on_safety_record:
        window.controls.notice.appeared.connect(on_safety_record)
    run_until_closed(window)
    if window.failure:
        raise window.failure


def run_viewer(source: Path, options: ViewOptions, preview: LoadedShot | None = None) -> None:
    run_until_closed(open_viewer(source, options, preview))


def open_viewer(source: Path, options: ViewOptions, preview: LoadedShot | None = None) -> ReviewWindow:
    """Build a review window on a file or folder, not yet shown. `preview` is that file, if already open."""
    application()
    window = ReviewWindow()
    window.finish_setup()
    window.view(source, options, preview)
    return window


def application() -> QApplication:
    """The QApplication, created if needed, with its font sized for the screen."""
    app = QApplication.instance() or QApplication(["daq"])
    assert isinstance(app, QApplication)
    app.setStyle("Fusion")
    font, height = app.font(), app.primaryScreen().size().height()
    font.setPointSizeF(next(points for least, points in _FONT_POINTS_BY_SCREEN_HEIGHT if height >= least))
    app.setFont(font)
    return app


def run_until_closed(window: BaseWindow) -> None:
    """Show the window, run the event loop until it closes, then destroy it. Ctrl-C calls `interrupt`."""
    # Python sees Ctrl-C only between bytecodes, which the window's timers keep running.
    handler = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window, window.interrupt))
    try:
        loop = QEventLoop()
        window.closed.connect(loop.quit)
        window.show()
        with tuned_interpreter():
            loop.exec()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second Ctrl-C must not leave it half destroyed
        dispose(window)
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def tuned_interpreter() -> Iterator[None]:
    """Set Python's thread switching and garbage collection for a steady frame rate."""
    switch_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()  # a full collection would otherwise walk every library's objects, and drop frames
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(switch_s)


def dispose(window: BaseWindow) -> None:
    """Destroy the closed window now. At interpreter exit it would be destroyed after its QApplication.

    Its threads end first, and only then may Python collect garbage by itself again. A thread that is still
    analysing would otherwise destroy Qt's objects, or be cut off in a library that is being unloaded.
    """
    for worker in window.findChildren(Worker):
        worker.close(_LAST_TASK_S)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    shiboken6.delete(window)
    gc.collect()
    gc.enable()
