"""Running with no terminal, as from a shortcut on Windows: output goes to a log, and a failure to a box."""

import faulthandler
import io
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from daq_app.home import home_folder

_SHOWN_CHARACTERS = 1500
_ERROR_BOX = 0x10 | 0x10000  # MB_ICONERROR | MB_SETFOREGROUND


class _Transcript(io.TextIOBase):
    """Keeps the end of what is written, and adds all of it to the log if that can be written."""

    encoding = "utf-8"

    def __init__(self, log: TextIO | None) -> None:
        self._log = log
        self.end = ""

    def write(self, text: str) -> int:
        self.end = (self.end + text)[-_SHOWN_CHARACTERS:]
        if self._log:
            with suppress(OSError):
                self._log.write(text)
        return len(text)


@contextmanager
def failure_shown_in_a_box() -> Iterator[None]:
    """Log what is printed. If the block fails, show the end of its messages, and exit with its status."""
    with ExitStack() as stack:
        log = _open_log(stack)
        stack.enter_context(redirect_stdout(sys.stdout or _Transcript(log)))
        stack.enter_context(redirect_stderr(messages := _Transcript(log)))
        status: object = 0
        try:
            yield
        except SystemExit as ending:
            status = ending.code
        except Exception:
            traceback.print_exc()
            status = 1
        if status:
            where = f"\n\nThis is also in {log.name}." if log else ""
            show_error_box((messages.end.strip() or f"daq ended with status {status}.") + where)
            raise SystemExit(status)


def _open_log(stack: ExitStack) -> TextIO | None:
    try:
        path = home_folder("logs") / "console.log"
        log = path.open("a", buffering=1, encoding="utf-8", errors="replace")
        stack.callback(_close, log)
        log.write(f"--- started {time.strftime('%Y-%m-%d %H:%M:%S')}\n")
    except OSError:
        return None
    faulthandler.enable(log)
    return log


def _close(log: TextIO) -> None:
    faulthandler.disable()
    with suppress(OSError):
        log.close()


def show_error_box(message: str) -> None:
    """Use Windows' own box, since Qt may be what failed."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "daq", _ERROR_BOX)
