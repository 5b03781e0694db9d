"""Evaluates one shot or recording. `run`, `analyze`, the console and reports all use this code."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.evaluation.changes import changes_text, plan_changes
from daq_app.evaluation.earlier_shots import flag_changes
from daq_app.evaluation.flags import flag_coverage, flag_record
from daq_app.evaluation.shot_plan import fields_of, plan_of_shot, value_flags
from daq_app.evaluation.shot_plan import parse_plan_cached as parse_plan_cached
from daq_app.evaluation.summaries import (
    FileStamp,
    ShotSummary,
    file_stamp,
    load_summary,
    store_summary,
    summary_of,
)
from daq_app.methods.common.best_peak import set_best_peak
from daq_app.methods.common.conformity import add_conformity
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.registry import method_of
from daq_app.methods.common.second_core import LEAST_CHANNELS, start_helper
from daq_app.plan import wiring
from daq_app.plan.model import DevicePlan, Plan
from daq_app.record import Record, ShotInfo, Trace
from daq_app.results import Findings, Flag, Results, Table
from daq_app.signals import Signal, signals_of
from daq_app.storage.records import open_record
from daq_app.storage.shots.reader import ShotBytes, read_shot, read_shot_info
from daq_app.storage.shots.sidecars import Annotations, read_annotations
from drivers.models import find_model

_TRIAL_CHANNELS = 4


@dataclass(frozen=True)
class EvaluatedRecord:
    """A record and its results, with the plan and the scaled signals that gave them."""

    record: Record
    plan: Plan
    signals: dict[str, Signal]
    results: Results


def warm_up(plan: Plan) -> None:
    """Import modules and fill caches for analysis now, so that the first shot's results are not delayed."""
    if len(method_of(plan).repeating_channels(plan)) >= LEAST_CHANNELS:
        start_helper()
    for module in (
        "GTC",
        "scipy.special",
        "nptdms",
        "numpy.ma",
        *method_of(plan).imports(plan),
    ):
        import_module(module)
    # A trial analysis fills the caches of units and filters. An error in it must not prevent arming.
    with suppress(Exception):
        trial = _with_few_channels(parse_plan_cached(plan.source))
        evaluate_record(_synthetic_record(trial), trial)


def _with_few_channels(plan: Plan) -> Plan:
    """A few channels of each kind fill the same caches as all of them."""
    alike: dict[object, list[str]] = {}
    for name, channel in plan.channels.items():
        alike.setdefault((channel.role, channel.method, channel.unit, channel.filter), []).append(name)
    kept = {name for names in alike.values() for name in names[:_TRIAL_CHANNELS]}
    return replace(plan, channels={name: one for name, one in plan.channels.items() if name in kept})


def _synthetic_record(plan: Plan) -> Record:
    """A record with a small pulse on each channel, each a little later than the one before."""
    traces = []
    for place, (name, channel) in enumerate(plan.channels.items()):
        device, since = plan.device_of(name), np.arange(8192) - 1024 - 16 * place
        volts = 0.05 * np.clip(since / 1.5, 0, 1) * np.exp(-np.abs(since) / 256)
        source = channel.source if isinstance(channel.source, str) else name
        traces.append(Trace(source, volts, wiring.rate_hz(device) if device else 1e6, 0.0, "V"))
    return Record("", tuple(traces))


def effective_plan(record: Record, annotations: Annotations | None = None) -> tuple[Plan, str]:
    """The plan to analyse `record` with, and the date of its correction ("" if it has none).

    That is the shot's correction, or else its own plan, with its entered values. Another program's file
    gets the default plan. Give the shot's `annotations` if they have been read already.
    """
    if record.shot is None:
        return Plan(), ""
    annotations = annotations or read_annotations(Path(record.path))
    return plan_of_shot(record.shot, annotations), annotations.corrected_on


def evaluate_file(
    path: Path | str,
    plan: Plan | None = None,
    rate_hz: float | None = None,
    store: bool = False,
    as_recorded: bool = False,
    progress: Progress | None = None,
) -> EvaluatedRecord:
    """Read and analyse a file. A shot uses `plan`, or else its correction, or else its own plan.

    `as_recorded` ignores the correction. `store` saves a shot's results in a sidecar, for use in a series.
    """
    path = Path(path)
    stamp = file_stamp(path)
    record = open_record(path, rate_hz, progress=progress)
    if record.shot is None:
        return evaluate_record(record, plan)
    annotations = read_annotations(path)
    applied = Annotations() if as_recorded else annotations
    evaluated = _evaluate_shot(record, applied, plan)
    if store:
        _store(evaluated, stamp)
    if plan or applied.corrected_on:
        origin = "Analysed" if plan else f"Corrected on {applied.corrected_on}"
        if plan or applied.correction:
            origin += f" with {evaluated.plan.source.path}, not the shot's own plan"
        _add_plan_changes(evaluated, record.shot, origin)
    _flag_against_earlier_shots(evaluated, plan, store)
    _apply_annotations(evaluated.results, annotations, as_recorded)
    return evaluated


def evaluate_unsaved(written: ShotBytes) -> EvaluatedRecord:
    """Analyse a new shot while the disk takes it. `finish_saved` completes the results."""
    return _evaluate_shot(written.record(), Annotations(), None)


def finish_saved(path: Path, early: EvaluatedRecord | None) -> EvaluatedRecord:
    """What `evaluate_file` gives and stores for a new shot. It uses `early` if that is of this very file."""
    stamp = file_stamp(path)
    if not (
        early
        and early.record.path == str(path)
        and early.record.shot == read_shot_info(path)[0]
        and read_annotations(path) == Annotations()
    ):
        return evaluate_file(path, store=True)
    _store(early, stamp)
    _flag_against_earlier_shots(early, None, store=True)
    return early


def _store(evaluated: EvaluatedRecord, stamp: FileStamp) -> None:
    if evaluated.plan.source.text:
        summary = summary_of(evaluated.record, evaluated.plan, evaluated.results)
        store_summary(Path(evaluated.record.path), stamp, summary)


def _flag_against_earlier_shots(evaluated: EvaluatedRecord, given: Plan | None, store: bool) -> None:
    plan, results = evaluated.plan, evaluated.results
    if gauges := method_of(plan).repeating_channels(plan, results.channels):
        read_summary = partial(summarise_shot, plan=given, store=store, only="best_peak")
        flag_changes(results, Path(evaluated.record.path), plan.source, read_summary, gauges)
        add_conformity(results, plan)


def summarise_shot(
    path: Path, annotations: Annotations, plan: Plan | None, store: bool = True, only: str = ""
) -> ShotSummary:
    """A shot's stored summary, or else a new one. It uses `plan`, or else its correction, or its own plan.

    With `only`, it may lack every other result, which is quicker.
    """
    storable = plan is None or bool(plan.source.text)
    if storable and (stored := load_summary(path, plan.source if plan else None, annotations, only)):
        return stored
    stamp = file_stamp(path)
    evaluated = _evaluate_shot(read_shot(path), annotations, plan)
    summary = summary_of(evaluated.record, evaluated.plan, evaluated.results)
    if storable and store:
        store_summary(path, stamp, summary)
    return summary


def _evaluate_shot(record: Record, annotations: Annotations, given: Plan | None) -> EvaluatedRecord:
    assert record.shot is not None
    evaluated = evaluate_record(record, plan_of_shot(record.shot, annotations, given))
    evaluated.results.fields["fields"] = fields_of(record.shot, annotations)
    evaluated.results.flags += value_flags(record.shot, annotations, evaluated.plan, given)
    return evaluated


def evaluate_record(record: Record, plan: Plan | None = None) -> EvaluatedRecord:
    plan = plan or (parse_plan_cached(record.shot.plan) if record.shot else Plan())
    signals = {
        name: _with_recorded_model(signal, record) for name, signal in signals_of(record, plan).items()
    }
    results = method_of(plan).analyze(ShotSignals(plan, signals))
    results.file, results.method, results.simulated = record.path, plan.method.kind, record.simulated
    results.lost_samples = sum(signal.trace.lost_samples for signal in signals.values())
    if shot := record.shot:
        identity = {"shot": shot.number, "triggered_at": shot.triggered_at.isoformat(timespec="milliseconds")}
        typed = {"label": shot.label, "notes": shot.notes, "fields": fields_of(shot, Annotations())}
        results.fields = identity | typed | results.fields
    for channel in results.channels.values():
        set_best_peak(channel)
    flag_record(results, record, signals)
    flag_coverage(results, plan)
    add_conformity(results, plan)
    return EvaluatedRecord(record, plan, signals, results)


def _with_recorded_model(signal: Signal, record: Record) -> Signal:
    """The signal with the device model that recorded the shot, even if a later plan names another."""
    recorded = record.shot.devices.get(signal.trace.device) if record.shot else None
    if not (recorded and record.shot) or record.shot.replay_of:
        return signal
    model = find_model(recorded.setup.model)
    with suppress(InputError, KeyError):  # the shot's own plan describes a card that is not in the table
        model = parse_plan_cached(record.shot.plan).devices[signal.trace.device].model
    if model is None or (signal.device and signal.device.model == model):
        return signal
    return replace(signal, device=DevicePlan.model_construct(model=model, rate_hz=signal.rate_hz))


def _add_plan_changes(evaluated: EvaluatedRecord, shot: ShotInfo, origin: str) -> None:
    """If the plan used is not the shot's own, add a flag and tables of the changed settings and results."""
    results = evaluated.results
    changes = plan_changes(shot.plan, evaluated.plan.source)
    if not changes:
        return
    results.fields["changes"] = [asdict(change) for change in changes]
    results.flags.append(Flag("corrected", f"{origin}: {changes_text(changes)}.", "good"))
    rows = tuple((change.key, change.old or "not given", change.new or "not given") for change in changes)
    results.tables.append(Table("Changes to the plan", ("key", "as recorded", "now"), rows))
    with suppress(InputError):  # the shot's own plan may be unusable
        results.tables += _result_change_tables(evaluate_record(evaluated.record).results, results)


def _result_change_tables(old: Results, new: Results) -> list[Table]:
    pairs: list[tuple[str, Findings, Findings]] = [("", old, new)]
    pairs += [
        (f"{name} ", old.channels[name], now) for name, now in new.channels.items() if name in old.channels
    ]
    rows = tuple(
        (owner + name.replace("_", " "), was, now)
        for owner, before, after in pairs
        for name in after.headline
        if (was := before.results.get(name)) and (now := after.results.get(name))
        if abs(was.value - now.value) + abs((was.U or 0) - (now.U or 0)) > 1e-6 * abs(now.value)
    )
    return [Table("Changes to the results", ("result", "as recorded", "now"), rows)] if rows else []


def _apply_annotations(results: Results, annotations: Annotations, as_recorded: bool) -> None:
    if annotations.notes:
        texts = [results.fields["notes"], *(note.text for note in annotations.notes)]
        results.fields["notes"] = "\n".join(filter(None, texts))
    if annotations.exclusion:
        reason = f"The operator left this shot out of its series: {annotations.exclusion.text}"
        results.flags.append(Flag("excluded", reason))
    if as_recorded and annotations.corrected_on:
        reason = f"The correction of {annotations.corrected_on} is not applied to these results."
        results.flags.append(Flag("uncorrected", reason))
    elif annotations.values:
        results.fields["set_afterwards"] = [asdict(each) for each in annotations.values]
        rows = tuple((each.key, each.was or "", each.value, each.time[:10]) for each in annotations.values)
        results.tables.append(Table("Set afterwards", ("key", "was", "set to", "on"), rows))
