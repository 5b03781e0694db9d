"""Makes a shot from a safety record. The safety record stays as it is."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from daq_app.acquisition.capture.capture import SAFETY_CAUSE
from daq_app.errors import InputError
from daq_app.plan.model import Plan
from daq_app.plan_files.reader import parse_plan
from daq_app.plan_files.shot_values import with_values
from daq_app.record import Record, Trace
from daq_app.storage.shots.folder import SAFETY_FOLDER, shot_files
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot, read_shot_info
from daq_app.storage.shots.sample_buffers import window_around
from daq_app.storage.shots.sidecars import read_annotations

ADOPTED_CAUSE = "adopted"
_CLOCK_SLACK_S = 2.0  # a time of day is read, and typed, to the second
_FOOT_SHARE = 0.1
_DEVIATIONS = 8.0

Moment = datetime | float  # a time of day, or seconds on the record's own time axis


def run_folder_of(path: Path) -> Path:
    """The folder of the run that a safety record belongs to, also if the record is in a fallback."""
    path = path.absolute()
    if path.parent.name != SAFETY_FOLDER:
        return path.parent
    with suppress(OSError):
        for event in read_events(path.parent.parent):
            if event.get("file") == f"{SAFETY_FOLDER}/{path.name}" and Path(event.get("run", path)).is_dir():
                return Path(event["run"])
    return path.parent.parent


def adopted_shot(path: Path, near: Moment | None, folder: Path) -> tuple[Record, Plan]:
    """The shot to save in `folder`, not yet numbered, and its plan. Raises InputError."""
    record = read_safety_record(path)
    assert record.shot is not None
    source = with_values(record.shot.plan, read_annotations(path).entered)
    plan = parse_plan(source)
    if near is not None:
        record = _around(record, plan, _pulse_near(record, plan, near))
    assert record.shot is not None
    _refuse_second_adoption(path, record.shot.triggered_at, folder)
    shot = replace(record.shot, plan=source, cause=ADOPTED_CAUSE, checksum="")
    traces = tuple(replace(trace, samples=trace.samples.copy()) for trace in record.traces)
    return replace(record, shot=shot, traces=traces), plan


def read_safety_record(path: Path) -> Record:
    advice = f"Name a file in the subfolder '{SAFETY_FOLDER}' of a run's folder."
    if not path.exists():
        raise InputError(f"{path}: there is no such file. {advice}")
    record = read_shot(path) if is_shot_file(path) else None
    if record is None or record.shot is None or (record.shot.number, record.shot.cause) != (0, SAFETY_CAUSE):
        raise InputError(f"{path}: this is not a safety record. {advice}")
    if record.damage:  # the new shot would carry a good checksum
        raise InputError(f"{path}: {record.damage} A damaged record cannot become a shot.")
    return record


def _refuse_second_adoption(path: Path, triggered_at: datetime, folder: Path) -> None:
    for other in shot_files(folder) if folder.is_dir() else ():
        shot = None
        with suppress(InputError):
            shot, _ = read_shot_info(other)
        if shot and (shot.cause, shot.triggered_at) == (ADOPTED_CAUSE, triggered_at):
            raise InputError(
                f"{path}: it is already shot {shot.number}, {other.name}. "
                "For another pulse in it, give that pulse's time with --near."
            )


def _pulse_near(record: Record, plan: Plan, near: Moment) -> float:
    """The time on the record's axis at which the largest pulse near that moment begins."""
    assert record.shot is not None
    assert plan.trigger is not None
    if isinstance(near, datetime):
        near_s = (near - record.shot.triggered_at).total_seconds()
        reaches_s = (
            [0.5, _CLOCK_SLACK_S] if near.microsecond == 0 else [plan.trigger.post_s / 4, _CLOCK_SLACK_S]
        )
        near_s += 0.5 * (near.microsecond == 0)
    else:
        near_s, reaches_s = near, [plan.trigger.post_s / 4, plan.trigger.post_s]
    for reach_s in reaches_s:
        if found := [pulse for trace in record.traces if (pulse := _largest_pulse(trace, near_s, reach_s))]:
            return max(found)[1]
    first_s = min(trace.start_s for trace in record.traces)
    last_s = max(trace.start_s + len(trace.samples) / trace.rate_hz for trace in record.traces)
    raise InputError(
        f"{record.path}: nothing stands out near that time. The record runs from {first_s:.3g} s to "
        f"{last_s:.3g} s, and its time zero is {record.shot.triggered_at.astimezone():%Y-%m-%d %H:%M:%S}."
    )


def _largest_pulse(trace: Trace, near_s: float, reach_s: float) -> tuple[float, float] | None:
    """The pulse's height as a multiple of the noise, and the time of its foot; None if there is none."""
    first, stop = (max(round((near_s + s - trace.start_s) * trace.rate_hz), 0) for s in (-reach_s, reach_s))
    values = trace.values()
    if not np.isfinite(values[first : stop + 1]).any():
        return None
    sizes = np.nan_to_num(abs(values - np.nanmedian(values)))
    noise = max(
        1.483 * float(np.median(sizes)), trace.input.step_v if trace.input else 0.0, abs(trace.scale[1])
    )
    peak = first + int(sizes[first : stop + 1].argmax())
    if sizes[peak] < _DEVIATIONS * noise:
        return None
    below = np.flatnonzero(sizes[:peak] < _FOOT_SHARE * sizes[peak])
    return sizes[peak] / noise, trace.start_s + (below[-1] + 1 if len(below) else 0) / trace.rate_hz


def _around(record: Record, plan: Plan, zero_s: float) -> Record:
    """The record cut to the plan's pre-trigger and post-trigger around a new time zero."""
    assert record.shot is not None
    assert plan.trigger is not None
    traces, partial = [], record.shot.partial
    for trace in record.traces:
        zero = (zero_s - trace.start_s) * trace.rate_hz
        window = window_around(zero, trace.rate_hz, plan.trigger.pre_s, plan.trigger.post_s)
        first = min(max(window.first, 0), len(trace.samples) - 1)
        stop = max(min(window.stop, len(trace.samples)), first + 1)
        if stop < window.stop - 2 and trace.lost_samples < len(trace.samples):
            partial = "The record is shorter than planned: the safety record ends here."
        spans = ((max(start, first), min(start + count, stop)) for start, count in trace.gaps)
        gaps = tuple((low - first, high - low) for low, high in spans if low < high)
        start_s = (first - zero) / trace.rate_hz
        traces.append(replace(trace, samples=trace.samples[first:stop], start_s=start_s, gaps=gaps))
    triggered_at = record.shot.triggered_at + timedelta(seconds=zero_s)
    return replace(
        record, traces=tuple(traces), shot=replace(record.shot, triggered_at=triggered_at, partial=partial)
    )
