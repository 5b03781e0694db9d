"""A run with no window. This process is the recorder's own, and its main thread analyses what is saved."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.process_setup import prioritise_recording, stop_signals
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.run_loop import follow_status
from daq_app.acquisition.session_guard import guarding_session
from daq_app.acquisition.status import ShotNote, State, Status
from daq_app.acquisition.streaming.iepe_settling import SETTLING_TIMEOUT_S
from daq_app.check import Check
from daq_app.cli.shot_printer import ShotPrinter, say
from daq_app.errors import DaqError, RunError
from daq_app.evaluation.series import SeriesFolder
from daq_app.evaluation.shot import EvaluatedRecord, evaluate_unsaved, finish_saved, warm_up
from daq_app.plan_files.reader import parse_plan
from daq_app.preflight.checklist import check_plan, is_go
from daq_app.preflight.grouping import group_checks
from daq_app.preflight.live import check_live
from daq_app.preflight.probe import probe_devices

_NOT_ARMED = "No-go, so the recorder was not armed."


def run_headless(
    job: Job,
    label: str,
    printer: ShotPrinter,
    require_go: bool = False,
    stopped: threading.Event | None = None,
) -> None:
    """Record until the job is done, or is stopped, which sets `stopped`.

    Raises RunError if a shot is missing or unanalysed, or on a no-go with `require_go`.
    """
    signals: list[None] = []
    unseen = _check_kept_records(job) if require_go else []
    with (
        stop_signals(lambda: signals.append(None)),
        Recorder(job) as recorder,
        Server(recorder) as server,
        guarding_session(recorder, server.stop_requested),
    ):

        def is_stopped() -> bool:
            return bool(signals) or server.stop_requested.is_set()

        note = ShotNote(label, overrides=_prepare(recorder, unseen, require_go, is_stopped))
        run = _RunPrinter(recorder, printer)
        if not is_stopped():
            recorder.arm(note)
        _follow(recorder, run, require_go, is_stopped)
        if stopped and is_stopped():
            stopped.set()
        recorder.wind_down()
        asked = len(signals)
        for looks, status in enumerate(follow_status(recorder)):
            run.show(status)
            if not status.shots_unsaved or len(signals) > asked or server.stop_requested.is_set():
                break
            if looks == 0:
                say("Still trying to save. Press Ctrl-C again to give the shot up for good.", loud=True)
        status = recorder.status()
    if status.shots_unsaved:
        raise RunError(f"{status.shots_unsaved} of the shots could not be saved.")
    if status.failure:
        raise RunError(status.failure)
    if status.state is State.FAULT and not status.finished and not server.stop_requested.is_set():
        raise RunError("The run ended with a device at fault.")
    if run.failed_analyses:
        raise RunError(f"Every shot is saved, but {run.failed_analyses} could not be analysed.")


def _prepare(
    recorder: Recorder, unseen: list[Check], require_go: bool, is_stopped: Callable[[], bool]
) -> tuple[str, ...]:
    """Get ready to arm, and return the objections that it will be armed past."""
    for remark in recorder.remarks:
        say(remark)
    warm_up(recorder.plan)
    if require_go:
        _wait_for_rest(recorder, is_stopped)
    overrides = _print_objections(_checks(recorder) + unseen, require_go)
    prioritise_recording()
    return overrides


def _follow(recorder: Recorder, run: "_RunPrinter", require_go: bool, is_stopped: Callable[[], bool]) -> None:
    is_unproven = require_go  # a replay shows where it rests only once it plays
    for status in follow_status(recorder):
        if is_unproven and status.state is State.BLOCKED:
            raise RunError(f"no-go: {status.detail}\n{_NOT_ARMED}")
        is_unproven = is_unproven and status.state is State.FILLING
        run.show(status)
        if status.finished or is_stopped():
            return


def _checks(recorder: Recorder) -> list[Check]:
    checks = check_plan(recorder.plan, recorder.job.source, recorder.job.folder)
    if recorder.job.source.kind != "replay":
        checks += check_live(recorder.plan, recorder.setups(), recorder.live(1.0))
    return checks


def _check_kept_records(job: Job) -> list[Check]:
    """The no-gos of a plan in which a device streams nothing. Only a forced record shows its inputs."""
    plan = parse_plan(job.plan)
    if job.source.kind == "replay" or all(device.streams for device in plan.devices.values()):
        return []
    return [check for check in probe_devices(plan, job.source) if check.status == "no-go"]


def _wait_for_rest(recorder: Recorder, is_stopped: Callable[[], bool]) -> None:
    """Wait for samples and for IEPE sensors to settle, so that the checks see where the inputs rest."""
    deadline_s, plan = time.monotonic() + SETTLING_TIMEOUT_S + 1, recorder.plan
    is_replay = recorder.job.source.kind == "replay"
    streamed = [
        name for name in plan.channels if not is_replay and (one := plan.device_of(name)) and one.streams
    ]
    while time.monotonic() < deadline_s and not is_stopped():
        if (status := recorder.status()).state is State.FAULT:
            raise RunError(f"no-go: {status.detail}\n{_NOT_ARMED}")
        traces = recorder.live(0.0)
        has_samples = all(math.isfinite(traces[name].level) for name in streamed)
        if has_samples and not any(trace.settling for trace in traces.values()):
            return
        time.sleep(0.05)


def _print_objections(checks: list[Check], require_go: bool) -> tuple[str, ...]:
    """Print and return the warnings and no-gos. By default a run arms past all: a poor shot beats none."""
    for status in ("warning", "no-go"):
        for subjects, message in group_checks(checks, status):
            say(f"{status}: {subjects}: {message}", loud=status == "no-go")
    if require_go and not is_go(checks):
        raise RunError(_NOT_ARMED)
    return tuple(f"{check.subject}: {check.message}" for check in checks if check.status != "go")


class _RunPrinter:
    def __init__(self, recorder: Recorder, printer: ShotPrinter) -> None:
        self._recorder, self._printer = recorder, printer
        self._series: SeriesFolder | None = SeriesFolder(recorder.job.folder)
        self._shots_shown = 0
        self._state_shown = ""
        self._alarms_shown: tuple[str, ...] = ()
        self._safety_shown: set[Path] = set()
        self._early: EvaluatedRecord | None = None
        self.failed_analyses = 0

    def show(self, status: Status) -> None:
        """Print the alarms, safety records, shots and state that are new."""
        for alarm in status.alarms:
            if alarm not in self._alarms_shown:
                say(f"\a{alarm}", loud=True)
        self._alarms_shown = status.alarms
        for record in status.safety_records:
            if record.path not in self._safety_shown:
                self._printer.print_safety_record(record)
        self._safety_shown = {record.path for record in status.safety_records}
        if not (self._early or self._recorder.saved_shots(self._shots_shown)):
            self._analyse_early()
        fresh = self._recorder.saved_shots(self._shots_shown)
        self._shots_shown += len(fresh)
        for shot in fresh:
            self._show_shot(shot.path)
        # With a shot that is not yet shown, the series would come before it.
        if fresh and not self._recorder.saved_shots(self._shots_shown):
            self._show_series()
        self._show_state(self._recorder.status() if fresh else status)

    def _show_state(self, status: Status) -> None:
        mark = "SIMULATED: " if status.simulated else ""
        text = {
            State.FILLING: f"{mark}{status.detail}",
            State.IDLE: status.detail or self._state_shown,
            State.HOLDING: f"{mark}{status.detail}",
            State.LISTENING: f"{mark}{status.detail}",
            State.BLOCKED: f"{mark}not ready: {status.detail}",
            State.ARMED: f"{mark}armed for shot {status.next_shot}",
            State.FAULT: f"{mark}NOT ARMED: a device is at fault. Any others still record.",
        }.get(status.state, self._state_shown)
        if text != self._state_shown:
            say(text, loud=status.state is State.FAULT)
            self._state_shown = text

    def _analyse_early(self) -> None:
        """Use the wait for the disk. Nothing is printed before the shot is saved."""
        if written := self._recorder.shot_being_synced:
            with suppress(Exception):  # it is met again with the file, and reported then
                self._early = evaluate_unsaved(written)

    def _show_shot(self, path: Path) -> None:
        early, self._early = self._early, None
        try:
            self._printer.print_shot(finish_saved(path, early).results)
        except Exception as error:  # the shot is on the disk, and the next must still be taken
            self.failed_analyses += 1
            say(f"{path} is saved, but its analysis failed: {error!r}", loud=True)

    def _show_series(self) -> None:
        try:
            results = self._series and self._series.like_latest()
            if results and (results.shots or 0) > 1:
                self._printer.print_series(results)
        except DaqError as error:
            say(f"No series: {error}")
        except Exception as error:
            say(f"The series could not be worked out: {error!r}")
            self._series = None
