"""Checks shot files against their own checksums, and a folder against its log."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.storage.shots.folder import SAFETY_FOLDER, shot_number_in
from daq_app.storage.shots.layout import PART_SUFFIX, UNREADABLE_SUFFIX, is_shot_file
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import find_damage, read_shot_info
from daq_app.storage.shots.spool import SPOOL_SUFFIX

_UNFINISHED_REASONS = {
    PART_SUFFIX: "the next run in this folder recovers it.",
    SPOOL_SUFFIX: "the next run in this folder recovers it.",
    UNREADABLE_SUFFIX: "the recorder stopped before any of its samples were written.",
}
LACKING = ("missing", "unsaved", "elsewhere")  # the log names a shot that is not in the folder


@dataclass(frozen=True)
class Finding:
    file: str
    status: Literal["whole", "damaged", "missing", "unsaved", "elsewhere", "unfinished"]
    reason: str = ""


def verify(path: Path, progress: Progress = lambda *_: None, complete: bool = False) -> list[Finding]:
    """Check a shot file or a folder of them, and return one finding per file. Raises InputError if none.

    With `complete`, a whole shot that is still in a fallback folder is reported as `elsewhere`.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder. Check the name.")
    folder = path if path.is_dir() else path.parent
    try:
        events = read_events(folder)
        names = (
            [*sorted(folder.iterdir()), *sorted(folder.glob(f"{SAFETY_FOLDER}/*"))]
            if path.is_dir()
            else [path]
        )
    except OSError as error:
        raise InputError(f"{folder}: it cannot be read: {error.strerror}. Check its permissions.") from error
    logged = {
        folder / str(event["file"]): str(event.get("checksum"))
        for event in events
        if event.get("event") in ("saved", "recovered") and "file" in event
    }
    logged = {_moved_home(file, checksum, folder): checksum for file, checksum in logged.items()}
    shots = [name for name in names if name in logged or _looks_like_shot(name, path)]
    if path.is_dir():
        shots += [elsewhere for elsewhere in logged if elsewhere.parent != folder and elsewhere.exists()]
    findings = []
    for index, shot in enumerate(shots):
        progress(index / len(shots), shot.name)
        findings.append(_verify_file(shot, logged.get(shot)))
    if path.is_dir():
        findings += [*_missing_and_unfinished(names, logged), *_unsaved(folder, events, names)]
    if complete:
        away = {str(file) for file in logged if file.parent != folder}
        findings = [
            _elsewhere(one) if one.file in away and one.status == "whole" else one for one in findings
        ]
    if not findings and not (complete and path.is_dir() and events):
        raise InputError(
            f"{path}: this is no shot file or folder of them. Only daq's own files hold checksums."
        )
    return findings


def _moved_home(file: Path, checksum: str, folder: Path) -> Path:
    """Where a logged shot is now: one that was saved in a fallback may have been moved into `folder`."""
    with suppress(InputError):
        if file.parent != folder and read_shot_info(folder / file.name)[0].checksum == checksum:
            return folder / file.name
    return file


def _elsewhere(finding: Finding) -> Finding:
    return Finding(
        finding.file, "elsewhere", "it is whole, but in a fallback. Move it into the run's folder."
    )


def _unsaved(folder: Path, events: list[dict[str, Any]], names: list[Path]) -> list[Finding]:
    """A finding for each logged trigger that has no shot."""
    saved = [event.get("shot") for event in events if event.get("event") in ("saved", "recovered")]
    saved += [shot_number_in(name.name) for name in names if name.suffix.lower() == ".tdms"]
    return [
        Finding(
            str(folder),
            "unsaved",
            f"shot {event.get('shot')} triggered at {event.get('time')}, and was not saved.",
        )
        for event in events
        if event.get("event") == "trigger" and event.get("shot") not in saved
    ]


def _looks_like_shot(name: Path, asked: Path) -> bool:
    if name.suffix.lower() != ".tdms" and name != asked:
        return False
    # A file cut very short has lost the markers of a shot file, so only its name identifies it.
    has_our_name = shot_number_in(name.name) is not None or name.parent.name == SAFETY_FOLDER
    return is_shot_file(name) or (has_our_name and name.is_file() and name.stat().st_size < 200)


def _verify_file(path: Path, logged_checksum: str | None) -> Finding:
    if damage := find_damage(path):
        return Finding(str(path), "damaged", damage)
    shot, _ = read_shot_info(path)
    if logged_checksum and shot.checksum != logged_checksum:
        return Finding(
            str(path), "damaged", "it is not the file that the log says was saved under this name."
        )
    return Finding(str(path), "whole", shot.partial)


def _missing_and_unfinished(names: list[Path], logged: dict[Path, str]) -> list[Finding]:
    gone = [path for path in logged if not path.exists()]
    unfinished = [name for name in names if shot_number_in(name.name) and name.suffix in _UNFINISHED_REASONS]
    return [
        *(
            Finding(str(path), "missing", "the log says it was saved; it has been moved or deleted.")
            for path in gone
        ),
        *(Finding(str(path), "unfinished", _UNFINISHED_REASONS[path.suffix]) for path in unfinished),
    ]
