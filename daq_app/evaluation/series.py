"""Results across shots, from a folder or a typed table."""

import gc
import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from daq_app.aliases import Progress
from daq_app.errors import DaqError, FileError, InputError
from daq_app.evaluation.flags import flag_coverage
from daq_app.evaluation.group_comparison import compare
from daq_app.evaluation.series_flags import SeriesShot, flag_series_shots, with_history_flags
from daq_app.evaluation.series_groups import (
    Group,
    Member,
    flag_unlike,
    nearly_same,
    refuse_unknown_keys,
    split,
    split_unlike,
)
from daq_app.evaluation.shot import parse_plan_cached, summarise_shot
from daq_app.evaluation.summaries import (
    FileStamp,
    ShotSummary,
    file_stamp,
)
from daq_app.evaluation.table_readings import typed_readings
from daq_app.methods.common.conformity import add_series_conformity
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from daq_app.plan_files.entered_values import is_plan_key
from daq_app.plan_files.shot_values import with_values, without_fields
from daq_app.results import Flag, Results, Table
from daq_app.storage.recordings.typed_table import read_table
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.sidecars import Annotations, notes_path, read_annotations
from daq_app.text.shots import shots_text


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A long series makes a million small objects and no cycles. Searching them took a third of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def evaluate_series(path: Path | str, plan: Plan | None = None, progress: Progress | None = None) -> Results:
    return open_series(Path(path), plan).results(progress)


def open_series(path: Path, plan: Plan | None = None) -> "SeriesSource":
    if path.is_dir():
        return SeriesFolder(path, plan)
    if is_shot_file(path):
        raise InputError(f"{path}: this is one shot. Name its folder, or use daq analyze.")
    return SeriesTable(path, plan)


class SeriesSource(ABC):
    """Shots that can be evaluated as one series, or as several."""

    def __init__(self, path: Path, plan: Plan | None = None) -> None:
        self.path, self._plan = path, plan
        self._simulated = False

    def results(self, progress: Progress | None = None) -> Results:
        """One series of all the shots. It is flagged if their masses or distances differ."""
        return self.groups((), progress)[0]

    @_collector_paused()
    def groups(
        self, by: Sequence[str], progress: Progress | None = None, apart: bool = False
    ) -> list[Results]:
        """A series for each value of the keys. With `apart`, also for each mass and distance."""
        members = self.members(progress)
        refuse_unknown_keys(members, by)
        groups = split(members, by)
        parts = [part for group in groups for part in split_unlike(group)]
        return self._evaluate(parts if apart else groups, parts)

    @_collector_paused()
    def like_latest(self, progress: Progress | None = None) -> Results:
        """The series of the shots that have the latest one's mass and distances."""
        members = self.members(progress)
        parts = split_unlike(Group({}, members))
        return self._evaluate([part for part in parts if part.members[-1] is members[-1]], parts)[0]

    @abstractmethod
    def members(self, progress: Progress | None = None) -> list[Member]:
        """Read the shots that count. Raises InputError if there are none."""

    @abstractmethod
    def _add_flags(self, results: Results, group: Group) -> None: ...

    def _evaluate(self, groups: list[Group], like_parts: list[Group]) -> list[Results]:
        every = []
        for group in groups:
            results = _combine(self.path, group.series(self._simulated), group.label)
            if group.values:
                results.fields["group"] = group.values
            flag_unlike(results, group)
            self._add_flags(results, group)
            every.append(results)
        if len(like_parts) > 1 and (comparison := compare(like_parts, self._simulated)).rows:
            for results in every:
                results.fields["compared"] = comparison.rows
                is_pooled = any(flag.code == "unlike-shots" for flag in results.flags)
                results.plots = comparison.plots + ([] if is_pooled and comparison.plots else results.plots)
            every[-1].tables.insert(len(every[-1].tables) if groups[-1].values else 0, comparison.table)
        return every


class SeriesTable(SeriesSource):
    """A typed table. A column such as `method.mass [kg]` gives each row its own value."""

    def members(self, progress: Progress | None = None) -> list[Member]:
        plan = self._plan or Plan()
        table = read_table(self.path)
        self._simulated = table.simulated
        readings, self._flags = typed_readings(table, plan)
        return [Member(reading, self._plan_of(reading, plan)) for reading in readings]

    def _plan_of(self, reading: Reading, plan: Plan) -> Plan:
        values = {key: text for key, text in reading.texts.items() if is_plan_key(key)}
        try:
            return (
                parse_plan_cached(with_values(plan.source, values)) if values and plan.source.text else plan
            )
        except InputError as error:
            raise FileError(self.path, f"shot {reading.name}: {error}") from error

    def _add_flags(self, results: Results, group: Group) -> None:
        results.flags += self._flags


class SeriesFolder(SeriesSource):
    """A folder of shots. Reuse the object: it reads again only files that changed."""

    def __init__(self, folder: Path, plan: Plan | None = None) -> None:
        super().__init__(folder, plan)
        self._cache: dict[Path, tuple[tuple[FileStamp, FileStamp], SeriesShot]] = {}
        self._shots: list[SeriesShot] = []
        self._skipped: dict[str, Flag] = {}
        self.counted: list[Path] = []  # the shots used in the latest results

    def shots(self, progress: Progress | None = None) -> tuple[list[SeriesShot], dict[str, Flag]]:
        """Every readable shot, counted or not; and by its name, why each file that is skipped was."""
        shots, skipped = self._read_shots(progress)
        for shot in shots:
            if _is_empty_record(shot.summary):
                reason = f"{shot.path.name} had no trigger and holds no pulse."
                skipped[shot.path.name] = Flag("not-counted", reason, "good")
        kept = [shot for shot in shots if not (shot.annotations.exclusion or shot.path.name in skipped)]
        flagged = {shot.path: shot for shot in with_history_flags(kept)}
        return [flagged.get(shot.path, shot) for shot in shots], skipped

    def members(self, progress: Progress | None = None) -> list[Member]:
        shots, self._skipped = self.shots(progress)
        self._shots = [shot for shot in shots if shot.path.name not in self._skipped]
        kept = [shot for shot in self._shots if not shot.annotations.exclusion]
        if not kept:
            raise InputError(f"{self.path}: {self._why_empty()}")
        self._refuse_simulated_with_real(kept)
        self._simulated, self.counted = kept[-1].summary.simulated, []
        return [self.member(shot) for shot in kept]

    def member(self, shot: SeriesShot) -> Member:
        is_given = self._plan and without_fields(shot.summary.plan) == self._plan.source
        return Member(_reading(shot), self._plan if self._plan and is_given else shot.plan)

    def _add_flags(self, results: Results, group: Group) -> None:
        names = set(group.names)
        kept = [shot for shot in self._shots if shot.name in names]
        results.lost_samples = sum(shot.summary.lost_samples for shot in kept)
        results.flags += self._skipped.values()
        flag_series_shots(results, kept, self._plan)
        add_series_conformity(results, group.members[-1].plan, {s.name: s.summary.channels for s in kept})
        excluded = (shot for shot in self._shots if shot.annotations.exclusion)
        own = [shot for shot in excluded if group.takes(self.member(shot).values(group.values), nearly_same)]
        _list_excluded(results, own)
        self.counted += [shot.path for shot in kept]

    def _read_shots(self, progress: Progress | None) -> tuple[list[SeriesShot], dict[str, Flag]]:
        """The folder's readable shots, and a flag for each file that was skipped."""
        try:
            paths = shot_files(self.path)
            tdms_names = {name for name in os.listdir(self.path) if name.lower().endswith(".tdms")}  # noqa: PTH208
        except OSError as error:
            raise InputError(f"{self.path}: it cannot be read: {error.strerror}. Check the name.") from error
        shots, skipped = [], {}
        for place, path in enumerate(paths):
            if progress:
                progress(place / len(paths), path.name)
            stamps = file_stamp(path), file_stamp(notes_path(path))
            if path not in self._cache or self._cache[path][0] != stamps:
                annotations = read_annotations(path)
                try:
                    self._cache[path] = (
                        stamps,
                        SeriesShot(
                            path.stem, path, summarise_shot(path, annotations, self._plan), annotations
                        ),
                    )
                except DaqError as error:
                    skipped[path.name] = _unreadable_flag(path, annotations, error)
                    continue
            shots.append(self._cache[path][1])
        for name in sorted(tdms_names - {path.name for path in paths}):
            skipped[name] = Flag("not-counted", f"{name} is not a shot file, or is damaged beyond reading.")
        return _named_by_number(shots), skipped

    def _why_empty(self) -> str:
        if self._shots:
            return "every shot is excluded. Bring one back with daq exclude --undo."
        if self._skipped:
            return f"no shot here can be used. {next(iter(self._skipped.values())).reason}"
        return "it holds no shot files. Name the folder that daq run saved to, or a table of readings."

    def _refuse_simulated_with_real(self, shots: list[SeriesShot]) -> None:
        simulated = [shot.path.name for shot in shots if shot.summary.simulated]
        if 0 < len(simulated) < len(shots):
            raise InputError(
                f"{self.path}: it holds simulated and real shots, which are never pooled. "
                f"Move or exclude the simulated ones: {shots_text(simulated)}."
            )


def _combine(path: Path, series: Series, group: str) -> Results:
    try:
        results = method_of(series.plan).combine(series)
    except FileError:  # a mistake in the plan; the error already names that file
        raise
    except InputError as error:
        raise FileError(path, f"{group}: {error}" if group else str(error)) from error
    results.file, results.method = str(path), series.plan.method.kind
    results.simulated, results.shots = series.simulated, len(series.readings)
    if len(series.readings) == 1:
        results.flags.append(Flag("one-shot", "One shot shows no scatter, so the ± holds none."))
    flag_coverage(results, series.plan)
    return results


def _is_empty_record(summary: ShotSummary) -> bool:
    """Whether it has no trigger and no pulse, as when the ring is saved after a fault or as a precaution."""
    untriggered = any(flag.code == "untriggered" for flag in summary.own.flags)
    return untriggered and all(
        any(flag.code == "no-pulse" for flag in channel.flags) for channel in summary.channels.values()
    )


def _unreadable_flag(path: Path, annotations: Annotations, error: DaqError) -> Flag:
    if annotations.exclusion:
        return Flag("excluded", f"{path.name} is left out: {annotations.exclusion.text}", "good")
    return Flag("not-counted", str(error))


def _named_by_number(shots: list[SeriesShot]) -> list[SeriesShot]:
    """The shots named by number. If numbers repeat (shots from several folders), all keep file names."""
    if max(Counter(shot.summary.number for shot in shots).values(), default=0) > 1:
        return shots
    return [replace(shot, name=str(shot.summary.number)) for shot in shots]


def _reading(shot: SeriesShot) -> Reading:
    summary = shot.summary
    return Reading(
        shot.name,
        {name: channel.results for name, channel in summary.channels.items()},
        summary.own.results,
        {"label": summary.label, "notes": shot.notes}
        | {k: v for k, v in summary.fields.items() if v or k != "label"},
        typed=False,
        taken=summary.triggered_at.astimezone().date(),
    )


def _list_excluded(results: Results, shots: list[SeriesShot]) -> None:
    excluded = [
        {"shot": shot.name, "file": shot.path.name, "reason": note.text, "time": note.time}
        for shot in shots
        if (note := shot.annotations.exclusion)
    ]
    results.fields["excluded"] = excluded
    if excluded:
        names = shots_text([entry["shot"] for entry in excluded])
        results.flags.append(Flag("excluded", f"The operator left out {names}.", "good"))
        rows = tuple((entry["shot"], entry["time"][:10], entry["reason"]) for entry in excluded)
        results.tables.append(Table("Left out by the operator", ("shot", "on", "reason"), rows))
