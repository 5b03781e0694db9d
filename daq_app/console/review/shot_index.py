"""The entries of the shot list, read from each file's metadata and side files, not its samples."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from daq_app.errors import InputError
from daq_app.evaluation.summaries import FileStamp, ShotSummary, file_stamp, load_summary
from daq_app.plan.model import Plan
from daq_app.report.verdict import ShotVerdict, verdict_of
from daq_app.results import ChannelResults, Results
from daq_app.storage.recordings.formats import RECORDING_SUFFIXES
from daq_app.storage.shots.folder import SAFETY_FOLDER, shot_files
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.reader import read_shot_info
from daq_app.storage.shots.sidecars import Annotations, notes_path, read_annotations, results_path


@dataclass(frozen=True)
class ShotEntry:
    path: Path
    number: int | None = (
        None  # None for another program's recording or an unreadable shot; 0 for a safety record
    )
    taken: datetime | None = None
    label: str = ""
    verdict: ShotVerdict | None = None
    annotations: Annotations = field(default_factory=Annotations)
    adopted_as: int | None = None  # the shot that a safety record was made into

    @property
    def is_safety_record(self) -> bool:
        return self.number == 0

    @property
    def name(self) -> str:
        if self.is_safety_record and self.taken:
            return f"{self.taken.astimezone():%d %b %H:%M:%S}"
        return self.path.name if self.number is None else f"Shot {self.number}"


def files_in(source: Path) -> list[Path]:
    """A folder's shots and safety records, or else its other recordings. For a file, just that file."""
    if not source.is_dir():
        return [source] if source.exists() else []
    safety = source / SAFETY_FOLDER
    ours = shot_files(source) + (shot_files(safety) if safety.is_dir() else [])
    return ours or sorted(p for p in source.iterdir() if p.suffix.lower() in RECORDING_SUFFIXES)


def _verdict_of(summary: ShotSummary) -> ShotVerdict:
    channels = {name: ChannelResults(unit="", **vars(each)) for name, each in summary.channels.items()}
    return verdict_of(Results(channels=channels, **vars(summary.own)))


class ShotIndex:
    """A cache of shot entries. An entry is read again only when its file or side files change."""

    def __init__(self, plan: Plan | None) -> None:
        self._plan = plan
        self._known: dict[Path, tuple[list[FileStamp], ShotEntry]] = {}

    def listing(self, paths: Iterable[Path]) -> list[ShotEntry]:
        known = {}
        for path in paths:
            stamps = [file_stamp(each) for each in (path, notes_path(path), results_path(path))]
            before = self._known.get(path)
            known[path] = before if before and before[0] == stamps else (stamps, self._read(path))
        self._known = known
        entries = sorted((listed for _, listed in known.values()), key=lambda listed: listed.number or 0)
        numbers = {entry.taken: entry.number for entry in entries if entry.number}
        return [replace(e, adopted_as=numbers.get(e.taken)) if e.is_safety_record else e for e in entries]

    def _read(self, path: Path) -> ShotEntry:
        try:
            if not is_shot_file(path):
                return ShotEntry(path)
            annotations = read_annotations(path)
            if summary := load_summary(path, self._plan.source if self._plan else None, annotations):
                verdict = _verdict_of(summary) if summary.number else None
                return ShotEntry(
                    path, summary.number, summary.triggered_at, summary.label, verdict, annotations
                )
            shot, _ = read_shot_info(path)
            return ShotEntry(path, shot.number, shot.triggered_at, shot.label, None, annotations)
        except (InputError, OSError):  # the error is shown when the shot is opened
            return ShotEntry(path, verdict=ShotVerdict("BAD", "bad", "It cannot be read."))
