"""The calls by which a program learns that Windows is about to end it, and asks for a delay."""

import ctypes
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes
from typing import Self

_TITLE = "daq recorder"
_WM_QUERYENDSESSION, _WM_ENDSESSION, _WM_TIMER, _WM_CLOSE = 0x11, 0x16, 0x113, 0x10
_CTRL_CLOSE_EVENT = 2  # the events after it are a logoff and a shutdown
_GWLP_WNDPROC = -4
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2
_ASKED_FIRST = 0x3FF  # the highest shutdown level that a program may take
_LOOK_EVERY_MS = 100

_log = logging.getLogger(__name__)

if sys.platform == "win32":
    _kernel32, _user32 = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
    _MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
    _WindowProcedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)
    _ControlHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
    _user32.DefWindowProcW.argtypes, _user32.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM
    _user32.CreateWindowExW.restype = wintypes.HWND
    # 32-bit Windows has only the older name.
    _set_window_value = getattr(_user32, "SetWindowLongPtrW", None) or _user32.SetWindowLongW
    _handlers: list[object] = []  # Windows may still be inside one after its removal, so none is freed

    @contextmanager
    def on_terminal_close(finish: Callable[[], None]) -> Iterator[None]:
        """Call `finish` if the terminal is closed. Windows ends the process when it returns, or after 5 s."""

        def handle(event: int) -> bool:
            if event >= _CTRL_CLOSE_EVENT:
                finish()
            return event >= _CTRL_CLOSE_EVENT

        _handlers.append(handler := _ControlHandler(handle))
        _kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            _kernel32.SetConsoleCtrlHandler(handler, False)

    class SessionWindow:
        """A hidden window with a thread of its own: Windows tells only windows that the session is ending.

        The computer stays awake while it is open. While `objection` gives a reason, the display stays on
        too, and a logoff or a shutdown is refused with that reason. `finish` is called if it goes ahead.
        """

        def __init__(self, objection: Callable[[], str], finish: Callable[[], None]) -> None:
            self._objection, self._finish = objection, finish
            self._reason: str | None = None
            self._window = wintypes.HWND()
            self._procedure = _WindowProcedure(self._handle)
            self._opened, self._closing = threading.Event(), threading.Event()
            self._thread = threading.Thread(target=self._run, name="session", daemon=True)

        def __enter__(self) -> Self:
            _kernel32.SetProcessShutdownParameters(_ASKED_FIRST, 0)  # before any terminal or console closes
            self._thread.start()
            self._opened.wait()
            return self

        def __exit__(self, *exception: object) -> None:
            self._closing.set()
            _user32.PostMessageW(self._window, _WM_TIMER, None, None)
            self._thread.join()

        def _run(self) -> None:
            try:
                self._open()
            finally:
                self._opened.set()
            message = ctypes.byref(wintypes.MSG())
            while not self._closing.is_set():
                if self._window and _user32.GetMessageW(message, None, 0, 0) > 0:
                    _user32.DispatchMessageW(message)
                else:  # the computer can still be kept awake
                    self._update()
                    self._closing.wait(_LOOK_EVERY_MS / 1000)
            _user32.DestroyWindow(self._window)  # its reason goes with it
            _kernel32.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS))

        def _open(self) -> None:
            style_and_place, owners = (0, 0, 0, 0, 0), (None, None, None, None)
            self._window.value = _user32.CreateWindowExW(0, "STATIC", _TITLE, *style_and_place, *owners)
            if not self._window:
                _log.warning("Windows gave the recorder no window, so it cannot hold off a shutdown.")
                return
            _set_window_value(self._window, _GWLP_WNDPROC, self._procedure)
            _user32.SetTimer(self._window, ctypes.c_void_p(1), _LOOK_EVERY_MS, None)
            self._update()

        def _handle(self, window: int, message: int, first: int, second: int) -> int:
            if message in (_WM_TIMER, _WM_QUERYENDSESSION):
                self._update()
                return not self._reason
            if message == _WM_ENDSESSION and first:
                self._finish()
            if message in (_WM_ENDSESSION, _WM_CLOSE):
                return 0
            return int(_user32.DefWindowProcW(window, message, first, second))

        def _update(self) -> None:
            if (reason := self._objection()) == self._reason:
                return
            self._reason = reason
            display = _ES_DISPLAY_REQUIRED if reason else 0
            _kernel32.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | display))
            if reason:  # without one, Windows ends a program that has no visible window
                _user32.ShutdownBlockReasonCreate(self._window, reason)
            else:
                _user32.ShutdownBlockReasonDestroy(self._window)
