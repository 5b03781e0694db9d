"""Splits a plan among its methods."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from daq_app.methods.common.method import Method
from daq_app.plan.model import Channel, MethodSettings, Plan

Part = tuple[Method[Any], Plan]  # a method, with a plan of only its settings and its measuring channels


def parts_of(plan: Plan, find: Callable[[str], Method[Any]]) -> list[Part]:
    """The plan's own method comes first. `find` gives the method of a kind."""
    # A value with a mistake is missing, so these two are asked for with a default.
    if not any(
        getattr(one, "method", None) or getattr(one, "role", "") != "measure"
        for one in plan.channels.values()
    ):
        return [(find(plan.method.kind), plan)]
    groups: list[tuple[MethodSettings, dict[str, Channel]]] = [(plan.method, {})]
    for name, channel in plan.channels.items():
        if getattr(channel, "role", "measure") == "measure":
            settings = _settings_of(getattr(channel, "method", None), plan.method)
            if (
                own := next((own for known, own in groups if known is settings or known == settings), None)
            ) is None:
                groups.append((settings, own := {}))
            own[name] = channel
    if len(groups[0][1]) == len(plan.channels):
        return [(find(plan.method.kind), plan)]
    return [_part(plan, find(settings.kind), settings, channels) for settings, channels in groups if channels]


def _part(plan: Plan, method: Method[Any], settings: MethodSettings, channels: dict[str, Channel]) -> Part:
    simulation = plan.simulation if settings.kind == plan.method.kind else method.simulation_type()
    others = {name: channel for name, channel in plan.channels.items() if name not in channels}
    return method, replace(
        plan, method=settings, channels=channels, simulation=simulation, disabled=plan.disabled | others
    )


def _settings_of(own: MethodSettings | None, common: MethodSettings) -> MethodSettings:
    """A channel that names the plan's own kind changes only the keys that it gives."""
    if own is None or own.kind != common.kind:
        return own or common
    changed = common.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    return common if vars(changed) == vars(common) else changed
