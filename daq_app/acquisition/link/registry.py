"""How a running recorder is found: a card in its user's private folder."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.home import home_folder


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
def posted(card: RegistryEntry) -> Iterator[None]:
    part = card.path.with_suffix(".part")
    try:
        with _lock_of(card):
            descriptor = os.open(part, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with open(descriptor, "w", encoding="utf-8") as file:  # noqa: PTH123
                json.dump(asdict(card), file)
            part.replace(card.path)
            yield
    finally:
        _withdraw(card)


def is_alive(card: RegistryEntry) -> bool:
    """By a lock that the system lifts, since a process number may have gone to another program."""
    try:
        with _lock_of(card):
            pass
    except Timeout:
        return True
    _withdraw(card)
    return False


def cards() -> list[RegistryEntry]:
    """Of the recorders that still exist; the cards of the others are cleared away."""
    found = []
    for path in sorted(home_folder("recorders").glob("*.json")):
        with suppress(OSError, ValueError, TypeError):
            card = RegistryEntry(**json.loads(path.read_text(encoding="utf-8")))
            if is_alive(card):
                found.append(card)
    return found


def _lock_of(card: RegistryEntry) -> FileLock:
    return FileLock(card.path.with_suffix(".lock"), timeout=0, thread_local=False)


def _withdraw(card: RegistryEntry) -> None:
    for suffix in (".json", ".part", ".lock"):
        with suppress(OSError):
            card.path.with_suffix(suffix).unlink()
