"""Checks each device's planned rate, accuracy, trigger and synchronisation, without opening it."""

import math
from collections.abc import Iterator

from daq_app.acquisition.streaming.timebase import LOCAL_LIMIT_S, REMOTE_LIMIT_S
from daq_app.plan.model import DevicePlan, Plan
from daq_app.plan.wiring import cable_sources, conditions_on, hardware_trigger_of, rate_hz
from daq_app.preflight.adequacy import SAMPLES_PER_CYCLE
from daq_app.results import Check
from daq_app.units import format_si

FASTEST_STREAM_HZ = 12.5e6


def device_checks(plan: Plan, real: bool) -> Iterator[Check]:
    for name, device in plan.devices.items():
        yield from _rate_checks(name, device)
        if device.uncertainty is None:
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
    yield from _sync_checks(plan)


def _rate_checks(name: str, device: DevicePlan) -> Iterator[Check]:
    actual_hz = rate_hz(device)
    rate = format_si(actual_hz, "S/s")
    faithful = format_si(actual_hz / SAMPLES_PER_CYCLE, "Hz")
    yield Check("go", name, "bandwidth", f"At {rate}, frequencies up to {faithful} are drawn faithfully.")
    if not math.isclose(actual_hz, device.rate_hz, rel_tol=1e-3):
        asked = format_si(device.rate_hz, "S/s")
        yield Check(
            "warning", name, "rate", f"The {device.model.name} lacks {asked}, and will run at {rate}."
        )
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


def _sync_checks(plan: Plan) -> Iterator[Check]:
    if len(plan.devices) < 2:
        return
    triggering = (
        name for name in plan.devices if conditions_on(plan, name) or _is_on_trigger_line(plan, name)
    )
    reference = next(triggering, next(iter(plan.devices)))
    joined = [reference]
    for name in joined:  # the list grows during the loop
        joined += [
            other for other in plan.devices if other not in joined and _are_synchronised(plan, name, other)
        ]
    for name, device in plan.devices.items():
        if name not in joined:
            is_remote = any(one.address or not one.streams for one in (device, plan.devices[reference]))
            limit = format_si(REMOTE_LIMIT_S if is_remote else LOCAL_LIMIT_S, "s")
            message = (
                f"Only the computer's clock joins it to {reference}, to about ±{limit}. "
                "To compare times between them, use sync: backplane, wired or signal."
            )
            yield Check("warning", name, "sync", message)
        elif name != reference:
            yield Check("go", name, "sync", f"It shares the time axis of {reference}.")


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
