"""Splits a plan among its methods, and joins their results again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from daq_app.methods.common.method import Method
from daq_app.plan.model import Channel, MethodSettings, Plan
from daq_app.results import ChannelResults, Results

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


def joined(found: list[Results], others: dict[str, ChannelResults], order: list[str]) -> Results:
    """The first part's results with those of the rest added, and the channels in the plan's order."""
    results = found[0] if found else Results()
    if len(found) == 1 and not others:
        return results
    for more in found[1:]:
        results.channels |= more.channels
        results.results = more.results | results.results
        results.absent = more.absent | results.absent
        results.fields = more.fields | results.fields
        results.headline += [key for key in more.headline if key not in results.headline]
        results.flags += more.flags
        results.plots += more.plots
        results.tables += more.tables
    channels = results.channels | others
    results.channels = {name: channels[name] for name in order if name in channels} | channels
    return results


def describe_channels(results: Results, plan: Plan) -> None:
    for name, channel in results.channels.items():
        if planned := plan.channels.get(name):
            given = {
                "role": "" if planned.role == "measure" else planned.role,
                "description": planned.description,
                "method": planned.method.kind if planned.method else "",
            }
            channel.fields |= {key: text for key, text in given.items() if text}
