"""What a series must say about the shots that it pools."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from daq_app.evaluation.changes import changes_text, plan_changes
from daq_app.evaluation.stored import Summary
from daq_app.methods.common.averaging import shots_text
from daq_app.plan.model import Plan, PlanText
from daq_app.results import Findings, Flag, Quality, Results
from daq_app.storage.shots.sidecars import Annotations

_OF_ONE_SHOT_ONLY = ("low-coverage",)


@dataclass(frozen=True)
class Member:
    name: str
    path: Path
    summary: Summary
    annotations: Annotations


def flag_members(results: Results, members: list[Member], given: Plan | None) -> None:
    _carry_flags(results, {member.name: member.summary.own for member in members})
    for name, channel in results.channels.items():
        of_channel = {m.name: m.summary.channels[name] for m in members if name in m.summary.channels}
        _carry_flags(channel, of_channel, len(members))
    results.flags += _corrections(members, given) + _differences(members, given) + _repeats(members)


def _carry_flags(findings: Findings, by_shot: dict[str, Findings], everyone: int = 0) -> None:
    """A doubt about one shot is a doubt about every mean that holds it."""
    flagged: dict[tuple[str, Quality], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for shot, found in by_shot.items():
        for flag in found.flags:
            if flag.code not in _OF_ONE_SHOT_ONLY:
                flagged[flag.code, flag.quality][shot].append(flag.reason)
    for (code, quality), reasons in flagged.items():
        shots = list(reasons)
        alike = all(others == reasons[shots[0]] for others in reasons.values())
        where = f"In {shots_text(shots)}{'' if alike else f', as in {shots[0]}'}: "
        if alike and len(shots) == (everyone or len(by_shot)):
            where = ""
        carried = [Flag(code, where + reason, quality) for reason in reasons[shots[0]]]
        findings.flags += [flag for flag in carried if flag not in findings.flags]


def _corrections(members: list[Member], given: Plan | None) -> list[Flag]:
    shots: dict[str, list[str]] = defaultdict(list)
    for member in members:
        if changes := plan_changes(member.summary.recorded_plan, member.summary.plan):
            shots[changes_text(changes)].append(member.name)
    how = f"{given.source.path} replaces" if given else "A correction replaces"
    flags = [
        Flag("corrected", f"{how} the plan of {shots_text(names)}: {text}.", "good")
        for text, names in shots.items()
    ]
    overruled = [
        member.name
        for member in members
        if given and (kept := member.annotations.correction) and plan_changes(kept.plan, given.source)
    ]
    if overruled:
        flags.append(
            Flag("uncorrected", f"The plan given here overrules the correction of {shots_text(overruled)}.")
        )
    return flags


def _differences(members: list[Member], given: Plan | None) -> list[Flag]:
    """One plan given for all hides no difference in how the shots were taken."""
    shots: dict[PlanText, list[str]] = defaultdict(list)
    for member in members:
        shots[member.summary.recorded_plan if given else member.summary.plan].append(member.name)
    latest = members[-1].summary.recorded_plan if given else members[-1].summary.plan
    return [
        Flag(
            "plans-differ",
            f"From {shots_text(names)} to the latest, the plan changes {changes_text(changes)}.",
        )
        for source, names in shots.items()
        if (changes := plan_changes(source, latest))
    ]


def _repeats(members: list[Member]) -> list[Flag]:
    shots: dict[str, list[str]] = defaultdict(list)
    for member in members:
        shots[member.summary.checksum].append(member.name)
    return [
        Flag("repeated-shot", f"The same samples count more than once, in {shots_text(names)}.")
        for names in shots.values()
        if len(names) > 1
    ]
