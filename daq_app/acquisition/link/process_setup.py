"""Prepares a process for recording: priority, garbage collection and stop signals."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

_PROCESS_POWER_THROTTLING, _EXECUTION_SPEED, _IGNORE_TIMER_RESOLUTION = 4, 0x1, 0x4


def prioritise_recording() -> None:
    """Shorten garbage collection; on Windows also raise priority and refuse throttling. Call it last."""
    gc.freeze()  # a full collection then has little to scan, and stops the readers only briefly
    if sys.platform == "win32":
        with suppress(psutil.Error):
            psutil.Process().nice(psutil.ABOVE_NORMAL_PRIORITY_CLASS)
        _refuse_throttling()


def _refuse_throttling() -> None:
    """Windows 11 moves a process with no visible window to slow cores, and coarsens its timers."""
    if sys.platform == "win32":
        import ctypes

        kernel32 = ctypes.windll.kernel32
        if not hasattr(kernel32, "SetProcessInformation"):
            return
        this_process = ctypes.c_void_p(-1)
        # Windows 10 refuses the whole call if it names the timers.
        for controlled in (_EXECUTION_SPEED | _IGNORE_TIMER_RESOLUTION, _EXECUTION_SPEED):
            state = (ctypes.c_ulong * 3)(1, controlled, 0)  # the version, what we decide, and what is on
            if kernel32.SetProcessInformation(
                this_process, _PROCESS_POWER_THROTTLING, state, ctypes.sizeof(state)
            ):
                return


@contextmanager
def stop_signals(on_signal: Callable[[], None]) -> Iterator[None]:
    """Call `on_signal` on Ctrl-C and similar signals, so that no exception can interrupt a save.

    The loss of the terminal is ignored, and so is its objection to output from a job in the background.
    """
    handlers: dict[str, Any] = dict.fromkeys(("SIGINT", "SIGTERM", "SIGBREAK"), lambda *_: on_signal())
    handlers |= dict.fromkeys(("SIGHUP", "SIGTTOU"), signal.SIG_IGN)
    before = {
        getattr(signal, name): signal.signal(getattr(signal, name), handler)
        for name, handler in handlers.items()
        if hasattr(signal, name) and threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
