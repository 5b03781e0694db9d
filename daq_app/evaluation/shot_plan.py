"""The plan with which a shot is analysed: a plan's text, and on top of it the shot's own entered values."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from daq_app.errors import InputError
from daq_app.evaluation.changes import affects_results
from daq_app.plan.mistakes import listed
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.entered_values import is_plan_key, merged_fields, starting_fields
from daq_app.plan_files.reader import parse_plan
from daq_app.plan_files.shot_values import plan_values, value_of, with_values
from daq_app.plan_files.typed_settings import same_setting
from daq_app.record import ShotInfo
from daq_app.results import Flag
from daq_app.storage.shots.sidecars import Annotations

OWN_VALUES = "own-values"


@lru_cache(maxsize=1024)  # each shot of a long series may have a mass of its own
def parse_plan_cached(source: PlanText) -> Plan:
    """Parse a plan's text, with a cache. Empty text gives the default plan."""
    return parse_plan(source) if source.text else Plan()


def wanted_source(recorded: PlanText, annotations: Annotations, given: PlanText | None = None) -> PlanText:
    """The `given` plan, or else the correction, or else the `recorded` plan; with the shot's own values."""
    other = given or (annotations.correction.plan if annotations.correction else None)
    if other is None:
        return with_values(recorded, annotations.entered)
    return with_values(other, _own_values(recorded, annotations).entered)


def _own_values(recorded: PlanText, annotations: Annotations) -> PlanText:
    """`recorded` with all that was entered for the shot. A mass that stood in its `fields` counts too."""
    starting = []
    with suppress(InputError):  # the shot's own plan may be unusable
        starting = [pair for pair in starting_fields(recorded).items() if is_plan_key(pair[0])]
    own = with_values(recorded, annotations.entered).entered
    return with_values(replace(recorded, entered=()), [*starting, *own])


def plan_of_shot(shot: ShotInfo, annotations: Annotations, given: Plan | None = None) -> Plan:
    """The plan of `wanted_source`. It leaves out those of the shot's values that it cannot take."""
    source = wanted_source(shot.plan, annotations, given.source if given else None)
    if given and (source == given.source or not source.text):
        return given
    with suppress(InputError):
        return parse_plan_cached(source)
    plan = parse_plan_cached(replace(source, entered=()))
    for pair in source.entered:
        with suppress(InputError):
            plan = parse_plan_cached(with_values(plan.source, [pair]))
    return plan


def fields_of(shot: ShotInfo, annotations: Annotations) -> dict[str, str]:
    """What was entered for a shot, as typed. Another plan's starting values are never among them."""
    own = with_values(shot.plan, annotations.entered)
    with suppress(InputError):  # the shot's own plan may be unusable
        return merged_fields(starting_fields(own), own.entered)
    return dict(own.entered)


def value_flags(shot: ShotInfo, annotations: Annotations, plan: Plan, given: Plan | None) -> list[Flag]:
    """Flags for the shot's own values that overrule a `given` plan's, and those that `plan` cannot take."""
    wanted = plan_values(wanted_source(shot.plan, annotations, given.source if given else None))
    used, flags = plan_values(plan.source), kept_value_flags(plan, given)
    if unused := [f"{k}={v}" for k, v in wanted.items() if k not in used and affects_results(k)]:
        reason = f"The shot's own {listed(unused, 'and')} does not fit this plan, and is not used."
        flags.append(Flag("values-unused", reason))
    return flags


def kept_value_flags(plan: Plan, given: Plan | None) -> list[Flag]:
    """A flag if the shot that has this `plan` overrules the `given` one."""
    kept = [
        f"{key}={value}"
        for key, value in plan_values(plan.source).items()
        if given and affects_results(key) and not same_setting(value, value_of(given, key))
    ]
    reason = f"The shot keeps its own {listed(kept, 'and')}, whatever the plan says. daq set changes it."
    return [Flag(OWN_VALUES, reason, "good")] if kept else []
