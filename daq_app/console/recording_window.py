"""The console window for recording: the review window plus the Live page and the recorder's controls."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent

from daq_app.acquisition.job import Job
from daq_app.console.live.controls import Controls
from daq_app.console.live.readiness import check_text, with_status
from daq_app.console.live.recorder_session import Connection, Consent
from daq_app.console.other_programs import open_window
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions
from daq_app.console.review.shot_page import TRACES
from daq_app.console.widgets import dialogs
from daq_app.console.widgets.actions import MenuEntry
from daq_app.console.window import ReviewWindow
from daq_app.errors import DaqError, RunError
from daq_app.plan_files.new_plan import is_plan_path
from daq_app.results import Results

_DEMO_SHOTS = 5


class RecordingWindow(ReviewWindow):
    def __init__(
        self,
        job: Job,
        arm: bool = False,
        on_results: Callable[[Results], None] | None = None,
        require_go: bool = False,
        beside_plan: bool = False,
    ) -> None:
        super().__init__()
        self.failure: DaqError | None = None  # why the run failed, once the window has closed
        self.controls = Controls(self, job, self.preferences, beside_plan)
        self.session, self.live = self.controls.session, self.controls.page
        self._arm_on_connect, self._arms_automatically, self._on_results = arm, arm, on_results
        self._demo_shots_left = _DEMO_SHOTS if arm and not job.shots else 0
        self._ends_by_itself = bool(job.shots or job.timeout_s)
        self._requires_go = require_go
        self.reattached = self._stopping = self._stopped = False
        self.column.insertWidget(0, self.controls.banner)
        self.column.insertWidget(1, self.controls.notice)
        self.add_page(self.live, "Live", "F1", 0)
        self.show_page(self.live)
        self.setWindowTitle("daq")
        self.controls.status_message.connect(self.show_status)
        self.controls.warning_message.connect(self.show_warning)
        self.controls.wants_live_page.connect(partial(self.show_page, self.live))
        self.session.connected.connect(self._connected)
        self.session.saved.connect(self._shot_saved)
        self.session.changed.connect(self._close_if_finished)
        self.controls.notice.appeared.connect(lambda _: self.browser.refresh())
        self.browser.new_shot_analysed.connect(self._new_shot_analysed)
        self.browser.new_shot_unreadable.connect(self._new_shot_unreadable)
        self.finish_setup()
        self.live.setFocus()
        self.session.start()

    def menus(self) -> dict[str, list[MenuEntry]]:
        file, *others = super().menus().items()
        return dict([file, ("&Recorder", self.controls.recorder_entries()), *others])

    def file_entries(self) -> list[MenuEntry]:
        return self.controls.file_entries()

    def dismiss(self) -> None:
        super().dismiss()
        self.controls.banner.silence()
        self.controls.notice.dismiss()

    def apply_units(self) -> None:
        super().apply_units()
        self.live.units = self.unit_menu.units
        self.live.spectrum.show_plots(())

    def step_channel(self, step: int) -> None:
        (self.live.step_channel if self.live.isVisible() else super().step_channel)(step)

    def zoom(self, factor: float) -> None:
        (self.live.zoom if self.live.isVisible() else super().zoom)(factor)

    def shown_unit(self) -> str:
        trace = self.live.traces.traces.get(self.live.selected)
        return trace.unit if trace and self.live.isVisible() else super().shown_unit()

    def open_dropped(self, path: Path) -> None:
        """Take a plan in place of this one. Anything else gets a window of its own, as this one is needed."""
        if not is_plan_path(path):
            open_window("start", path)
        elif self.controls.open_plan.isEnabled():
            self.controls.load_plan(path)
        else:
            self.show_warning(f"{path.name} was not opened. Disarm first, and drop it again.")

    def leave_running(self) -> None:
        """Close the window and leave the recorder running."""
        self._stopping = self._stopped = True
        self.close()

    def interrupt(self) -> None:
        """Handle Ctrl-C: stop the recorder and close, asking first only if unsaved shots would be lost."""
        self.was_interrupted = True
        if self.session.has_unsaved:
            self.close()
        else:
            self._stop(Consent.DISARM)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._stopped:
            self.session.detach()
            super().closeEvent(event)
            return
        event.ignore()
        if warning := self.controls.closing_warning():
            stop = partial(self._stop, Consent.LOSE_SHOTS if self.session.has_unsaved else Consent.DISARM)
            dialogs.confirm(self, "Close the console?", warning, ("Close", self.quit), "Stay open", stop)
        else:
            # A save in progress is finished first, so no confirmation is needed.
            self._stop(Consent.DISARM if self.session.engaged else Consent.NONE)

    def _connected(self, connection: Connection) -> None:
        folder, self.reattached = self.session.job.folder, connection.reattached
        self.setWindowTitle(f"{connection.plan.name}{' – SIMULATED' * connection.status.simulated} – daq")
        if not connection.reattached:
            self.show_status(f"Shots go to {folder}")
        if connection.client.remarks:
            self.show_warning(" ".join(connection.client.remarks))
        self.browser.warm_up(connection.plan)
        if folder != self.browser.source:
            self.browser.open(folder, ViewOptions())
        if self._arm_on_connect and not connection.status.arming:
            # Queued behind the warm-up, so that the first shot's results come as quickly as any other's.
            self.browser.shot_worker.submit(lambda: None, lambda _: self.controls.arm_without_asking())
        self._arm_on_connect = False

    def _shot_saved(self, path: Path) -> None:
        self.show_status(f"Saved {path.name if path.parent == self.browser.source else path}")
        self.browser.add_new_shot(path)
        self._demo_shots_left -= 1
        if self._demo_shots_left == 0 and not self._ends_by_itself and not self.reattached:
            # Left armed, the twins would fire until the disk was full.
            message = f"The demo disarmed itself after {_DEMO_SHOTS} shots. Arm again (F5) for more."
            self.session.send(lambda client: client.disarm(), then=partial(self.show_status, message))

    def _new_shot_analysed(self, shot: LoadedShot) -> None:
        self.review.shot.open_view(TRACES)
        if not self.live.next_shot.is_being_typed_in:  # or the rest of the typing would act as shortcut keys
            self.show_page(self.review.shot)
        if shot.results is None:
            self.failure = RunError(f"{shot.path}: {shot.problem}")
        elif self._on_results:
            self._on_results(shot.results)

    def _new_shot_unreadable(self, message: str) -> None:
        self.failure = RunError(message)
        self.show_warning(message)

    def _close_if_finished(self) -> None:
        """Close when a run with a shot count or time limit has ended or failed: a script may be waiting."""
        session, status = self.session, self.session.status
        self._requires_go = self._requires_go and not session.engaged
        if self._stopping or self.browser.awaits_results or session.engaged:
            return
        must_be_go = self._requires_go or (self._arms_automatically and self._ends_by_itself)
        no_gos = with_status(session.checks, "no-go") if must_be_go else []
        if no_gos:
            self.failure = RunError(
                "\n".join(["No-go, so the recorder was not armed.", *map(check_text, no_gos)])
            )
        has_failed = session.error is not None and (self._ends_by_itself or self._requires_go)
        if no_gos or has_failed or (self._ends_by_itself and status and status.finished):
            self._stop(Consent.NONE)

    def _stop(self, consent: Consent) -> None:
        def done() -> None:
            self._stopped = True
            self.close()

        def failed(message: str) -> None:
            self._stopping = self._ends_by_itself = self._requires_go = False
            self.show_warning(message)

        if not self._stopping:
            self._stopping, status = True, self.session.status
            self.failure = self.session.error or (
                RunError(status.failure) if status and status.failure else self.failure
            )
            self.session.stop(done, failed, consent)
