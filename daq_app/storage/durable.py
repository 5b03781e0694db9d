"""File operations that leave a whole file or none, even after a power cut."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

_SCANNER_WAITS_S = (0.02, 0.1, 0.5, 1.5)
_READER_WAITS_S = (0.02,) * 5


def publish(part: Path, final: Path) -> None:
    """Rename the synced file `part` to `final`, durably. Raises FileExistsError if `final` exists."""
    if sys.platform == "win32":
        _retry_while_held(partial(part.rename, final), _SCANNER_WAITS_S)  # Windows' rename never replaces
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


def _retry_while_held(rename: Callable[[], object], waits_s: tuple[float, ...]) -> None:
    """Windows refuses a rename while a virus scanner or a reader has either file open."""
    for wait_s in waits_s:
        with suppress(PermissionError):
            rename()
            return
        time.sleep(wait_s)
    rename()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file to write, which then replaces `path`. After an error it is deleted."""
    part = path.with_name(f".{os.getpid()}-{threading.get_ident()}.tmp")
    try:
        yield part
        _retry_while_held(partial(part.replace, path), _READER_WAITS_S)
    finally:
        with suppress(OSError):
            part.unlink(missing_ok=True)


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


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
