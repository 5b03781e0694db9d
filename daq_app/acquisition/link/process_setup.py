"""Prepares a process for recording: priority, garbage collection and stop signals."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

_KEEP_AWAKE = 0x80000001  # ES_CONTINUOUS | ES_SYSTEM_REQUIRED


def prioritise_recording() -> None:
    """Shorten garbage collection; on Windows also prevent sleep and raise priority. Call after imports."""
    gc.freeze()  # a full collection then has little to scan, and stops the readers only briefly
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetThreadExecutionState(_KEEP_AWAKE)
        with suppress(psutil.Error):
            psutil.Process().nice(psutil.ABOVE_NORMAL_PRIORITY_CLASS)


@contextmanager
def stop_signals(on_signal: Callable[[], None]) -> Iterator[None]:
    """Call `on_signal` on Ctrl-C and similar signals, so that no exception can interrupt a save."""
    names = (
        ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup, a closed terminal is no reason to stop.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) is not signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: on_signal()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
