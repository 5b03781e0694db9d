"""Tests whether a window can be opened, without importing Qt into this process."""

import os
import subprocess
import sys

_TRIAL = "from PySide6.QtGui import QGuiApplication; import os; app = QGuiApplication([]); os._exit(0)"


def has_display() -> bool:
    if sys.platform in ("win32", "darwin") or os.environ.get("QT_QPA_PLATFORM"):
        return True
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return False
    # Qt aborts its process if the display has gone or a system library is missing, so try in another.
    trial = subprocess.run([sys.executable, "-c", _TRIAL], capture_output=True, check=False)
    if trial.returncode:
        advice = "Check DISPLAY, and that Qt's system libraries are installed, such as libxcb-cursor0."
        print(f"Qt cannot open a window. {advice}", file=sys.stderr)
    return trial.returncode == 0
