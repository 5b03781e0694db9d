"""Sidecar files: a shot's notes, exclusion, corrections and results. The shot file never changes."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import orjson

from daq_app.errors import InputError, RunError
from daq_app.plan.model import PlanText
from daq_app.storage.durable import replacing, sync_folder, write_synced
from daq_app.storage.shots.log import append_event, read_events
from daq_app.storage.shots.reader import read_shot_info

FORMAT = 1
_FORMAT_WITH_VALUES = 2  # a reader of format 1 would pass over them, and then delete them


@dataclass(frozen=True)
class Note:
    time: str  # ISO 8601, UTC
    text: str


@dataclass(frozen=True)
class PlanCorrection:
    time: str
    plan: PlanText


@dataclass(frozen=True)
class LaterValue:
    """A field or a plan value that was entered after the shot."""

    time: str
    key: str
    value: str
    was: str | None  # None if it had no value before


@dataclass(frozen=True)
class Annotations:
    notes: tuple[Note, ...] = ()
    exclusion: Note | None = None  # why the operator left the shot out of its series
    correction: PlanCorrection | None = None
    values: tuple[LaterValue, ...] = ()  # oldest first; none is ever removed

    @property
    def entered(self) -> list[tuple[str, str]]:
        return [(each.key, each.value) for each in self.values]

    @property
    def corrected_on(self) -> str:
        """The date of the latest correction of the plan or of a value; empty if there is none."""
        return max((each.time[:10] for each in (self.correction, *self.values) if each), default="")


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
        if stored["format"] > _FORMAT_WITH_VALUES:
            raise InputError(f"{path}: a newer daq wrote it. Install that version.")
        return _annotations_from(stored)
    except FileNotFoundError:
        return Annotations()
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}. Check its permissions.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: it is damaged. Restore it from a copy, or delete it and enter the shot's notes, "
            "values, exclusion and correction again from the folder's log."
        ) from error


def _annotations_from(stored: dict[str, Any]) -> Annotations:
    exclusion, correction = stored["exclusion"], stored["correction"]
    return Annotations(
        tuple(Note(**note) for note in stored["notes"]),
        Note(**exclusion) if exclusion else None,
        PlanCorrection(correction["time"], PlanText(**correction["plan"])) if correction else None,
        tuple(map(_later_value_from, stored.get("values", ()))),
    )


def _later_value_from(stored: dict[str, Any]) -> LaterValue:
    if not (isinstance(stored["key"], str) and isinstance(stored["value"], str)):
        raise TypeError(stored)
    return LaterValue(**stored)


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
    """Store a corrected plan, without the shot's entered values. `changes` goes into the folder's log."""
    plan = replace(plan, entered=())
    corrected = replace(read_annotations(shot), correction=PlanCorrection(_now(), plan))
    _save(shot, corrected, "corrected", plan=plan.path, changes=changes)


def undo_correction(shot: Path) -> None:
    _save(shot, replace(read_annotations(shot), correction=None), "correction-undone")


def store_values(shot: Path, values: Mapping[str, str], was: Mapping[str, str | None]) -> None:
    """Enter fields or plan values for a saved shot. `was` holds what each of them replaces."""
    before, time = read_annotations(shot), _now()
    added = (LaterValue(time, key, value, was[key]) for key, value in values.items())
    _save(shot, replace(before, values=(*before.values, *added)), "set", values=values, was=was)


def copy_annotations(shot: Path, copy: Path) -> None:
    """Put the shot's annotations, if it has any, beside a copy of it. Raises OSError."""
    if notes_path(shot).exists():
        _write(notes_path(copy), notes_path(shot).read_text(encoding="utf-8"), durable=True)


def update_copy(shot: Path) -> str:
    """Bring the annotations of the shot's copy in `storage.copy_to` up to date. Returns any warning."""
    copy = None
    try:
        if (copy := _logged_copy(shot)) is None:
            return ""
        if read_shot_info(copy)[0].checksum == read_shot_info(shot)[0].checksum:
            copy_annotations(shot, copy)
            return ""
        cause = "another shot has taken its place"
    except OSError as error:
        cause = str(error.strerror)
    except InputError:
        cause = "it cannot be read"
    return f"The copy {copy} lacks this change: {cause}. Copy {notes_path(shot).name} beside it."


def _logged_copy(shot: Path) -> Path | None:
    """Where the shot was copied to. None in a folder that was itself copied, which must change nothing."""
    for event in reversed(read_events(shot.parent)):
        if (event.get("event"), event.get("file")) == ("copied", shot.name):
            return Path(event["to"]) if event.get("original") == str(shot.resolve()) else None
    return None


def read_stored_results(shot: Path) -> dict[str, Any]:
    """The shot's cached results, or {} if they are missing or unusable. They can always be recomputed."""
    with suppress(OSError, ValueError):
        stored = orjson.loads(results_path(shot).read_bytes())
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
        stored = {"format": _FORMAT_WITH_VALUES if annotations.values else FORMAT, **asdict(annotations)}
        if annotations.correction:
            del stored["correction"]["plan"]["entered"]  # always empty, and unknown to a reader of format 1
        _write(path, json.dumps(stored, indent=1), durable=True)
    except OSError as error:
        raise RunError(
            f"{path}: it cannot be written: {error.strerror}. Work on a copy in a folder that you may change."
        ) from error


def _write(path: Path, text: str, durable: bool) -> None:
    with replacing(path) as part:
        (write_synced if durable else Path.write_bytes)(part, text.encode())
    if durable:
        sync_folder(path.parent)
