"""Whether the trigger can fire, given where its channels rest. A condition fires only after it was clear."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.acquisition.streaming.conditions import levels_of
from daq_app.check import Check
from daq_app.plan.model import Condition, Plan

_TOPIC = "trigger-stuck"


def stuck_checks(plan: Plan, name: str, trace: LiveTrace) -> Iterator[Check]:
    """A warning for each of the channel's conditions that is never clear. See `with_trigger_verdict`."""
    if plan.trigger is None or trace.settling:
        return
    lowest = float(np.fmin.reduce(trace.low, initial=trace.level))
    highest = float(np.fmax.reduce(trace.high, initial=trace.level))
    for condition in plan.trigger.conditions:
        spans = _clear_spans(condition, trace.unit) if name in condition.channels else None
        if spans is None or any(max(low, lowest) <= min(high, highest) and low < high for low, high in spans):
            continue
        where = " or ".join(_span_text(low, high, trace.unit) for low, high in spans if low < high)
        cause = f"it must first be {where}" if where else "its hysteresis is half of its window or more"
        message = (
            f"It rests at {trace.level:.3g} {trace.unit}, so its trigger cannot fire: {cause}. "
            "Check the gauge, and the trigger's level, slope and hysteresis."
        )
        yield Check("warning", name, _TOPIC, message, figure="stuck")


def with_trigger_verdict(plan: Plan, checks: list[Check]) -> list[Check]:
    """The checks, with those of `stuck_checks` as no-gos if nothing else is left to trigger a shot."""
    if plan.trigger is None or plan.trigger.external:
        return checks
    watched = sum(len(set(condition.channels)) for condition in plan.trigger.conditions)
    if sum(check.topic == _TOPIC for check in checks) < watched:
        return checks
    return [replace(check, status="no-go") if check.topic == _TOPIC else check for check in checks]


def _clear_spans(condition: Condition, unit: str) -> list[tuple[float, float]]:
    """The ranges of values in which the condition is clear."""
    levels = levels_of(condition, unit)
    margin = abs(condition.hysteresis.to(unit)) if condition.hysteresis else 0.0
    below, above = (-math.inf, levels[0] - margin), (levels[-1] + margin, math.inf)
    if condition.window and condition.slope != "entering":
        return [(levels[0] + margin, levels[-1] - margin)]
    return {"rising": [below], "falling": [above]}.get(condition.slope or "rising", [below, above])


def _span_text(low: float, high: float, unit: str) -> str:
    if math.isinf(low):
        return f"below {high:.4g} {unit}"
    return f"above {low:.4g} {unit}" if math.isinf(high) else f"between {low:.4g} and {high:.4g} {unit}"
