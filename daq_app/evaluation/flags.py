"""Flags that come from the record as a whole, or hold for every method."""

from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.record import Record, ShotInfo
from daq_app.results import Flag, Results
from daq_app.signals import Signal
from daq_app.uncertainty.terms import coverage_warning

_INPUT_FAULTS = {
    "overload": "The device reported an overload on this input.",
    "open": "The device reported an open circuit: a broken cable or a missing gauge.",
    "short": "The device reported a short circuit in the gauge or its cable.",
}
_DEVICE_WARNINGS = {
    "overload": Flag("device-overload", "The device reported an overload, and did not say on which input."),
    "unlocked": Flag("clock-unlocked", "The device's clock was not locked, so its times may be wrong."),
    "invalid": Flag("invalid-data", "The device reported that its samples are invalid.", "bad"),
    "test-signal": Flag(
        "test-signal", "This is the sine that NI MAX's simulated devices play. Nothing was measured.", "bad"
    ),
    "unknown-delay": Flag(
        "delay-unknown",
        "The delay of the device's filter is unknown, so its times may be late by about 60 samples "
        "against a trigger line or another device.",
    ),
}


def flag_record(results: Results, record: Record, signals: dict[str, Signal]) -> None:
    """Add flags for the record's remarks, damage, trigger cause and device faults to `results`."""
    results.flags += [Flag("remark", remark, "good") for remark in record.remarks]
    on_every_channel = []
    if record.damage:
        on_every_channel.append(Flag("damaged", f"The file is damaged: {record.damage}", "bad"))
    if record.shot:
        on_every_channel += _shot_flags(results, record.shot)
    results.flags += on_every_channel
    for name, channel in results.channels.items():
        channel.flags += on_every_channel
        if record.shot and name in signals:
            channel.flags += _device_flags(record.shot, signals[name])


def flag_coverage(results: Results, plan: Plan) -> None:
    """Flag the whole, and each channel, if the plan's fixed k is too small for a headline result."""
    for findings in (results, *results.channels.values()):
        shown = [name for name in findings.headline if name in findings.results]
        for name in shown:
            if warning := coverage_warning(findings.results[name], coverage_of(plan)):
                findings.flags.append(Flag("low-coverage", f"{warning[:-1]} ({name.replace('_', ' ')})."))
                break


def _shot_flags(results: Results, shot: ShotInfo) -> list[Flag]:
    """Add the flags that concern only the shot to `results`; return those that concern every channel too."""
    if shot.cause in ("ring", "fault"):
        results.flags.append(
            Flag("untriggered", "No trigger saved this record; it is what the ring held.", "good")
        )
    if shot.replay_of:
        results.flags.append(Flag("replayed", f"This is a replay of {shot.replay_of}.", "good"))
    results.flags += [Flag("override", f"Armed past a warning: {text}", "good") for text in shot.overrides]
    return [Flag("partial", shot.partial)] if shot.partial else []


def _device_flags(shot: ShotInfo, signal: Signal) -> list[Flag]:
    flags = []
    if fault := shot.input_faults.get(signal.trace.name):
        flags.append(Flag("input-fault", _INPUT_FAULTS.get(fault, fault), "bad"))
    device = shot.devices.get(signal.trace.device)
    if device and device.fault:
        flags.append(Flag("device-fault", f"Device {signal.trace.device} failed: {device.fault}"))
    is_alone = len(shot.devices) == 1 and shot.cause != "external"  # then a delay moves every time alike
    for kind in device.warnings if device else ():
        if kind in _DEVICE_WARNINGS and not (kind == "unknown-delay" and is_alone):
            flags.append(_DEVICE_WARNINGS[kind])
    return flags
