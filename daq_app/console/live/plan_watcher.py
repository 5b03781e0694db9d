"""Detects edits to a plan or its sensor file. It reads the disk, so do not use it in the window's thread."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.check import Check
from daq_app.errors import InputError
from daq_app.evaluation.shot_plan import parse_plan_cached
from daq_app.evaluation.summaries import FileStamp, file_stamp, same_plan
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.reader import TO_RECORD, TO_REPLAY, load_plan, sensor_file_of
from daq_app.plan_files.shot_values import value_of, with_values
from daq_app.plan_files.yaml_file import YamlFile

_SETTLE_S = 0.05
_MAX_SETTLE_WAITS = 10


def load_plan_for(path: Path, source: Source) -> Plan:
    """Load a plan for replay or for recording, whichever `source` needs."""
    return load_plan(path, TO_REPLAY if source.kind == "replay" else TO_RECORD)


def carry_values(running: PlanText, edited: Plan) -> tuple[PlanText, list[str]]:
    """The edited plan with the values that were entered, and the keys of those that give way to the edit."""
    source, dropped, before = edited.source, [], edited
    with suppress(InputError):  # a plan may be whole only with its entered values
        before = parse_plan_cached(replace(running, entered=()))
    for key, value in running.entered:
        try:
            carried = parse_plan_cached(with_values(source, {key: value})).source
        except InputError:
            carried = None
        if carried and value_of(before, key) == value_of(edited, key):
            source = carried
        else:
            dropped.append(key)
    return source, dropped


class PlanWatcher:
    def __init__(self, job: Job) -> None:
        self.edited: Plan | None = None  # the plan on disk, if it is valid and differs from the job's
        self.problems: list[Check] = []
        self._job, self._path = job, Path(job.plan.path)
        sensors = sensor_file_of(YamlFile(job.plan.path, job.plan.text))
        self._files = [self._path, sensors] if sensors else [self._path]
        self._stamps: list[FileStamp] = []

    def refresh(self) -> None:
        """Update `edited` and `problems`. The plan is read again only if a file changed or had problems."""
        stamps = self._stamps_now()
        if stamps == self._stamps and not self.problems:
            return
        if self._stamps and stamps != self._stamps:
            stamps = self._settled_stamps(stamps)
        self._stamps, self.edited, self.problems = stamps, None, []
        if not self._path.is_file():
            message = (
                f"{self._path} is not there any more, so the recorder keeps the plan as it last read it."
            )
            self.problems = [Check("warning", "plan", "file", message)]
            return
        try:
            plan = load_plan_for(self._path, self._job.source)
        except InputError as error:
            lines = str(error).replace(str(self._path), self._path.name).splitlines()
            self.problems = [Check("no-go", "plan", "mistake", line) for line in lines if line.strip()]
        else:
            self.edited = None if same_plan(plan.source, self._job.plan) else plan

    def _stamps_now(self) -> list[FileStamp]:
        return [file_stamp(path) for path in self._files]

    def _settled_stamps(self, stamps: list[FileStamp]) -> list[FileStamp]:
        """Wait until the files stop changing. An editor empties a file before it writes the new text."""
        for _ in range(_MAX_SETTLE_WAITS):
            time.sleep(_SETTLE_S)
            before, stamps = stamps, self._stamps_now()
            if stamps == before:
                break
        return stamps
