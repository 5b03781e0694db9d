"""Starts a capture at a trigger: sets each device's window, and which devices need a forced trigger."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from daq_app.acquisition.capture.alignment import Alignment, align
from daq_app.acquisition.capture.capture import UNTRIGGERED_CAUSES, Capture, DeviceCapture
from daq_app.acquisition.capture.value_history import ValueHistory
from daq_app.acquisition.status import ShotNote
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.stream import Stream
from daq_app.acquisition.streaming.timebase import Timebase
from daq_app.plan.model import Plan
from daq_app.record import Record, RecordedDevice, ShotInfo, Trace
from daq_app.storage.shots.sample_buffers import window_around
from drivers.device import DigitalEdge

_DELIVERY_TIMEOUT_S = 3.0


@dataclass(frozen=True)
class TriggerEvent:
    cause: str
    device: str | None  # None if no device streams, so that none has a current position
    position: float
    by_hardware: bool = False


@dataclass(frozen=True)
class RunContext:
    """What stays the same from shot to shot."""

    plan: Plan
    streams: Mapping[str, Stream]
    simulated: bool
    replay_of: str
    values: ValueHistory


def start_capture(
    context: RunContext,
    event: TriggerEvent,
    number: int,
    note: ShotNote,
    span_s: tuple[float, float],
    now_s: float,
) -> Capture:
    pre_s, post_s = span_s
    timebases, aligned = provisional_alignment(context, event)
    triggered_at_s = timebases[event.device].host_time_s(event.position) if event.device else now_s
    devices = {}
    for name, stream in context.streams.items():
        window = None
        if name in aligned and stream.streams:
            spare_s = _spare_window_s(aligned[name], stream, event, timebases)
            window = window_around(aligned[name].zero, stream.rate_hz, pre_s + spare_s, post_s + spare_s)
        devices[name] = DeviceCapture(stream, timebases.get(name), window)
    if event.cause in UNTRIGGERED_CAUSES:
        for device in devices.values():
            device.complete = device.window is None
    else:
        _expect_hardware_triggers(list(devices.values()), event)

    size_bytes = sum(
        device.samples_wanted * device.stream.setup.bytes_per_sample for device in devices.values()
    )
    longest_wait_s = max(map(_delivery_timeout_s, context.streams.values()))
    trigger = context.plan.trigger
    is_long = (
        trigger is not None and event.cause not in UNTRIGGERED_CAUSES and sizing.is_long(trigger, size_bytes)
    )
    return Capture(
        head=record_header(context, aligned, event.cause, number, note, triggered_at_s, now_s),
        reference=None if event.by_hardware or event.device is None else (event.device, event.position),
        pre_s=pre_s,
        post_s=post_s,
        devices=devices,
        triggered_at_s=triggered_at_s,
        overdue_at_s=now_s + post_s + longest_wait_s,
        chunks=deque() if is_long else None,
    )


def provisional_alignment(
    context: RunContext, event: TriggerEvent
) -> tuple[dict[str, Timebase], dict[str, Alignment]]:
    """The time bases and alignments known at the trigger, by device, for the devices that have samples."""
    timebases = {
        name: timebase
        for name, stream in context.streams.items()
        if (stream.streams or name == event.device) and (timebase := stream.timebase())
    }
    return timebases, align(event.device, event.position, timebases, []) if event.device else {}


def record_header(
    context: RunContext,
    aligned: Mapping[str, Alignment],
    cause: str,
    number: int,
    note: ShotNote,
    triggered_at_s: float,
    now_s: float,
) -> Record:
    """A record with all that is known at the trigger, and one missing sample on each channel."""
    unplaced = Alignment(0.0, "host")
    shot = ShotInfo(
        number=number,
        triggered_at=datetime.now(UTC) - timedelta(seconds=now_s - triggered_at_s),
        cause=cause,
        plan=context.values.at(now_s if cause in ("hand", "ring") else triggered_at_s),
        devices={
            name: RecordedDevice(
                stream.setup, aligned.get(name, unplaced).sync, aligned.get(name, unplaced).u_s
            )
            for name, stream in context.streams.items()
        },
        label=note.label,
        notes=note.notes,
        overrides=note.overrides,
        replay_of=context.replay_of,
    )
    traces = tuple(
        Trace(
            name=channel.name,
            samples=np.zeros(1, stream.setup.dtype),
            rate_hz=stream.rate_hz,
            start_s=0.0,
            unit=channel.recorded_unit,
            scale=input_setup.volts_polynomial,
            gaps=((0, 1),),
            device=name,
            input=input_setup,
        )
        for name, stream in context.streams.items()
        for channel, input_setup in zip(stream.channels, stream.setup.inputs, strict=True)
    )
    return Record("", traces, context.simulated, shot)


def _spare_window_s(
    alignment: Alignment, stream: Stream, event: TriggerEvent, timebases: Mapping[str, Timebase]
) -> float:
    """Extra time to capture at each end: time zero may move by the margin, which also widens the record."""
    if event.by_hardware:  # another device's hardware trigger may become time zero
        return 2 * max(timebase.host_limit_s for timebase in timebases.values())
    return 0.0 if stream.name == event.device else 2 * alignment.margin_s + 2 / stream.rate_hz


def _expect_hardware_triggers(devices: list[DeviceCapture], event: TriggerEvent) -> None:
    """Note which devices will report a hardware trigger, and ask to force those that no edge will reach."""
    triggers = {device: device.stream.hardware for device in devices if device.stream.hardware}
    has_source = any(trigger.export_terminal for trigger in triggers.values())
    for device, trigger in triggers.items():
        listens = isinstance(trigger.edge, DigitalEdge)
        hears_edge = listens and (has_source or event.by_hardware)
        fired_itself = event.by_hardware and trigger.edge is not None
        must_force = not (hears_edge or fired_itself) and (trigger.edge is None or not trigger.stream)
        device.was_forced = device.stream.wants_force = (
            must_force and device.stream.hardware_trigger_at is None
        )
        device.awaits_hardware_trigger = must_force or hears_edge or fired_itself
        device.shares_cable_edge = bool(trigger.export_terminal) or (listens and not must_force)


def _delivery_timeout_s(stream: Stream) -> float:
    """How long after the end of a record the stream's samples may still arrive."""
    late_s = stream.setup.buffer_samples / stream.rate_hz if stream.streams else stream.fetch_time_s
    return late_s + _DELIVERY_TIMEOUT_S
