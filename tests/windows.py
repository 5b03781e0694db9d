"""Looks at other processes' windows on Windows, and sends them what the system would."""

import ctypes
import subprocess
import sys
from ctypes import wintypes

import pytest

WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x10, 0x11, 0x16
only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it is about Windows")
IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")

_CTRL_C = """\
import ctypes, sys
kernel32 = ctypes.windll.kernel32
kernel32.FreeConsole()
assert kernel32.AttachConsole(int(sys.argv[1]))
kernel32.SetConsoleCtrlHandler(None, True)
assert kernel32.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(pid):
    """In the terminal of a process that has one to itself, as CREATE_NO_WINDOW gives it."""
    subprocess.run([sys.executable, "-c", _CTRL_C, str(pid)], check=True)


def windows_of(*pids, parent=None):
    """The handles of the processes' top-level windows, or of those in `parent`, by their text."""
    user32, found = ctypes.windll.user32, {}

    @ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.HWND, wintypes.LPARAM)
    def note(handle, _):
        window, pid, text = wintypes.HWND(handle), wintypes.DWORD(), ctypes.create_unicode_buffer(4096)
        user32.GetWindowThreadProcessId(window, ctypes.byref(pid))
        if pid.value in pids:
            user32.InternalGetWindowText(window, text, len(text))
            found[text.value] = window
        return True

    if parent:
        user32.EnumChildWindows(parent, note, None)
    else:
        user32.EnumWindows(note, None)
    return found


def send(window, message, value=0):
    return ctypes.windll.user32.SendMessageW(window, message, wintypes.WPARAM(value), None)


def post(window, message):
    ctypes.windll.user32.PostMessageW(window, message, None, None)
