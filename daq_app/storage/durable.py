"""File operations that survive a power cut and never replace what exists."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_SCANNER_WAITS_S = (0.02, 0.1, 0.5, 1.5)


def publish(part: Path, final: Path) -> None:
    """Rename the synced file `part` to `final`, durably. Raises FileExistsError if `final` exists."""
    if sys.platform == "win32":
        _rename_with_retries(part, final)
        with suppress(PermissionError), final.open("r+b") as file:
            os.fsync(file.fileno())  # commits the rename to NTFS's journal
    else:
        try:
            os.link(part, final)  # unlike rename, refuses to replace
        except OSError:  # also on FAT and some network shares, which have no links
            if final.exists():
                raise FileExistsError(f"{final} exists already") from None
            part.rename(final)
        else:
            with suppress(OSError):  # the file is published, and the next start clears this away
                part.unlink()
        sync_folder(final.parent)


def _rename_with_retries(part: Path, final: Path) -> None:
    """Retry while a virus scanner has the new file open. On Windows, rename never replaces a file."""
    for wait_s in _SCANNER_WAITS_S:
        with suppress(PermissionError):
            part.rename(final)
            return
        time.sleep(wait_s)
    part.rename(final)


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk. Does nothing on Windows, which flushes them with each file."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:
            pass  # some network file systems cannot
        finally:
            os.close(descriptor)
