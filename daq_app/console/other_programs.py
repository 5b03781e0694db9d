"""Opens things outside this process: another window of daq, or a plan in an editor."""

import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices


def open_window(command: str, *paths: Path) -> None:
    """Run a command of daq in a process of its own, so that neither window can freeze the other."""
    _launch([sys.executable, "-m", "daq_app", command, *(str(path.absolute()) for path in paths)])


def open_in_editor(plan: Path) -> str:
    """Open a plan in the user's editor. Returns what to tell the user if that fails."""
    if QDesktopServices.openUrl(QUrl.fromLocalFile(plan.absolute())):
        return ""
    if sys.platform == "win32":
        with suppress(OSError):
            _launch(["notepad.exe", str(plan.absolute())])
            return ""
    return f"No program is set to open plans. Open {plan.absolute()} in any text editor."


def _launch(words: list[str]) -> None:
    # No pipe is shared, or a script that reads this program's output would wait for the other one too.
    nowhere = subprocess.DEVNULL
    flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    process = subprocess.Popen(
        words, stdin=nowhere, stdout=nowhere, stderr=nowhere, creationflags=flags, start_new_session=True
    )
    threading.Thread(target=process.wait, name="other program's exit", daemon=True).start()
