"""A series' flags that come from its shots: their own flags, corrections, differing plans and duplicates."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

from daq_app.evaluation.changes import changes_text, plan_changes, setup_of
from daq_app.evaluation.shot_plan import kept_value_flags, parse_plan_cached
from daq_app.evaluation.summaries import ShotSummary, same_plan
from daq_app.methods.common.conformity import add_conformity
from daq_app.methods.common.diagnosis.history import Peaks, history_flags, trusted_peaks
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from daq_app.plan_files.shot_values import with_values, without_fields
from daq_app.results import ChannelResults, Findings, Flag, Quality, Results
from daq_app.storage.shots.sidecars import Annotations
from daq_app.text.shots import shots_text

_CODES_NOT_COPIED = ("low-coverage",)
_MASS_OR_PLACE = re.compile(
    r"method\.(mass(\.value)?|position)|channels\..+\.(distance|position)", re.IGNORECASE
)


@dataclass(frozen=True)
class SeriesShot:
    name: str
    path: Path
    summary: ShotSummary
    annotations: Annotations

    @property
    def plan(self) -> Plan:
        """The plan that gave its results, without what was entered as text."""
        return parse_plan_cached(without_fields(self.summary.plan))

    @property
    def notes(self) -> str:
        return "\n".join(filter(None, [self.summary.notes, *(note.text for note in self.annotations.notes)]))


def flag_series_shots(results: Results, shots: list[SeriesShot], given_plan: Plan | None) -> None:
    _copy_shot_flags(results, {shot.name: shot.summary.own for shot in shots})
    if given_plan:
        _copy_shot_flags(
            results, {s.name: Findings(flags=kept_value_flags(s.plan, given_plan)) for s in shots}
        )
    for name, channel in results.channels.items():
        of_channel = {s.name: s.summary.channels[name] for s in shots if name in s.summary.channels}
        _copy_shot_flags(channel, of_channel, len(shots))
    results.flags += (
        _correction_flags(shots, given_plan)
        + _plan_difference_flags(shots, given_plan)
        + _duplicate_flags(shots)
    )


def with_history_flags(shots: list[SeriesShot]) -> list[SeriesShot]:
    """The shots, with a flag on each gauge that reads unlike it did in the earlier shots of the same plan."""
    earlier: dict[Hashable, list[Peaks]] = {}
    repeating: dict[Hashable, list[str]] = {}
    flagged = []
    for shot in shots:
        setup = setup_of(shot.summary.plan)
        if setup not in earlier:
            earlier[setup] = []
            repeating[setup] = method_of(shot.plan).repeating_channels(shot.plan, shot.summary.channels)
        gauges = {name: one for name, one in shot.summary.channels.items() if name in repeating[setup]}
        changed = history_flags(gauges, earlier[setup]) if gauges else {}
        earlier[setup].append(trusted_peaks(gauges))
        flagged.append(_with_flags(shot, changed) if changed else shot)
    return flagged


def _with_flags(shot: SeriesShot, flags: dict[str, Flag]) -> SeriesShot:
    """A copy of the shot with a flag added to these channels, and its limits judged again."""
    found = Results(fields=dict(shot.summary.own.fields))
    for name, one in shot.summary.channels.items():
        more = [flags[name]] if name in flags else []
        found.channels[name] = ChannelResults(
            unit="", results=one.results, flags=one.flags + more, fields=dict(one.fields)
        )
    add_conformity(found, shot.plan)
    own = replace(shot.summary.own, fields=found.fields)
    return replace(shot, summary=replace(shot.summary, own=own, channels=dict(found.channels)))


def _copy_shot_flags(findings: Findings, by_shot: dict[str, Findings], shot_count: int = 0) -> None:
    """Copy the shots' flags to the series' `findings`, since a doubtful shot makes the mean doubtful too."""
    flagged: dict[tuple[str, Quality], dict[str, list[Flag]]] = defaultdict(lambda: defaultdict(list))
    for name, found in by_shot.items():
        for flag in found.flags:
            if flag.code not in _CODES_NOT_COPIED:
                flagged[flag.code, flag.quality][name].append(flag)
    for flags in flagged.values():
        shot_names = list(flags)
        alike = all(others == flags[shot_names[0]] for others in flags.values())
        where = f"In {shots_text(shot_names)}{'' if alike else f', as in {shot_names[0]}'}: "
        if alike and len(shot_names) == (shot_count or len(by_shot)):
            where = ""
        copied = [replace(flag, reason=where + flag.reason) for flag in flags[shot_names[0]]]
        findings.flags += [flag for flag in copied if flag not in findings.flags]


def _correction_flags(shots: list[SeriesShot], given_plan: Plan | None) -> list[Flag]:
    shot_names: dict[str, list[str]] = defaultdict(list)
    for shot in shots:
        if changes := plan_changes(shot.summary.recorded_plan, shot.summary.plan):
            shot_names[changes_text(changes)].append(shot.name)
    how = f"{given_plan.source.path} replaces" if given_plan else "A correction replaces"
    flags = [
        Flag("corrected", f"{how} the plan of {shots_text(names)}: {text}.", "good")
        for text, names in shot_names.items()
    ]
    overruled = [
        shot.name
        for shot in shots
        if given_plan
        and (correction := shot.annotations.correction)
        and plan_changes(correction.plan, given_plan.source)
    ]
    if overruled:
        flags.append(
            Flag("uncorrected", f"The plan given here overrules the correction of {shots_text(overruled)}.")
        )
    return flags


def _plan_difference_flags(shots: list[SeriesShot], given_plan: Plan | None) -> list[Flag]:
    """Flag shots whose plan differs from the latest shot's."""
    # A plan given for all shots must not hide how they were taken, so the recorded plans are then compared.
    sources = [
        with_values(shot.summary.recorded_plan, shot.annotations.entered) if given_plan else shot.summary.plan
        for shot in shots
    ]
    shot_names: dict[str, list[str]] = defaultdict(list)
    for shot, source in zip(shots, sources, strict=True):
        changes = plan_changes(source, sources[-1])
        if same_plan(source, sources[-1]):  # an entered mass or distance has flags of its own
            changes = [change for change in changes if not _MASS_OR_PLACE.fullmatch(change.key)]
        if changes:
            shot_names[changes_text(changes)].append(shot.name)
    return [
        Flag("plans-differ", f"From {shots_text(names)} to the latest, the plan changes {text}.")
        for text, names in shot_names.items()
    ]


def _duplicate_flags(shots: list[SeriesShot]) -> list[Flag]:
    shot_names: dict[str, list[str]] = defaultdict(list)
    for shot in shots:
        shot_names[shot.summary.checksum].append(shot.name)
    return [
        Flag("repeated-shot", f"The same samples count more than once, in {shots_text(names)}.")
        for names in shot_names.values()
        if len(names) > 1
    ]
