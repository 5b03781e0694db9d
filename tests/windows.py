"""Looks at other processes' windows on Windows, and sends them what the system would."""

import ctypes
import sys
from ctypes import wintypes

import pytest

WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x10, 0x11, 0x16
only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it is about Windows")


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

    user32.EnumChildWindows(parent, note, None)
    return found


def send(window, message, value=0):
    return ctypes.windll.user32.SendMessageW(window, message, wintypes.WPARAM(value), None)


def post(window, message):
    ctypes.windll.user32.PostMessageW(window, message, None, None)
