"""How a running recorder is found: a card in its user's private folder."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from daq_app.home import home_folder


@dataclass(frozen=True)
class Card:
    pid: int
    address: str  # a Unix socket in a private folder, or a named pipe: never a port
    key: str  # a client must prove that it knows this
    folder: str
    version: str

    @property
    def path(self) -> Path:
        return home_folder("recorders") / f"{self.pid}-{self.key[:8]}.json"


def post(card: Card) -> None:
    part = card.path.with_suffix(".part")
    with open(os.open(part, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:  # noqa: PTH123
        json.dump(asdict(card), file)
    part.replace(card.path)


def withdraw(card: Card) -> None:
    with suppress(OSError):
        card.path.unlink()


def cards() -> list[Card]:
    """Of the recorders whose processes still exist; the cards of the others are cleared away."""
    found = []
    for path in sorted(home_folder("recorders").glob("*.json")):
        with suppress(OSError, ValueError, TypeError):
            card = Card(**json.loads(path.read_text(encoding="utf-8")))
            if psutil.pid_exists(card.pid):
                found.append(card)
            else:
                withdraw(card)
    return found
