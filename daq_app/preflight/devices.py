"""Checks each device's planned rate, accuracy, trigger and synchronisation, without opening it."""

import math
import re
from collections.abc import Iterator

from daq_app.acquisition.rig.chassis_tasks import find_tasks, overloaded_chassis
from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.acquisition.streaming.timebase import LOCAL_LIMIT_S, REMOTE_LIMIT_S
from daq_app.check import Check
from daq_app.plan.chassis import ModuleTask
from daq_app.plan.mistakes import listed
from daq_app.plan.model import DevicePlan, Plan
from daq_app.plan.wiring import cable_sources, conditions_on, hardware_trigger_of, rate_hz
from daq_app.preflight.adequacy import SAMPLES_PER_CYCLE
from daq_app.units import format_si
from drivers.device import DeviceSettings

FASTEST_STREAM_HZ = 12.5e6


def device_checks(plan: Plan, real: bool) -> Iterator[Check]:
    tasks = find_tasks(plan, ask_driver=real)
    for chassis, problem in overloaded_chassis(tasks).items():
        yield Check("no-go", chassis, "chassis", problem)
    settings = device_settings(plan, tasks)
    for name in settings:
        yield from _hardware_trigger_checks(name, plan.devices[name], settings)
    for name, device in plan.devices.items():
        yield from _rate_checks(name, device)
        yield from _unknown_figure_checks(plan, name)
        if device.uncertainty is None and device.model.knows("accuracy"):
            message = f"With no uncertainty given, budgets use the {device.model.name}'s nominal accuracy."
            yield Check("go", name, "uncertainty", message)
        if real and not device.resource:
            yield Check("no-go", name, "resource", "It has no 'resource'. Add its name from 'daq devices'.")
        if not device.streams and _needs_software_trigger(plan, name):
            message = (
                "The computer has to force its trigger, which is late by the link. "
                "Wire it to the external line, or trigger on one of its own channels."
            )
            yield Check("warning", name, "forced-trigger", message)
    yield from _sync_checks(plan, tasks)


def _unknown_figure_checks(plan: Plan, name: str) -> Iterator[Check]:
    device = plan.devices[name]
    model, is_ac = device.model, any(each.input_coupling == "ac" for each in plan.channels_on(name).values())
    costs = {
        "filter": "no peak is corrected" if not model.knows("filter") else "",
        "accuracy": "each ± lacks its share" if not (model.knows("accuracy") or device.uncertainty) else "",
        "AC corner": "droop is not put back" if is_ac and not model.knows("ac_corner") else "",
    }
    if unknown := [figure for figure in costs if costs[figure]]:
        message = (
            f"The {model.name}'s {listed(unknown, 'and')} {'are' if unknown[1:] else 'is'} unknown, so "
            f"{listed(filter(None, costs.values()), 'and')}. Add the data sheet's figures under 'models'."
        )
        yield Check("warning", name, "unknown", message)


def _hardware_trigger_checks(
    name: str, device: DevicePlan, settings: dict[str, DeviceSettings]
) -> Iterator[Check]:
    trigger, model, actual_hz = settings[name].trigger, device.model, rate_hz(device)
    if trigger is None:
        return
    samples = (trigger.pre_s + trigger.post_s + model.delay_s(actual_hz)) * actual_hz + 4
    if model.most_finite_samples and samples > model.most_finite_samples:
        longest = format_si(model.most_finite_samples / actual_hz, "s", 3)
        message = (
            f"With a trigger line the {model.name} records at most {model.most_finite_samples:,} samples, "
            f"which is {longest}. Shorten `pre` or `post`, lower the rate, or trigger on a level."
        )
        yield Check("no-go", name, "record-length", message)
    exported = {_backplane_line(each.trigger.export_terminal) for each in settings.values() if each.trigger}
    if (line := _backplane_line(device.terminal)) and line not in exported:
        message = f"No device of this plan drives {line}. Unless another card does, its trigger never comes."
        yield Check("warning", name, "trigger-line", message)


def _backplane_line(terminal: str | None) -> str:
    line = re.search(r"(?i)(?:PXI_Trig|RTSI)[ _]?(\d)$", terminal or "")
    return f"PXI_Trig{line[1]}" if line else ""


def _rate_checks(name: str, device: DevicePlan) -> Iterator[Check]:
    actual_hz = rate_hz(device)
    rate = format_si(actual_hz, "S/s")
    faithful = format_si(actual_hz / SAMPLES_PER_CYCLE, "Hz")
    yield Check("go", name, "bandwidth", f"At {rate}, frequencies up to {faithful} are drawn faithfully.")
    if not math.isclose(actual_hz, device.rate_hz, rel_tol=1e-3):
        asked = format_si(device.rate_hz, "S/s")
        message = f"The {device.model.name} lacks {asked}, and will run at {rate}."
        yield Check("go", name, "rate", message, remark=True)  # it is never slower than asked
    if device.streams and actual_hz > FASTEST_STREAM_HZ:
        message = (
            f"Streaming faster than {format_si(FASTEST_STREAM_HZ, 'S/s')} may lose samples. "
            "Prove it with 'daq selftest', or use 'mode: record'."
        )
        yield Check("warning", name, "streaming", message)


def _needs_software_trigger(plan: Plan, name: str) -> bool:
    source = hardware_trigger_of(plan, name)
    if source == "cable":
        driver = cable_sources(plan)[0]
        return plan.devices[driver].streams or hardware_trigger_of(plan, driver) == "host"
    return source == "host"


def _sync_checks(plan: Plan, tasks: list[ModuleTask]) -> Iterator[Check]:
    if len(plan.devices) < 2:
        return
    triggering = (
        name for name in plan.devices if conditions_on(plan, name) or _is_on_trigger_line(plan, name)
    )
    reference = next(triggering, next(iter(plan.devices)))
    joined = [reference]
    for name in joined:  # the list grows during the loop
        joined += [
            other
            for other in plan.devices
            if other not in joined
            and (
                _are_synchronised(plan, name, other)
                or any({name, other} <= set(task.devices) for task in tasks)
            )
        ]
    for name, device in plan.devices.items():
        if name not in joined:
            is_remote = any(one.address or not one.streams for one in (device, plan.devices[reference]))
            limit = format_si(REMOTE_LIMIT_S if is_remote else LOCAL_LIMIT_S, "s")
            message = (
                f"Only the computer's clock joins it to {reference}, to about ±{limit}. "
                f"To compare times between them, {_sync_advice(plan, tasks, name, reference)}."
            )
            yield Check("warning", name, "sync", message)
        elif name != reference:
            yield Check("go", name, "sync", f"It shares the time axis of {reference}.")


def _sync_advice(plan: Plan, tasks: list[ModuleTask], first: str, second: str) -> str:
    chassis = {name: task.chassis for task in tasks for name in task.devices}
    if first in chassis and chassis[first] == chassis.get(second):
        return "give them one rate that both have, or use sync: wired or signal"
    if plan.devices[first].model.backplane and plan.devices[second].model.backplane:
        return "use sync: backplane, wired or signal"
    return "use sync: wired or signal"


def _is_on_trigger_line(plan: Plan, name: str) -> bool:
    return hardware_trigger_of(plan, name) in ("line", "cable") or name in cable_sources(plan)


def _are_synchronised(plan: Plan, first: str, second: str) -> bool:
    syncs = {plan.devices[first].sync, plan.devices[second].sync}
    ours, theirs = ({channel.sensor for channel in plan.channels_on(n).values()} for n in (first, second))
    return (
        syncs == {"backplane"}
        or (_is_on_trigger_line(plan, first) and _is_on_trigger_line(plan, second))
        or ("signal" in syncs and bool((ours & theirs) - {None}))
    )
