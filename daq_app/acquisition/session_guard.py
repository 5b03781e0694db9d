"""Keeps Windows from ending a recorder that is armed, and saves its shots when it is ended all the same."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq_app.acquisition.recorder import Recorder


@contextmanager
def guarding_session(recorder: Recorder, ended: threading.Event) -> Iterator[None]:
    """Hold off logoff, shutdown and sleep. Does nothing except on Windows.

    If the session ends or the terminal is closed, the recorder is closed and `ended` is set.
    """
    if sys.platform == "win32":
        from daq_app.acquisition.windows_session import SessionWindow, on_terminal_close

        def objection() -> str:
            status = recorder.status()
            if status.shots_unsaved:
                return "daq has a shot that is not saved. It would be lost."
            if status.arming:
                return "daq is armed. A shot would be missed."
            return "daq is saving a shot." if recorder.is_busy else ""

        def end() -> None:
            try:
                recorder.close()
            finally:
                ended.set()
                recorder.changed.set()

        with SessionWindow(objection, end), on_terminal_close(end):
            yield
    else:
        yield
