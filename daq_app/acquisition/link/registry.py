"""How running recorders are found: each has an entry file in its user's private folder."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import RunError
from daq_app.home import home_folder
from daq_app.storage.durable import delete, replacing


@dataclass(frozen=True)
class RegistryEntry:
    pid: int
    address: str  # a Unix socket in a private folder, or a named pipe: never a port
    key: str  # a client must prove that it knows this
    folder: str
    version: str

    @property
    def path(self) -> Path:
        return home_folder("recorders") / f"{self.pid}-{self.key[:8]}.json"


@contextmanager
def registered(entry: RegistryEntry) -> Iterator[None]:
    """Publish the entry, and hold its lock, until the `with` block ends."""
    try:
        with _lock_of(entry):
            _write(entry)
            yield
    finally:
        _remove_files(entry)


def is_alive(entry: RegistryEntry) -> bool:
    """Whether the entry's recorder still exists. If it does not, the entry's files are removed.

    It tests a lock that the system frees on exit, since another program may reuse the process ID.
    """
    try:
        with _lock_of(entry):
            pass
    except Timeout:
        return True
    _remove_files(entry)
    return False


def live_entries() -> list[RegistryEntry]:
    """The entries of the recorders that still exist. The other entries are removed."""
    found = []
    for path in sorted(home_folder("recorders").glob("*.json")):
        with suppress(OSError, ValueError, TypeError):
            entry = RegistryEntry(**json.loads(path.read_text(encoding="utf-8")))
            if is_alive(entry):
                found.append(entry)
    return found


def _write(entry: RegistryEntry) -> None:
    try:
        with replacing(entry.path) as part:
            descriptor = os.open(part, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            with open(descriptor, "w", encoding="utf-8") as file:  # noqa: PTH123
                json.dump(asdict(entry), file)
    except PermissionError as error:
        raise RunError(
            f"{entry.path.parent}: the recorder cannot be listed here ({error.strerror}). "
            "Leave this folder out of virus scans, and check that you may write to it."
        ) from error


def _lock_of(entry: RegistryEntry) -> FileLock:
    return FileLock(entry.path.with_suffix(".lock"), timeout=0, thread_local=False)


def _remove_files(entry: RegistryEntry) -> None:
    with suppress(OSError):
        delete(entry.path)
    with suppress(OSError):
        entry.path.with_suffix(".lock").unlink()
