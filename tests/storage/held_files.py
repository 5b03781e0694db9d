"""Imitates a virus scanner, which opens each new file for a moment."""

import errno
import os
import sys
import threading
import time
from pathlib import Path


def scan_new_files(monkeypatch, for_s=0.3):
    """From the first try to rename or delete a file, it is held for `for_s`. Returns the files so held."""
    free_at_s = {}

    def hold(path):
        if path not in free_at_s and Path(path).is_file():
            free_at_s[path] = time.monotonic() + for_s
            if sys.platform == "win32":  # it really is held, and the system refuses
                threading.Timer(for_s, Path(path).open("rb").close).start()  # noqa: SIM115
        if sys.platform != "win32" and time.monotonic() < free_at_s.get(path, 0):
            raise PermissionError(errno.EACCES, "Permission denied")

    for name in ("rename", "replace", "unlink"):

        def scanned(path, *others, operation=getattr(os, name), **options):  # noqa: B008
            if str(path).endswith((".tmp", ".part")):
                hold(os.fspath(path))
            return operation(path, *others, **options)

        monkeypatch.setattr(os, name, scanned)
    return free_at_s
