"""Reads what a report is about: a shot, a recording, a folder of shots or a typed table."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from daq_app.aliases import Progress
from daq_app.errors import DaqError, FileError, InputError
from daq_app.evaluation.series import SeriesFolder, evaluate_series
from daq_app.evaluation.shot import EvaluatedRecord, evaluate_file
from daq_app.evaluation.shot_plan import fields_of, plan_of_shot
from daq_app.plan.model import Plan
from daq_app.record import ShotInfo
from daq_app.report.documents.setup import SetupTables, setup_tables_of
from daq_app.results import Flag, Results
from daq_app.storage.recordings.record_builder import UnknownRateError
from daq_app.storage.recordings.typed_table import read_table, table_text
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.sidecars import Annotations, read_annotations

_MOST_PLOTTED = 6  # shots of a series
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MOST_UNNAMED_ROWS = 200  # a longer file with no shot column is a recording with no sample rate
_SHOT_COLUMN_HEADING = re.compile(
    r"(?:(?:#\s.*|sep=.|\s*)\n){0,20}\W*(?:shot|round)\b[^,;\t\n]{0,8}[,;\t]\W*[^\W\d]", re.IGNORECASE
)


@dataclass(frozen=True)
class SourceFile:
    path: Path
    checksum: str
    shot: ShotInfo | None = None
    annotations: Annotations = field(default_factory=Annotations)
    damage: str = ""
    setup_tables: SetupTables | None = None

    @property
    def fields(self) -> dict[str, str]:
        return fields_of(self.shot, self.annotations) if self.shot else {}


@dataclass(frozen=True)
class ReportData:
    """All that a report is built from: the results, their plan and their files."""

    source: Path
    plan: Plan
    results: Results
    files: tuple[SourceFile, ...]
    plotted: tuple[EvaluatedRecord, ...] = ()  # the shots or the recording whose samples are plotted
    left_out: frozenset[Path] = frozenset()  # files of a folder that its series does not count

    @cached_property
    def names(self) -> dict[Path, str]:
        """Each file's display name: its shot number, or its stem if it has none or any numbers repeat."""
        numbers = {file.path: str(file.shot.number) for file in self.files if file.shot}
        distinct = numbers if len(set(numbers.values())) == len(numbers) else {}
        return {file.path: distinct.get(file.path, file.path.stem) for file in self.files}

    @property
    def counted(self) -> list[SourceFile]:
        """The files used in the results."""
        return [file for file in self.files if file.setup_tables and file.path not in self.left_out]


def read_report_data(
    source: Path, plan: Plan | None, rate_hz: float | None, progress: Progress
) -> ReportData:
    progress(0.0, source.name)
    if source.is_dir():
        return _read_folder(source, plan, progress)
    may_be_table = rate_hz is None and source.suffix.lower() in _TABLE_ENDINGS
    if may_be_table and _has_shot_column(source):
        return _read_typed_table(source, plan)
    try:
        evaluated = evaluate_file(source, plan, rate_hz, progress=progress)
    except UnknownRateError as error:  # any other error shows that the file is a recording
        if may_be_table and _is_short_table(source, error):
            return _read_typed_table(source, plan)
        raise
    record, setup_tables = evaluated.record, setup_tables_of(evaluated.plan, evaluated.record)
    if record.shot:
        file = SourceFile(
            source, record.shot.checksum, record.shot, read_annotations(source), record.damage, setup_tables
        )
    else:
        file = SourceFile(source, _sha256(source), damage=record.damage, setup_tables=setup_tables)
    return ReportData(source, evaluated.plan, evaluated.results, (file,), (evaluated,))


def _has_shot_column(path: Path) -> bool:
    with suppress(InputError):
        return bool(_SHOT_COLUMN_HEADING.match(table_text(path)[:4096].replace("\r\n", "\n")))
    return False


def _is_short_table(path: Path, as_recording: UnknownRateError) -> bool:
    try:
        return len(read_table(path).rows) <= _MOST_UNNAMED_ROWS
    except InputError as error:
        raise InputError(f"{as_recording}\nIf it is a table of readings: {error}") from error


def _read_typed_table(path: Path, plan: Plan | None) -> ReportData:
    results, plan = evaluate_series(path, plan), plan or Plan()
    return ReportData(
        path, plan, results, (SourceFile(path, _sha256(path), setup_tables=setup_tables_of(plan, None)),)
    )


def _read_folder(folder: Path, plan: Plan | None, progress: Progress) -> ReportData:
    series = SeriesFolder(folder, plan)
    results, paths = _consistent_results(series, folder, progress)
    files = []
    for place, path in enumerate(paths):
        progress(0.5 + 0.4 * place / len(paths), path.name)
        files.append(_read_shot_file(path, plan))
    left_out = frozenset(paths).difference(series.counted)
    data, plotted = ReportData(folder, Plan(), results, tuple(files), left_out=left_out), []
    for file in data.counted[-_MOST_PLOTTED:]:
        progress(0.95, file.path.name)
        plotted.append(evaluate_file(file.path, plan))
    if not plotted:
        raise InputError(f"{folder}: its shots can no longer be read. Check them with daq verify.")
    if not any(
        flag.code == "damaged" for flag in results.flags
    ):  # the stored results are older than the damage
        damaged = (file for file in data.counted if file.damage)
        results.flags += [
            Flag("damaged", f"{each.path.name} is damaged: {each.damage}", "bad") for each in damaged
        ]
    return replace(data, plan=plotted[-1].plan, plotted=tuple(plotted))


def _consistent_results(series: SeriesFolder, folder: Path, progress: Progress) -> tuple[Results, list[Path]]:
    """The series' results and the files that they come from; repeats if a recorder saves more meanwhile."""
    series.results(lambda fraction, text: progress(fraction / 2, text))
    while True:
        paths = shot_files(folder)
        results = series.results()  # it reads only what is new
        if shot_files(folder) == paths:
            return results, paths
        progress(0.5, folder.name)


def _read_shot_file(path: Path, plan: Plan | None) -> SourceFile:
    """Read one shot of a folder. Its samples are read again to find damage since its results were stored."""
    annotations = read_annotations(path)
    try:
        record = read_shot(path)
        assert record.shot
        setup_tables = setup_tables_of(plan_of_shot(record.shot, annotations, plan), record)
    except DaqError as error:
        damage = error.cause if isinstance(error, FileError) else str(error)
        return SourceFile(path, "", None, annotations, damage)
    return SourceFile(path, record.shot.checksum, record.shot, annotations, record.damage, setup_tables)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}. Check its permissions.") from error
