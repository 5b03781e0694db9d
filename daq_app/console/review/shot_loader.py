"""Opens and analyses a file for display. This is slow, so do not call it in the window's thread."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from daq_app.aliases import Progress
from daq_app.analysis.pyramid import QUICK_SAMPLES, Pyramid
from daq_app.console.error_messages import explain
from daq_app.errors import InputError
from daq_app.evaluation.shot import evaluate_file, evaluate_record
from daq_app.evaluation.shot_plan import parse_plan_cached, plan_of_shot
from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.results import Results
from daq_app.signals import Signal, signals_of
from daq_app.storage.records import open_record
from daq_app.storage.shots.sidecars import read_annotations


@dataclass(frozen=True)
class ViewOptions:
    """How files are to be read: `daq view`'s options."""

    plan: Plan | None = None
    rate_hz: float | None = None


@dataclass(frozen=True, eq=False)
class LoadedShot:
    """A shot or other recording that is ready to plot. It has no `results` until it is analysed."""

    path: Path
    record: Record
    signals: dict[str, Signal]
    pyramids: dict[str, Pyramid]
    results: Results | None = None
    problem: str = ""  # why there are no results, once that is known

    @property
    def name(self) -> str:
        if self.is_safety_record:
            return "the safety record"
        return f"shot {self.record.shot.number}" if self.record.shot else self.path.name

    @property
    def is_safety_record(self) -> bool:
        return self.record.shot is not None and self.record.shot.number == 0

    @property
    def is_long(self) -> bool:
        return any(len(signal) > QUICK_SAMPLES for signal in self.signals.values())


def load_preview(path: Path, options: ViewOptions, progress: Progress | None = None) -> LoadedShot:
    """Open a file's traces without analysing them. No samples of a large shot file are read."""
    return preview_from_record(open_record(path, options.rate_hz, verify=False, progress=progress), options)


def preview_from_record(record: Record, options: ViewOptions) -> LoadedShot:
    """Scale an open record's traces by its plan, without analysing them."""
    path = Path(record.path)
    signals = signals_of(record, Plan())
    with suppress(Exception):  # analysis meets the same error and reports it; the traces stay in volts
        signals = signals_of(record, _plan_of(record, options.plan))
    return LoadedShot(path, record, signals, _pyramids(signals))


def analyse_shot(shot: LoadedShot, options: ViewOptions, progress: Progress) -> LoadedShot:
    """The shot with results and built pyramids. If analysis fails, the traces stay and `problem` says why."""
    progress(-1, f"Analysing {shot.name}")
    try:
        found = (
            evaluate_file(shot.path, options.plan, store=True)
            if shot.record.shot
            else evaluate_record(shot.record, options.plan)
        )
    except Exception as error:
        shot = replace(
            shot, problem=f"The analysis failed; the samples are safe in the file. {explain(error)}"
        )
    else:
        shot = LoadedShot(shot.path, found.record, found.signals, _pyramids(found.signals), found.results)
    for index, pyramid in enumerate(shot.pyramids.values()):
        for fraction in pyramid.build():
            if shot.is_long:
                progress((index + fraction) / len(shot.pyramids), f"Reading {shot.name}")
    return shot


def _plan_of(record: Record, given: Plan | None) -> Plan:
    """The plan that the analysis will use, or the shot's own if its correction cannot be read."""
    if record.shot is None:
        return given or Plan()
    try:
        return plan_of_shot(record.shot, read_annotations(Path(record.path)), given)
    except InputError:
        return parse_plan_cached(record.shot.plan)


def _pyramids(signals: dict[str, Signal]) -> dict[str, Pyramid]:
    return {name: Pyramid(signal.trace.samples, signal.trace.gaps) for name, signal in signals.items()}
