"""Judges results against a channel's `limits`. A limit is met only with the whole interval (ILAC-G8)."""

from collections.abc import Collection, Mapping
from typing import Literal

from daq_app.methods.common.result_names import RESULT_GROUPS
from daq_app.plan.channel_settings import ResultLimit
from daq_app.plan.model import Plan
from daq_app.results import Findings, Results
from daq_app.text.shots import shots_text
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import UnitError

Conformity = Literal["pass", "fail", "undecided"]
WORST_FIRST: tuple[Conformity, ...] = ("fail", "undecided", "pass")

_OF_THE_RECORD = (
    "lost-samples",
    "partial",
    "no-baseline",
    "not-filtered",
    "low-pass",
    "uncertainty-incomplete",
    "device-overload",
)
_SIGNED = (*RESULT_GROUPS["arrival"], "baseline")  # the others are judged by their size


def judged(found: Measurement, limit: ResultLimit, by_size: bool = False) -> Conformity:
    """With `by_size`, a negative value counts by its size, unless a limit is negative too."""
    least, most = (None if size is None else size.to(found.unit) for size in (limit.min, limit.max))
    is_size = by_size and (least or 0) >= 0 and (most or 0) >= 0
    value = abs(found.value) if is_size else found.value
    if found.lower_bound:
        low, high = (value, float("inf")) if value >= 0 else (float("-inf"), value)
    elif found.U is None:
        return "undecided"
    else:
        low, high = value - found.U, value + found.U
    if (most is not None and low > most) or (least is not None and high < least):
        return "fail"
    return "pass" if (most is None or high <= most) and (least is None or low >= least) else "undecided"


def channel_conformity(channel: Findings, limits: Mapping[str, ResultLimit]) -> tuple[Conformity, str]:
    """The worst verdict of the limits, and a sentence for each limit that has it."""
    verdicts = [_verdict(channel, result, limit) for result, limit in limits.items()]
    worst = worst_of([verdict for verdict, _ in verdicts])
    return worst, " ".join(reason for verdict, reason in verdicts if verdict == worst)


def worst_of(verdicts: Collection[str]) -> Conformity:
    return next(verdict for verdict in WORST_FIRST if verdict in verdicts)


def set_shot_conformity(results: Results) -> None:
    if verdicts := [
        one.fields["conformity"] for one in results.channels.values() if "conformity" in one.fields
    ]:
        results.fields["conformity"] = worst_of(verdicts)


def add_conformity(results: Results, plan: Plan) -> None:
    """Call this last: every flag that spoils a result must be known."""
    for name, channel in results.channels.items():
        if name in plan.channels and (limits := plan.channels[name].limits):
            channel.fields["conformity"], channel.fields["conformity_reason"] = channel_conformity(
                channel, limits
            )
    set_shot_conformity(results)


def add_series_conformity(results: Results, plan: Plan, shots: Mapping[str, Mapping[str, Findings]]) -> None:
    """A series passes only if each of its shots does. `shots` has the channels of each, by its name."""
    for name, channel in results.channels.items():
        if shots and name in plan.channels and (limits := plan.channels[name].limits):
            verdicts = {
                shot: channel_conformity(own.get(name, Findings()), limits)[0] for shot, own in shots.items()
            }
            worst = channel.fields["conformity"] = worst_of(verdicts.values())
            which = shots_text([shot for shot, verdict in verdicts.items() if verdict == worst])
            channel.fields["conformity_reason"] = {
                "pass": "Every shot is within its limits.",
                "fail": f"A limit is not met in {which}.",
                "undecided": f"A limit cannot be judged in {which}.",
            }[worst]
    set_shot_conformity(results)


def _verdict(channel: Findings, result: str, limit: ResultLimit) -> tuple[Conformity, str]:
    what, found = f"The {result.replace('_', ' ')}", channel.results.get(result)
    sides = {"at least": limit.min, "at most": limit.max}
    wanted = " and ".join(f"{side} {size}" for side, size in sides.items() if size)
    if found is None:
        return "undecided", f"{what} was not measured, so its limit is not judged."
    if _is_in_doubt(channel, result, found):
        return "undecided", f"{what} cannot be trusted, so its limit is not judged."
    try:
        verdict = judged(found, limit, by_size=result not in _SIGNED)
    except UnitError:
        return "undecided", f"{what} is in {found.unit or 'no unit'}, and the limit ({wanted}) is not."
    if verdict != "undecided":
        return verdict, f"{what} is {'within' if verdict == 'pass' else 'outside'} its limit: {wanted}."
    if found.lower_bound or found.U is None:
        cause = "is only a lower bound" if found.lower_bound else "has no known uncertainty"
        return verdict, f"{what} {cause}, so its limit ({wanted}) is not judged."
    return verdict, f"{what} is nearer to its limit ({wanted}) than its own ±."


def _is_in_doubt(channel: Findings, result: str, found: Measurement) -> bool:
    """A flag that names nothing puts all in doubt if it is bad, or if it concerns the whole record."""
    for flag in channel.flags:
        if found.lower_bound and flag.code in ("clipped", "cut-short"):
            continue
        is_general = flag.quality == "bad" or (flag.quality == "suspect" and flag.code in _OF_THE_RECORD)
        if result in flag.spoils or (is_general and not flag.spoils):
            return True
    return False
