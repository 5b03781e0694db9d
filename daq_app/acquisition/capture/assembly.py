"""Turns a finished capture into a record: the final alignment, the window of each device, and its gaps."""

from dataclasses import replace

from daq_app.acquisition.capture.alignment import Alignment, Link, align, cable_link, onward
from daq_app.acquisition.capture.capture import UNTRIGGERED_CAUSES, Capture, DeviceCapture
from daq_app.analysis.lag import Sampled, find_lag
from daq_app.plan.model import Plan
from daq_app.record import Record, RecordedDevice
from daq_app.storage.shots.sample_buffers import (
    SampleBuffer,
    SampleWindow,
    extent,
    fill_record,
    rows_in,
    window_around,
)

_HARDWARE_ROUNDING = 2  # samples by which a device's own record may fall short of ours


def assemble(capture: Capture, plan: Plan, buffers: dict[str, list[SampleBuffer]]) -> Record:
    aligned = _final_alignment(capture, plan, buffers)
    windows, devices, short = {}, {}, []
    for name, part in capture.parts.items():
        alignment = aligned.get(name, Alignment(0.0, "host"))
        windows[name], is_short = _window(capture, part, alignment, buffers[name])
        devices[name] = RecordedDevice(part.stream.setup, alignment.sync, alignment.u_s, part.fault)
        if is_short:
            short.append(name)
    reason = (
        "the recorder was stopped"
        if capture.interrupted
        else f"the samples of {', '.join(short)} came to an end"
    )
    assert capture.head.shot is not None
    shot = replace(
        capture.head.shot,
        devices=devices,
        input_faults=capture.input_faults,
        partial=f"The record is shorter than planned: {reason}." if short else "",
    )
    return fill_record(replace(capture.head, shot=shot), buffers, windows)


def _final_alignment(
    capture: Capture, plan: Plan, buffers: dict[str, list[SampleBuffer]]
) -> dict[str, Alignment]:
    parts = capture.parts
    timebases = {name: part.timebase for name, part in parts.items() if part.timebase}
    marks = {name: part.mark for name, part in parts.items() if part.mark is not None and name in timebases}
    reference = capture.reference
    if reference is None:
        if not marks:
            return {}
        # An edge that we forced came late, so it is time zero only where there is no other.
        best = max(marks, key=lambda name: (not parts[name].was_forced, timebases[name].rate_hz))
        reference = best, marks[best]
    cable = cable_link(timebases, {name: mark for name, mark in marks.items() if parts[name].mark_is_shared})
    try:
        return align(*reference, timebases, [cable, _signal_link(capture, plan, buffers)])
    except Exception:  # matching signals is analysis, and no fault in analysis may cost a shot
        return align(*reference, timebases, [cable])


def _signal_link(capture: Capture, plan: Plan, buffers: dict[str, list[SampleBuffer]]) -> Link:
    def sampled(device: str, row: int, zero: float) -> Sampled:
        stream = capture.parts[device].stream
        window = SampleWindow(*(extent(buffers[device]) or (0, 0)), zero)
        rows = rows_in(buffers[device], window, len(stream.lanes), stream.setup.dtype)
        return Sampled(rows[row], stream.rate_hz, (window.first - zero) / stream.rate_hz)

    def link(base: str, known: Alignment, name: str) -> Alignment | None:
        ours, theirs = capture.parts[name].timebase, capture.parts[base].timebase
        syncs = [plan.devices[device].sync if device in plan.devices else "host" for device in (base, name)]
        # It also stands in for a backplane or a cable that failed.
        if ours is None or theirs is None or (syncs[0] != "signal" and syncs[1] == "host"):
            return None
        rough = ours.position_of(theirs, known.zero)
        for base_row, row in _rows_sharing_a_sensor(plan, capture.parts[base], capture.parts[name]):
            lag = find_lag(
                sampled(base, base_row, known.zero), sampled(name, row, rough), 2 * ours.limit_s(theirs)
            )
            if lag:
                return onward(known, rough + lag.lag_s * ours.rate_hz, "signal", lag.limit_s)
        return None

    return link


def _rows_sharing_a_sensor(plan: Plan, first: DeviceCapture, second: DeviceCapture) -> list[tuple[int, int]]:
    sensors = [[plan.channels[lane.name].sensor for lane in part.stream.lanes] for part in (first, second)]
    return [
        (row, sensors[1].index(sensor))
        for row, sensor in enumerate(sensors[0])
        if sensor and sensor in sensors[1]
    ]


def _window(
    capture: Capture, part: DeviceCapture, alignment: Alignment, buffers: list[SampleBuffer]
) -> tuple[SampleWindow, bool]:
    """The planned window, widened by the doubt where there are samples; and whether it had to end early."""
    zero, rate_hz, doubt_s = alignment.zero, part.stream.rate_hz, alignment.doubt_s
    planned = window_around(zero, rate_hz, capture.pre_s, capture.post_s)
    widened = window_around(zero, rate_hz, capture.pre_s + doubt_s, capture.post_s + doubt_s)
    have = extent(buffers)
    if have is None or have[1] <= widened.first or have[0] >= widened.stop:
        return (
            SampleWindow(planned.first, planned.first + 1, zero)
            if capture.cause in UNTRIGGERED_CAUSES
            else planned
        ), False
    if capture.cause in UNTRIGGERED_CAUSES:
        return SampleWindow(max(have[0], widened.first), min(have[1], widened.stop), zero), False
    rounding = _HARDWARE_ROUNDING if part.stream.hardware else 0
    first = max(widened.first, min(have[0], planned.first + rounding))
    stop = min(widened.stop, have[1] if part.ended_early else max(have[1], planned.stop - rounding))
    return SampleWindow(first, max(stop, first + 1), zero), stop < planned.stop - rounding
