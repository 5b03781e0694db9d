"""A run with no window. This process is the recorder's own, and its main thread analyses what is saved."""

from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.process_setup import prioritise_recording, stop_signals
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.run_loop import follow_status
from daq_app.acquisition.status import ShotNote, State, Status
from daq_app.cli.shot_printer import ShotPrinter, say
from daq_app.errors import DaqError, RunError
from daq_app.evaluation.series import SeriesFolder
from daq_app.evaluation.shot import evaluate_file, warm_up
from daq_app.preflight.checklist import check_plan
from daq_app.preflight.grouping import group_checks
from daq_app.preflight.live import check_live


def run_headless(job: Job, label: str, printer: ShotPrinter) -> None:
    """Record until the job is done or is stopped. Raises RunError if a shot is missing or unanalysed."""
    signals: list[None] = []
    with stop_signals(lambda: signals.append(None)), Recorder(job) as recorder, Server(recorder) as server:
        for remark in recorder.remarks:
            say(remark)
        warm_up(recorder.plan)
        overrides = _print_objections(recorder)
        prioritise_recording()
        run = _RunPrinter(recorder, printer)
        if not signals:
            recorder.arm(ShotNote(label, overrides=overrides))
        for status in follow_status(recorder):
            run.show(status)
            if status.finished or signals or server.stop_requested.is_set():
                break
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


def _print_objections(recorder: Recorder) -> tuple[str, ...]:
    """Print and return the warnings and no-gos. A headless run arms past all: a poor shot beats none."""
    checks = check_plan(recorder.plan, recorder.job.source, recorder.job.folder)
    if recorder.job.source.kind != "replay":
        checks += check_live(recorder.plan, recorder.setups(), recorder.live(1.0))
    for status in ("warning", "no-go"):
        for subjects, message in group_checks(checks, status):
            say(f"{status}: {subjects}: {message}", loud=status == "no-go")
    return tuple(f"{check.subject}: {check.message}" for check in checks if check.status != "go")


class _RunPrinter:
    def __init__(self, recorder: Recorder, printer: ShotPrinter) -> None:
        self._recorder, self._printer = recorder, printer
        self._series: SeriesFolder | None = SeriesFolder(recorder.job.folder)
        self._shots_shown = 0
        self._state_shown = ""
        self._alarms_shown: tuple[str, ...] = ()
        self.failed_analyses = 0

    def show(self, status: Status) -> None:
        """Print the alarms, shots and state that are new."""
        for alarm in status.alarms:
            if alarm not in self._alarms_shown:
                say(f"\a{alarm}", loud=True)
        self._alarms_shown = status.alarms
        fresh = self._recorder.saved_shots(self._shots_shown)
        self._shots_shown += len(fresh)
        for shot in fresh:
            self._show_shot(shot.path)
        if fresh:
            self._show_series()
        self._show_state(self._recorder.status() if fresh else status)

    def _show_state(self, status: Status) -> None:
        mark = "SIMULATED: " if status.simulated else ""
        text = {
            State.FILLING: f"{mark}{status.detail}",
            State.ARMED: f"{mark}armed for shot {status.next_shot}",
            State.FAULT: f"{mark}NOT ARMED: a device is at fault. Any others still record.",
        }.get(status.state, self._state_shown)
        if text != self._state_shown:
            say(text, loud=status.state is State.FAULT)
            self._state_shown = text

    def _show_shot(self, path: Path) -> None:
        try:
            self._printer.print_shot(evaluate_file(path, store=True).results)
        except Exception as error:  # the shot is on the disk, and the next must still be taken
            self.failed_analyses += 1
            say(f"{path} is saved, but its analysis failed: {error!r}", loud=True)

    def _show_series(self) -> None:
        try:
            results = self._series and self._series.results()
            if results and (results.shots or 0) > 1:
                self._printer.print_series(results)
        except DaqError as error:
            say(f"No series: {error}")
        except Exception as error:
            say(f"The series could not be worked out: {error!r}")
            self._series = None
