"""Runs a real window from a script, for benchmarks and screenshots."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from daq_app.console.app import application, dispose, tuned_interpreter
from daq_app.console.base_window import BaseWindow
from daq_app.console.display_check import has_display
from daq_app.errors import RunError

W = TypeVar("W", bound=BaseWindow)

PATIENCE_S = 120.0


def start_qt() -> None:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        qInstallMessageHandler(_print_message)
    application()


def _print_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if "propagateSizeHints" not in message:  # with no display, Qt says so at every layout
        print(message, file=sys.stderr)


@contextmanager
def shown(window: W, size: tuple[int, int] = (1366, 768)) -> Iterator[W]:
    window.resize(*size)
    window.show()
    try:
        with tuned_interpreter():
            yield window
    finally:
        window.interrupt()
        wait(window.isHidden)
        dispose(window)


def wait(until: Callable[[], bool], patience_s: float = PATIENCE_S) -> None:
    deadline_s = time.perf_counter() + patience_s
    QApplication.processEvents()
    while not until():
        if time.perf_counter() > deadline_s:
            raise RunError(
                f"The console did not get ready in {patience_s:.0f} s. Try the plan with 'daq check'."
            )
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
