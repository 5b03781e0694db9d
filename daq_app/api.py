"""The Python interface. The names in `__all__` keep working in later releases."""

import logging
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.run_loop import record_shots
from daq_app.acquisition.status import Status
from daq_app.errors import DaqError, InputError, RunError
from daq_app.evaluation.later_values import set_values
from daq_app.evaluation.series import evaluate_series, open_series
from daq_app.evaluation.shot import evaluate_file
from daq_app.evaluation.shot_plan import plan_of_shot
from daq_app.plan.model import Plan
from daq_app.plan_files import reader as plan_reader
from daq_app.plan_files.shot_values import doubts_about, with_values
from daq_app.report.json_lines import results_json
from daq_app.signals import signals_of
from daq_app.storage.records import open_record
from daq_app.storage.shots.folder import default_folder
from daq_app.storage.shots.sidecars import read_annotations

__all__ = [
    "Channel",
    "DaqError",
    "InputError",
    "Plan",
    "RunError",
    "Shot",
    "analyze",
    "load_plan",
    "open_shot",
    "record",
    "series",
    "series_by",
    "set_fields",
]

_Path = str | PathLike[str]


@dataclass(frozen=True)
class Channel:
    values: NDArray[np.float64]  # in `unit`, with NaN where samples were lost
    unit: str
    rate_hz: float
    start_s: float

    @property
    def time_s(self) -> NDArray[np.float64]:
        """Each sample's time from the trigger. Another program's recording keeps its own time axis."""
        return self.start_s + np.arange(len(self.values)) / self.rate_hz


@dataclass(frozen=True)
class Shot:
    channels: dict[str, Channel]
    simulated: bool
    damage: str  # empty if there is none


def load_plan(path: _Path) -> Plan:
    """Read and check a plan, to pass to the other functions. Its attributes are internal."""
    return plan_reader.load_plan(Path(path))


def record(
    plan: Plan,
    folder: _Path | None = None,
    *,
    shots: int = 1,
    simulate: bool = False,
    replay: _Path | None = None,
    timeout_s: float | None = None,
    fields: Mapping[str, str] | None = None,
) -> list[Path]:
    """Arm, and return the files once that many shots are saved. Each alarm is given as a warning.

    `fields` enters fields and plan values, as `daq run --set` does.
    """
    if shots < 1 or (simulate and replay):
        raise InputError("Ask for one shot or more, and for at most one of simulate and replay.")
    if fields:
        known, plan = plan.fields, plan_reader.parse_plan(with_values(plan.source, _as_typed(fields)))
        for doubt in doubts_about(plan, fields, known):
            warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    source = Source("replay", Path(replay)) if replay else Source("twins" if simulate else "devices")
    job = Job(plan.source, source, Path(folder or default_folder(plan, source)), shots, timeout_s)
    told: set[str] = set()

    def tell_what_is_new(status: Status) -> None:
        for alarm in set(status.alarms) - told:
            warnings.warn(alarm, RuntimeWarning, stacklevel=4)  # at the caller of `record`
            told.add(alarm)
        for notice in {f"{kept.notice} See {kept.path}" for kept in status.safety_records} - told:
            logging.getLogger(__name__).warning(notice)
            told.add(notice)

    return record_shots(job, tell_what_is_new)


def open_shot(
    path: _Path, plan: Plan | None = None, *, rate_hz: float | None = None, allow_damaged: bool = False
) -> Shot:
    """Read a shot file, or another program's recording, as arrays in engineering units."""
    opened = open_record(Path(path), rate_hz)
    if opened.damage and not allow_damaged:
        raise InputError(f"{path}: {opened.damage} Use a copy, or pass allow_damaged=True.")
    if opened.shot:
        plan = plan_of_shot(opened.shot, read_annotations(Path(path)), plan)
    channels = {
        name: Channel(signal.values(), signal.unit, signal.rate_hz, signal.trace.start_s)
        for name, signal in signals_of(opened, plan or Plan()).items()
    }
    return Shot(channels, opened.simulated, opened.damage)


def analyze(path: _Path, plan: Plan | None = None, *, rate_hz: float | None = None) -> dict[str, Any]:
    """Return the object that `daq analyze --json` prints. It writes no file."""
    return results_json(evaluate_file(Path(path), plan, rate_hz).results)


def set_fields(path: _Path, fields: Mapping[str, str]) -> None:
    """Enter or correct a saved shot's fields and plan values, as `daq set` does."""
    for warning in set_values([Path(path)], _as_typed(fields))[0].warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)


def _as_typed(fields: Mapping[str, object]) -> dict[str, str]:
    return {str(key): "" if value is None else str(value) for key, value in fields.items()}


def series(path: _Path, plan: Plan | None = None) -> dict[str, Any]:
    """Return the object that `daq series --json` prints, for a folder of shots or a typed table."""
    return results_json(evaluate_series(Path(path), plan))


def series_by(path: _Path, *keys: str, plan: Plan | None = None) -> list[dict[str, Any]]:
    """Return the objects that `daq series --by KEY --json` prints: one for each value of the keys."""
    return [results_json(results) for results in open_series(Path(path), plan).groups(keys)]
