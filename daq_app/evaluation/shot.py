"""From a file to its results: the one path of `run`, `analyze`, the console and reports."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.evaluation.changes import changes_text, plan_changes
from daq_app.evaluation.flags import flag_coverage, flag_record
from daq_app.evaluation.stored import stamp_of, store_summary, summary_of
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.registry import find_method
from daq_app.plan import wiring
from daq_app.plan.model import DevicePlan, Plan, PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, ShotInfo, Trace
from daq_app.results import Findings, Flag, Results, Table
from daq_app.signals import Signal, signals_of
from daq_app.storage.records import open_record
from daq_app.storage.shots.sidecars import Annotations, read_annotations
from drivers.models import find_model


@dataclass(frozen=True)
class Evaluated:
    record: Record
    plan: Plan
    signals: dict[str, Signal]
    results: Results


def warm_up(plan: Plan) -> None:
    """Load what analysis needs now, so that the wait does not come after the trigger."""
    for module in (
        "GTC",
        "scipy.special",
        "nptdms",
        "numpy.ma",
        *find_method(plan.method.kind).heavy_imports,
    ):
        import_module(module)
    # A rehearsal fills the caches of units and filters. Nothing that goes wrong in it may hold up arming.
    with suppress(Exception):
        evaluate_record(_rehearsal(plan), plan_from(plan.source))


def _rehearsal(plan: Plan) -> Record:
    """A small front on each channel, each a little later than the last."""
    traces = []
    for place, (name, channel) in enumerate(plan.channels.items()):
        device, since = plan.device_of(name), np.arange(8192) - 1024 - 16 * place
        volts = 0.05 * np.clip(since / 1.5, 0, 1) * np.exp(-np.abs(since) / 256)
        source = channel.source if isinstance(channel.source, str) else name
        traces.append(Trace(source, volts, wiring.rate_hz(device) if device else 1e6, 0.0, "V"))
    return Record("", tuple(traces))


@lru_cache(maxsize=16)
def plan_from(source: PlanText) -> Plan:
    return parse_plan(source) if source.text else Plan()


def plan_in_force(record: Record) -> tuple[Plan, str]:
    """A shot's correction with the day that it was made, or else its own plan."""
    if record.shot is None:
        return Plan(), ""
    correction = read_annotations(Path(record.path)).correction
    return (
        (plan_from(correction.plan), correction.time[:10])
        if correction
        else (plan_from(record.shot.plan), "")
    )


def evaluate_file(
    path: Path | str,
    plan: Plan | None = None,
    rate_hz: float | None = None,
    store: bool = False,
    as_recorded: bool = False,
) -> Evaluated:
    """A shot takes `plan`, or else its correction, or else its own plan. `store` keeps results for series."""
    path = Path(path)
    stamp = stamp_of(path)
    record = open_record(path, rate_hz)
    if record.shot is None:
        return evaluate_record(record, plan)
    annotations = read_annotations(path)
    correction = None if plan or as_recorded else annotations.correction
    other = plan_from(correction.plan) if correction else plan
    evaluated = evaluate_record(record, other)
    if store and evaluated.plan.source.text:
        store_summary(path, stamp, summary_of(record, evaluated.plan, evaluated.results))
    if other:
        origin = f"Corrected on {correction.time[:10]} with" if correction else "Analysed with"
        _tell_changes(evaluated, record.shot, f"{origin} {other.source.path}, not the shot's own plan")
    _annotate(evaluated.results, annotations, as_recorded)
    return evaluated


def evaluate_record(record: Record, plan: Plan | None = None) -> Evaluated:
    plan = plan or (plan_from(record.shot.plan) if record.shot else Plan())
    signals = {name: _as_recorded(signal, record) for name, signal in signals_of(record, plan).items()}
    results = find_method(plan.method.kind).analyze(ShotSignals(plan, signals))
    results.file, results.method, results.simulated = record.path, plan.method.kind, record.simulated
    results.lost_samples = sum(signal.trace.lost_samples for signal in signals.values())
    if shot := record.shot:
        identity = {"shot": shot.number, "triggered_at": shot.triggered_at.isoformat(timespec="milliseconds")}
        results.fields = identity | {"label": shot.label, "notes": shot.notes} | results.fields
    flag_record(results, record, signals)
    flag_coverage(results, plan)
    return Evaluated(record, plan, signals, results)


def _as_recorded(signal: Signal, record: Record) -> Signal:
    """A shot knows what recorded it, whatever a later plan says."""
    recorded = record.shot.devices.get(signal.trace.device) if record.shot else None
    model = (
        find_model(recorded.setup.model) if recorded and record.shot and not record.shot.replay_of else None
    )
    if model is None or (signal.device and signal.device.model == model):
        return signal
    return replace(signal, device=DevicePlan.model_construct(model=model, rate_hz=signal.rate_hz))


def _tell_changes(evaluated: Evaluated, shot: ShotInfo, origin: str) -> None:
    results = evaluated.results
    changes = plan_changes(shot.plan, evaluated.plan.source)
    if not changes:
        return
    results.fields["changes"] = [asdict(change) for change in changes]
    results.flags.append(Flag("corrected", f"{origin}: {changes_text(changes)}.", "good"))
    rows = tuple((change.key, change.old or "not given", change.new or "not given") for change in changes)
    results.tables.append(Table("Changes to the plan", ("key", "as recorded", "now"), rows))
    with suppress(InputError):  # the shot's own plan may be what could not be used
        results.tables += _changed_results(evaluate_record(evaluated.record).results, results)


def _changed_results(old: Results, new: Results) -> list[Table]:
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


def _annotate(results: Results, annotations: Annotations, as_recorded: bool) -> None:
    if annotations.notes:
        texts = [results.fields["notes"], *(note.text for note in annotations.notes)]
        results.fields["notes"] = "\n".join(filter(None, texts))
    if annotations.exclusion:
        reason = f"The operator left this shot out of its series: {annotations.exclusion.text}"
        results.flags.append(Flag("excluded", reason))
    if annotations.correction and as_recorded:
        reason = f"The correction of {annotations.correction.time[:10]} is not applied to these results."
        results.flags.append(Flag("uncorrected", reason))
