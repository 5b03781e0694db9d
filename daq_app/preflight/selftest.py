"""The acceptance test of a rig: the real recorder, streaming for a while, a forced shot and a real one."""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.run_loop import follow_status
from daq_app.acquisition.status import ShotNote, State, Status
from daq_app.acquisition.streaming.iepe_settling import SETTLING_TIMEOUT_S
from daq_app.acquisition.streaming.sizing import fetch_time_s, record_bytes
from daq_app.check import Check
from daq_app.errors import RunError
from daq_app.plan.mistakes import fold
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.yaml_file import YamlFile
from daq_app.preflight.skew import skew_checks
from daq_app.storage.shots.reader import read_shot
from daq_app.units import format_si
from drivers.device import DeviceSetup

HIGH_BACKLOG = 0.5
_POLL_S = 0.05
_SAVE_TIMEOUT_S = 60.0


def selftest_plan(source: PlanText) -> PlanText:
    """The plan without `storage` and serial numbers, so that its shot is neither copied nor counted."""
    return replace(
        source,
        text=_without_storage_and_serials(source.text),
        sensors_text=_without_storage_and_serials(source.sensors_text),
    )


def _without_storage_and_serials(text: str) -> str:
    if not text:
        return text
    sections = {key: value for key, value in YamlFile("", text).data.items() if fold(key) != "storage"}
    return json.dumps(_without_serials(sections), ensure_ascii=False)


def _without_serials(data: object) -> object:
    if not isinstance(data, dict):
        return data
    kept = (key for key in data if fold(key) != "serial" or isinstance(data[key], dict))
    return {key: _without_serials(data[key]) for key in kept}


class RecorderTest:
    """Runs the self-test. `checks` and `setups` survive an early stop, for the bug report."""

    def __init__(self) -> None:
        self.checks: list[Check] = []
        self.setups: dict[str, DeviceSetup] = {}

    def run(
        self,
        plan: Plan,
        source: Source,
        folder: Path,
        duration_s: float,
        wait_s: float = 0.0,
        invite: Callable[[str], None] = print,
    ) -> None:
        """`invite` asks the operator for a real trigger, which may take up to `wait_s`; 0 leaves that out."""
        invitation = _invitation(plan, wait_s)
        try:
            with Recorder(
                Job(selftest_plan(plan.source), source, folder, 2 if invitation else 1)
            ) as recorder:
                self.setups = recorder.setups()
                self.checks.append(_throughput_check(recorder, duration_s))
                path = _forced_shot(recorder)
                self.checks += _shot_checks(plan, path)
                if invitation:
                    fired = _fired_shot(recorder, wait_s, partial(invite, invitation))
                    self.checks += _fired_shot_checks(plan, fired, wait_s, source)
        except RunError as error:
            self.checks.append(Check("no-go", "recorder", "recorder", str(error)))


def _healthy_statuses(recorder: Recorder) -> Iterator[Status]:
    """Follow the recorder, and raise RunError at a fault or an unsaved shot."""
    for status in follow_status(recorder, _POLL_S):
        if status.state is State.FAULT or (status.shots_unsaved and status.alarms):
            raise RunError(" ".join(status.alarms) or "A device has failed. Check its cable and its power.")
        yield status


def _wait(recorder: Recorder, is_done: Callable[[Status], bool], timeout_s: float, what: str) -> None:
    deadline_s = time.monotonic() + timeout_s
    for status in _healthy_statuses(recorder):
        if is_done(status):
            return
        if time.monotonic() > deadline_s:
            details = " ".join(filter(None, (status.detail, *status.alarms))) or status.state
            raise RunError(f"The recorder did not {what} within {timeout_s:.0f} s: {details}")


def _throughput_check(recorder: Recorder, duration_s: float) -> Check:
    """Stream for `duration_s`, and check for lost samples and a filling buffer."""
    # Arming is not needed: samples pass through the ring and the trigger detectors anyway.
    clock, backlog = recorder.rig.clock, 0.0
    end_s = clock.now() + duration_s
    for status in _healthy_statuses(recorder):
        backlog = max(backlog, status.backlog)
        if clock.now() >= end_s:
            break
    streamed = [setup for name, setup in recorder.setups().items() if recorder.plan.devices[name].streams]
    if not streamed:
        return Check("go", "recorder", "throughput", "Nothing streams: each device keeps its own record.")
    bytes_per_s = sum(setup.bytes_per_s for setup in streamed)
    lost = recorder.status().lost_samples
    found = (
        f"{format_si(bytes_per_s, 'B/s', 3)} streamed for {format_si(duration_s, 's')}, with {lost:,} "
        f"samples lost and the device's buffer at most {100 * backlog:.0f} % full."
    )
    if not lost and backlog < HIGH_BACKLOG:
        return Check("go", "recorder", "throughput", found)
    fix = "Close other programs, or lower the rate."
    return Check("no-go" if lost else "warning", "recorder", "throughput", f"{found} {fix}")


def _forced_shot(recorder: Recorder) -> Path:
    trigger = recorder.plan.trigger
    assert trigger is not None
    recorder.arm(ShotNote(label="self-test"))
    waiting = (State.IDLE, State.FILLING)
    _wait(
        recorder,
        lambda now: now.state not in waiting or now.finished,
        trigger.pre_s + 2 * SETTLING_TIMEOUT_S,
        "arm",
    )
    if recorder.status().next_shot == 1:  # unless the plan's own trigger came first
        recorder.trigger()
    return _saved_shot(recorder, 0)


def _saved_shot(recorder: Recorder, index: int) -> Path:
    assert recorder.plan.trigger is not None
    timeout_s = recorder.plan.trigger.post_s + fetch_time_s(record_bytes(recorder.plan)) + _SAVE_TIMEOUT_S
    _wait(recorder, lambda now: now.shots_saved > index, timeout_s, "save its shot")
    return recorder.saved_shots()[index].path


def _invitation(plan: Plan, wait_s: float) -> str:
    """What the operator is asked to do; empty if there is no trigger line or skew to test."""
    assert plan.trigger is not None
    several, within = len(plan.devices) > 1, f"Waiting for up to {format_si(wait_s, 's')}."
    if wait_s and plan.trigger.external:
        also = " For the skew, feed the same pulse to an input of each device." if several else ""
        return f"Armed. Fire the trigger line now, with no charge connected.{also} {within}"
    if wait_s and several and plan.trigger.conditions:
        channel = plan.trigger.conditions[0].channels[0]
        return f"Armed. Fire the trigger now: feed one pulse to {channel} and to each other device. {within}"
    return ""


def _fired_shot(recorder: Recorder, wait_s: float, invite: Callable[[], None]) -> Path | None:
    """Wait for a second shot, by the plan's own trigger. Returns its file, or None if none came."""
    trigger = recorder.plan.trigger
    assert trigger is not None
    ready = (State.ARMED, State.BLOCKED)
    timeout_s = trigger.pre_s + trigger.hold_off_s + _SAVE_TIMEOUT_S
    _wait(recorder, lambda now: now.state in ready or now.next_shot > 2, timeout_s, "arm again")
    invite()
    deadline_s = time.monotonic() + wait_s
    for status in _healthy_statuses(recorder):
        if status.next_shot > 2 or time.monotonic() > deadline_s:
            break
    recorder.wind_down()  # a device reports its trigger only at the end of its record
    return _saved_shot(recorder, 1) if recorder.status().next_shot > 2 else None


def _fired_shot_checks(plan: Plan, path: Path | None, wait_s: float, source: Source) -> Iterator[Check]:
    if path is None:
        untested = "it and the skew between the devices are" if len(plan.devices) > 1 else "it is"
        message = (
            f"No trigger came within {format_si(wait_s, 's')}, so {untested} untested. "
            "If you fired it, check its cable, `terminal` and edge or level. --wait allows longer."
        )
        yield Check("warning", "trigger", "trigger-line", message)
        return
    record = read_shot(path, verify=True)
    assert record.shot is not None
    if faults := " ".join(device.fault for device in record.shot.devices.values() if device.fault):
        yield Check(
            "no-go", "trigger", "trigger-line", f"The trigger came, but not every device took it. {faults}"
        )
        return
    cause = "The trigger line" if record.shot.cause == "external" else f"The level on {record.shot.cause}"
    yield Check("go", "trigger", "trigger-line", f"{cause} took a shot.")
    # A simulated scene gives each gauge its own pulse.
    yield from skew_checks(plan, record, one_pulse=source.kind == "devices")


def _shot_checks(plan: Plan, path: Path) -> Iterator[Check]:
    record = read_shot(path, verify=True)
    assert plan.trigger is not None
    assert record.shot is not None
    length_s = plan.trigger.pre_s + plan.trigger.post_s
    samples = {trace.name: len(trace.samples) - trace.lost_samples for trace in record.traces}
    wanted = {trace.name: length_s * trace.rate_hz - 2 for trace in record.traces}
    short = [name for name in plan.channels if name not in samples or samples[name] < wanted[name]]
    faults = [record.damage, record.shot.partial, f"it lacks samples of {', '.join(short)}" if short else ""]
    if any(faults):
        yield Check(
            "no-go", "shot", "shot", f"The forced shot is not whole: {'; '.join(filter(None, faults))}."
        )
    else:
        message = f"A forced shot of {sum(samples.values()):,} samples was saved, read back and verified."
        yield Check("go", "shot", "shot", message)
    if record.shot.cause != "hand":
        message = f"It was triggered by {record.shot.cause} before it could be forced. Check that trigger."
        yield Check("warning", "shot", "trigger-noise", message)
