"""A folder's append-only log: one JSON object per line."""

import json
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq_app.storage.durable import open_to_change

LOG_NAME = "log.jsonl"


def append_event(folder: Path, event: str, **details: object) -> object:
    """Append a line, and return its time."""
    entry = {"time": datetime.now(UTC).isoformat(timespec="milliseconds"), "event": event, **details}
    line = json.dumps(entry, default=str).encode() + b"\n"  # ASCII, which every code page reads alike
    with open_to_change(folder / LOG_NAME, "a+b", buffering=0) as log:
        if log.seek(0, os.SEEK_END):
            log.seek(-1, os.SEEK_END)
            if log.read(1) != b"\n":  # a power cut left the last line incomplete
                line = b"\n" + line
        log.write(line)
        os.fsync(log.fileno())
    return entry["time"]


def read_events(folder: Path) -> list[dict[str, Any]]:
    """The log's entries, oldest first. Damaged lines are skipped."""
    try:
        lines = (folder / LOG_NAME).read_bytes().splitlines()
    except FileNotFoundError:
        return []
    events = []
    for line in lines:
        try:
            entry = json.loads(line)
        except ValueError:
            continue
        if isinstance(entry, dict):
            events.append(entry)
    return events
