"""File operations that leave a whole file or none, even after a power cut, and that outwait a virus scanner.

Every rename in the product is made here.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal, TypeVar, cast

T = TypeVar("T")

_HELD_PATIENCE_S = 3.0
_RETRY_S = 0.02


def retry_while_held(operation: Callable[[], T], may_be_held: bool = True) -> T:
    """Return `operation()`, trying again for a few seconds while it raises PermissionError.

    That is how Windows refuses to rename, delete or write a file that a scanner or a reader has open.
    """
    deadline_s = time.monotonic() + _HELD_PATIENCE_S
    while may_be_held and time.monotonic() < deadline_s:
        with suppress(PermissionError):
            return operation()
        time.sleep(_RETRY_S)
    return operation()


def rename(source: Path, target: Path) -> None:
    """Rename a file, replacing `target` if it exists."""
    retry_while_held(partial(source.replace, target), _is_changeable(target) or not target.exists())


def delete(path: Path) -> None:
    """Delete a file, if it exists."""
    retry_while_held(partial(path.unlink, missing_ok=True))


def open_to_change(path: Path, mode: Literal["r+b", "ab", "a+b"], buffering: int = -1) -> BinaryIO:
    """Open for writing a file that may have been closed a moment ago, which is when a scanner takes it."""
    return cast("BinaryIO", retry_while_held(partial(path.open, mode, buffering), _is_changeable(path)))


def _is_changeable(path: Path) -> bool:
    """A folder or a read-only file is refused with the same error, and waiting would not help."""
    return path.is_file() and os.access(path, os.W_OK)


def publish(part: Path, final: Path) -> None:
    """Rename the synced file `part` to `final`, durably. Raises FileExistsError if `final` exists."""
    if sys.platform == "win32":
        retry_while_held(partial(part.rename, final))  # Windows' rename never replaces
        with suppress(PermissionError), final.open("r+b") as file:
            os.fsync(file.fileno())  # commits the rename to NTFS's journal
    else:
        try:
            os.link(part, final)  # unlike rename, refuses to replace
        except OSError:  # also on FAT and some network shares, which have no links
            if final.exists():
                raise FileExistsError(f"{final} exists already") from None
            rename(part, final)
        else:
            with suppress(OSError):  # the file is published, and the next start clears this away
                part.unlink()
        sync_folder(final.parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file to write, which then replaces `path`. After an error it is deleted."""
    part = path.with_name(f".{os.getpid()}-{threading.get_ident()}.tmp")
    try:
        yield part
        rename(part, path)
    except BaseException:
        with suppress(OSError):
            delete(part)
        raise


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def set_length(file: BinaryIO, size_bytes: int) -> None:
    """Cut or lengthen a file without writing to it. What is added reads as zeros, and NTFS allocates it."""
    if sys.platform == "win32":  # `truncate` would write every byte, at about 3 s a GB
        import ctypes
        import msvcrt

        file.seek(size_bytes)
        kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
        if not kernel32.SetEndOfFile(ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))):
            raise ctypes.WinError(ctypes.get_last_error())
    else:
        file.truncate(size_bytes)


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
