"""A summary of each shot's results, cached in a sidecar file so that a series need not read samples again."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass, replace
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from daq_app import __version__
from daq_app.evaluation.shot_plan import OWN_VALUES, wanted_source
from daq_app.plan.model import Plan, PlanText
from daq_app.record import Record
from daq_app.results import Findings, Flag, Results
from daq_app.storage.shots.reader import find_damage, read_shot_info
from daq_app.storage.shots.sidecars import Annotations, read_annotations, read_stored_results, store_results
from daq_app.uncertainty.measurement import Measurement, Term

FileStamp = tuple[int, int]

_MOST_PLANS = 3  # the shot's own plan, a correction, and a plan given to `daq series`
_one_copy: Callable[[Any], Any] = sys.intern  # the shots of a long series repeat the same texts
_measurement_keys = itemgetter("value", "unit", "u", "k", "dof", "lower_bound", "s", "n")


@dataclass(frozen=True)
class ShotSummary:
    """What a series needs of one shot. The field names are the keys in the sidecar file."""

    number: int
    triggered_at: datetime
    label: str
    notes: str
    simulated: bool
    checksum: str
    lost_samples: int
    recorded_plan: PlanText
    plan: PlanText  # the plan that gave these results
    own: Findings  # of the shot as a whole; only `results`, `flags` and the simple `fields` are kept
    channels: dict[str, Findings]
    fields: dict[str, str]  # what was entered for it, as typed


def file_stamp(path: Path) -> FileStamp:
    """The file's size and modification time in ns, to detect changes; (0, 0) if they cannot be read."""
    try:
        status = path.stat()
    except OSError:
        return 0, 0
    return status.st_size, status.st_mtime_ns


def same_plan(one: PlanText, other: PlanText) -> bool:
    """Whether they have the same text, wherever it lay and whatever was entered on top of it."""
    return replace(one, path="", entered=()) == replace(other, path="", entered=())


def summary_of(record: Record, plan: Plan, results: Results) -> ShotSummary:
    shot = record.shot
    assert shot is not None
    return ShotSummary(
        shot.number,
        shot.triggered_at,
        shot.label,
        shot.notes,
        record.simulated,
        shot.checksum,
        results.lost_samples,
        shot.plan,
        plan.source,
        _kept_findings(results),
        {name: _kept_findings(channel) for name, channel in results.channels.items()},
        results.fields["fields"],
    )


def load_summary(
    shot: Path, plan: PlanText | None, annotations: Annotations | None = None, only: str = ""
) -> ShotSummary | None:
    """The stored summary for `plan`, or else the correction, or the shot's own; None if it is out of date.

    Give the shot's `annotations` if they have been read already. `only` names the one result that is wanted.
    """
    annotations = annotations or read_annotations(shot)
    stored, stamp = read_stored_results(shot), file_stamp(shot)
    if stored.get("program") != __version__:
        return None
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        for entry in stored["analyses"]:
            wanted = wanted_source(_decode_plan(entry["recorded_plan"]), annotations, plan)
            if _gave(entry, wanted):
                summary = _decode(entry, only)
                if tuple(stored["stamp"]) == stamp:
                    return summary
                if _is_intact_copy(shot, summary):
                    store_results(shot, stored | {"stamp": stamp})
                    return summary
    return None


def store_summary(shot: Path, stamp: FileStamp, summary: ShotSummary) -> None:
    stored, others = read_stored_results(shot), []
    with suppress(KeyError, TypeError):
        if (stored["program"], tuple(stored["stamp"])) == (__version__, stamp):
            others = [e for e in stored["analyses"] if not _gave(e, summary.plan)]
    analyses = [_encode(summary), *others][:_MOST_PLANS]
    store_results(shot, {"program": __version__, "stamp": stamp, "analyses": analyses})


def _gave(entry: dict[str, Any], plan: PlanText) -> bool:
    """Whether this plan, with its entered values, gave the stored results."""
    return replace(_decode_plan(entry["plan"]), path="") == replace(plan, path="")


def _is_intact_copy(shot: Path, summary: ShotSummary) -> bool:
    """Whether the file is undamaged and is the shot of `summary`. Copying a file changes only its stamp."""
    if any(flag.code == "damaged" for flag in summary.own.flags) or find_damage(shot):
        return False
    info, _ = read_shot_info(shot)
    return (info.checksum, info.number, info.plan) == (
        summary.checksum,
        summary.number,
        summary.recorded_plan,
    )


def _kept_findings(findings: Findings) -> Findings:
    plain = {
        key: each.item() if isinstance(each, np.generic) else each for key, each in findings.fields.items()
    }
    simple = {
        key: each
        for key, each in plain.items()
        if isinstance(each, str) or (isinstance(each, int | float) and math.isfinite(each))
    }
    flags = [flag for flag in findings.flags if flag.code != OWN_VALUES]  # it holds only under one --plan
    return Findings(results=dict(findings.results), flags=flags, fields=simple)


def _encode(summary: ShotSummary) -> dict[str, Any]:
    return vars(summary) | {
        "triggered_at": summary.triggered_at.isoformat(),
        "recorded_plan": asdict(summary.recorded_plan),
        "plan": asdict(summary.plan),
        "own": _encode_findings(summary.own),
        "channels": {name: _encode_findings(channel) for name, channel in summary.channels.items()},
    }


def _decode(entry: dict[str, Any], only: str) -> ShotSummary:
    decoded: dict[str, Any] = {
        "triggered_at": datetime.fromisoformat(entry["triggered_at"]),
        "recorded_plan": _decode_plan(entry["recorded_plan"]),
        "plan": _decode_plan(entry["plan"]),
        "own": _decode_findings(entry["own"], only),
        "channels": {name: _decode_findings(channel, only) for name, channel in entry["channels"].items()},
    }
    return ShotSummary(**entry | decoded)


def _decode_plan(entry: dict[str, Any]) -> PlanText:
    return PlanText(
        **{key: _one_copy(each) if isinstance(each, str) else each for key, each in entry.items()}
    )


def _encode_findings(findings: Findings) -> dict[str, Any]:
    return {
        "results": {name: _encode_measurement(found) for name, found in findings.results.items()},
        "flags": [astuple(flag) for flag in findings.flags],
        "fields": findings.fields,
    }


def _decode_findings(entry: dict[str, Any], only: str) -> Findings:
    return Findings(
        results=_decode_results(entry["results"], only),
        flags=[
            Flag(code, reason, quality, tuple(spoils), (at_s[0], at_s[1]) if at_s else None)
            for code, reason, quality, spoils, at_s in entry["flags"]
        ],
        fields=entry["fields"],
    )


def _decode_results(entries: dict[str, Any], only: str) -> dict[str, Measurement]:
    """Results that are the same, as a peak and the best peak often are, share one object."""
    results: dict[str, Measurement] = {}
    first_with_value: dict[float, str] = {}
    for name, entry in entries.items():
        if only in ("", name):
            first = first_with_value.setdefault(entry["value"], name)
            results[name] = (
                results[first] if first != name and entries[first] == entry else _decode_measurement(entry)
            )
    return results


def _encode_measurement(found: Measurement) -> dict[str, Any]:
    budget = [
        (t.source, t.u, _encode_dof(t.dof), bool(t.systematic), t.shared, t.shape) for t in found.budget
    ]
    return vars(found) | {
        "dof": _encode_dof(found.dof),
        "budget": budget,
        "lower_bound": bool(found.lower_bound),
    }


def _decode_measurement(entry: dict[str, Any]) -> Measurement:
    budget = [
        Term(_one_copy(source), u, dof or math.inf, systematic, _one_copy(shared), _one_copy(shape))
        for source, u, dof, systematic, shared, shape in entry["budget"]
    ]
    value, unit, u, k, dof, lower_bound, s, n = _measurement_keys(entry)
    return Measurement(value, _one_copy(unit), u, k, dof or math.inf, tuple(budget), lower_bound, s, n)


def _encode_dof(dof: float) -> float | None:
    return float(dof) if math.isfinite(dof) else None
