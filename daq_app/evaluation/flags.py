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
    return [Flag("partial", f"The record is shorter than planned: {shot.partial}")] if shot.partial else []


def _device_flags(shot: ShotInfo, signal: Signal) -> list[Flag]:
    flags = []
    if fault := shot.input_faults.get(signal.trace.name):
        flags.append(Flag("input-fault", _INPUT_FAULTS.get(fault, fault), "bad"))
    device = shot.devices.get(signal.trace.device)
    if device and device.fault:
        flags.append(Flag("device-fault", f"Device {signal.trace.device} failed: {device.fault}"))
    return flags
