"""Sidecar files: a shot's notes, exclusion, plan correction and results. The shot file never changes."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq_app.errors import InputError, RunError
from daq_app.plan.model import PlanText
from daq_app.storage.durable import replacing, sync_folder, write_synced
from daq_app.storage.shots.log import append_event

FORMAT = 1


@dataclass(frozen=True)
class Note:
    time: str  # ISO 8601, UTC
    text: str


@dataclass(frozen=True)
class PlanCorrection:
    time: str
    plan: PlanText


@dataclass(frozen=True)
class Annotations:
    notes: tuple[Note, ...] = ()
    exclusion: Note | None = None  # why the operator left the shot out of its series
    correction: PlanCorrection | None = None


def notes_path(shot: Path) -> Path:
    return shot.with_name(f"{shot.name}.notes.json")


def results_path(shot: Path) -> Path:
    return shot.with_name(f"{shot.name}.results.json")


def read_annotations(shot: Path) -> Annotations:
    """Read a shot's annotations; empty if it has none. Raises InputError if the file is unreadable.

    To ignore such a file would silently undo an exclusion or a correction.
    """
    path = notes_path(shot)
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path}: a newer daq wrote it. Install that version.")
        return _annotations_from(stored)
    except FileNotFoundError:
        return Annotations()
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}. Check its permissions.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: it is damaged. Restore it from a copy, or delete it and enter the shot's notes, "
            "exclusion and correction again from the folder's log."
        ) from error


def _annotations_from(stored: dict[str, Any]) -> Annotations:
    exclusion, correction = stored["exclusion"], stored["correction"]
    return Annotations(
        tuple(Note(**note) for note in stored["notes"]),
        Note(**exclusion) if exclusion else None,
        PlanCorrection(correction["time"], PlanText(**correction["plan"])) if correction else None,
    )


def read_exclusion(shot: Path) -> Note | None:
    return read_annotations(shot).exclusion


def add_note(shot: Path, text: str) -> None:
    before = read_annotations(shot)
    _save(shot, replace(before, notes=(*before.notes, Note(_now(), text))), "note", text=text)


def exclude(shot: Path, reason: str) -> None:
    _save(shot, replace(read_annotations(shot), exclusion=Note(_now(), reason)), "excluded", reason=reason)


def include(shot: Path) -> None:
    _save(shot, replace(read_annotations(shot), exclusion=None), "included")


def store_correction(shot: Path, plan: PlanText, changes: object) -> None:
    """Store a corrected plan for the shot. `changes` is written to the folder's log."""
    corrected = replace(read_annotations(shot), correction=PlanCorrection(_now(), plan))
    _save(shot, corrected, "corrected", plan=plan.path, changes=changes)


def undo_correction(shot: Path) -> None:
    _save(shot, replace(read_annotations(shot), correction=None), "correction-undone")


def read_stored_results(shot: Path) -> dict[str, Any]:
    """The shot's cached results, or {} if they are missing or unusable. They can always be recomputed."""
    with suppress(OSError, ValueError):
        stored = json.loads(results_path(shot).read_bytes())
        if isinstance(stored, dict) and stored.get("format") == FORMAT:
            return stored
    return {}


def store_results(shot: Path, stored: dict[str, Any]) -> None:
    """Cache a shot's results. If that fails, no error is raised: they are then recomputed each time."""
    with suppress(OSError, ValueError):
        _write(results_path(shot), json.dumps({**stored, "format": FORMAT}, allow_nan=False), durable=False)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _save(shot: Path, annotations: Annotations, event: str, **details: object) -> None:
    path = notes_path(shot)
    try:
        append_event(shot.parent, event, file=shot.name, **details)
        _write(path, json.dumps({"format": FORMAT, **asdict(annotations)}, indent=1), durable=True)
    except OSError as error:
        raise RunError(
            f"{path}: it cannot be written: {error.strerror}. Work on a copy in a folder that you may change."
        ) from error


def _write(path: Path, text: str, durable: bool) -> None:
    with replacing(path) as part:
        (write_synced if durable else Path.write_bytes)(part, text.encode())
    if durable:
        sync_folder(path.parent)
