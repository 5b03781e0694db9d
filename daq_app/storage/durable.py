"""File operations that survive a power cut and never replace what exists."""

import os
import sys
from pathlib import Path


def publish(part: Path, final: Path) -> None:
    """Give a synced file its name. Raises FileExistsError if the name is taken."""
    if sys.platform == "win32":
        part.rename(final)  # refuses to replace
        with final.open("r+b") as file:
            os.fsync(file.fileno())  # commits the rename to NTFS's journal
    else:
        try:
            os.link(part, final)  # unlike rename, refuses to replace
        except OSError:  # also on FAT and some network shares, which have no links
            if final.exists():
                raise FileExistsError(f"{final} exists already") from None
            part.rename(final)
        else:
            part.unlink()
        sync_folder(final.parent)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable. Windows does so with each file."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:
            pass  # some network file systems cannot
        finally:
            os.close(descriptor)
