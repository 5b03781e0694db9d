"""The operator's commands to the recorder, and their confirmation dialogs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from daq_app.acquisition.job import Job
from daq_app.acquisition.status import ShotNote, State
from daq_app.check import Check
from daq_app.console.live.banner import StateBanner
from daq_app.console.live.field_entry import FieldEntry
from daq_app.console.live.page import LivePage
from daq_app.console.live.plan_watcher import load_plan_for
from daq_app.console.live.poller import Poll
from daq_app.console.live.readiness import check_text, with_status
from daq_app.console.live.recorder_session import Connection, RecorderSession
from daq_app.console.live.safety_notice import SafetyNotice
from daq_app.console.other_programs import open_in_editor, open_window
from daq_app.console.preferences import Preferences
from daq_app.console.widgets import dialogs
from daq_app.console.widgets.actions import MenuEntry, action
from daq_app.console.widgets.labels import chip, escape_ampersands
from daq_app.plan.model import Plan
from daq_app.preflight.grouping import group_checks
from daq_app.storage.shots.folder import default_folder
from daq_app.text.numbers import counted
from daq_app.units import UnitError, parse_as

_STRIP_REFRESH_MS, _MOST_QUICK_STRIPS = 300, 16
_MAX_WARNINGS = 6


class Controls(QObject):
    """Owns the recorder session, the banner and the Live page, and keeps them up to date."""

    status_message = Signal(str)
    warning_message = Signal(str)
    wants_live_page = Signal()

    def __init__(
        self, window: QWidget, job: Job, preferences: Preferences, beside_plan: bool = False
    ) -> None:
        """With `beside_plan`, another plan's shots go beside it, and not into the working folder."""
        super().__init__(window)
        self.session, self.page = RecorderSession(self, job), LivePage()
        self._window, self._preferences = window, preferences
        self._overrides: tuple[str, ...] = ()
        self._was_refused = False  # by a no-go, of which a warning still tells
        self.fields = FieldEntry(window, self.session, self.page.next_shot)
        self._beside_plan = beside_plan
        self._make_actions()
        self._tap_twin_button = chip(self.tap_twin)
        self.page.tools.addWidget(chip(self.reset_hold))
        self.page.tools.addStretch()
        self.page.tools.addWidget(self._tap_twin_button)
        self.banner = StateBanner(
            [self.arm, self.trigger, self.disarm, self.start_again, self.save_elsewhere]
        )
        self.notice = SafetyNotice(self.adopt)
        self._recent_menu = QMenu("Recent plans", window)
        self._strip_timer = QTimer(self, interval=_STRIP_REFRESH_MS)
        self._strip_timer.timeout.connect(self._show_strips)
        self._strip_timer.start()
        self.session.changed.connect(self._show_state)
        self.session.connected.connect(self._connected)
        self.session.polled.connect(self._show_poll)
        self.session.values_changed.connect(lambda: self.page.show_plan(self.session.plan))
        self.page.next_shot.note_edited.connect(self._send_note)
        self.page.tap_action.triggered.connect(self.wants_live_page)
        self.page.tap_action.triggered.connect(self._show_state)
        self.fields.status_message.connect(self.status_message)
        self.fields.warning_message.connect(self.warning_message)
        self._fill_recent_menu()

    def file_entries(self) -> list[MenuEntry]:
        return [self.open_plan, self._recent_menu, action(self, "Edit the plan", "Ctrl+E", self._edit_plan)]

    def recorder_entries(self) -> list[MenuEntry]:
        return [
            *(self.check, self.arm, self.disarm, self.trigger, None),
            *(self.adopt, self.save_ring, self.cut, self.save_elsewhere, None),
            action(self, "Label the next shot, and enter its fields", "Ctrl+L", self._focus_label),
            self.fields.add,
            None,
            self.page.tap_action,
            self.tap_twin,
            self.reset_hold,
            self.page.spectrum_action,
            None,
            action(self, "Open the firing officer's window", "Ctrl+W", partial(open_window, "watch")),
            self.start_again,
        ]

    def arm_without_asking(self) -> None:
        """Run the checks and arm unless one is a no-go. Warnings need no confirmation."""
        self.session.check(partial(self._arm_after_checks, ask=False))

    def load_plan(self, path: Path) -> None:
        """Read a plan in the background, then restart the recorder with it."""

        def done(plan: Plan) -> None:
            job = self.session.job
            same = path.absolute() == Path(job.plan.path).absolute()
            root = path.parent if self._beside_plan else Path()
            folder = job.folder if same else (root / default_folder(plan, job.source)).absolute()
            self.session.start(replace(job, plan=plan.source, folder=folder))

        self.session.worker.submit(
            partial(load_plan_for, path, self.session.job.source), done, activity="Reading the plan"
        )

    def closing_warning(self) -> str:
        """The warning to confirm before the console closes, or "" if none is needed."""
        status = self.session.status
        if status and status.shots_unsaved:
            return (
                f"{counted(status.shots_unsaved, 'shot')} in memory will be LOST. Save them elsewhere first."
            )
        return (
            "The recorder is armed. Closing disarms it, and no shot will be taken."
            if status and status.arming
            else ""
        )

    def _make_actions(self) -> None:
        send = self.session.send
        self.check = action(self, "Check now", "F4", self._check)
        self.arm = action(self, "Arm", "F5", self._check_and_arm)
        self.disarm = action(self, "Disarm…", "F6", self._ask_to_disarm, "Disarm")
        self.trigger = action(self, "Trigger by hand", "F9", self._trigger, "Trigger")
        self.save_ring = action(
            self, "Save what the ring holds now", "F8", lambda: send(lambda c: c.save_ring())
        )
        self.adopt = action(self, "Make a shot of the safety record", "F10", self._adopt)
        self.cut = action(self, "Cut a shot from the continuous recording…", "Shift+F8", self._ask_to_cut)
        self.save_elsewhere = action(
            self, "Save unsaved shots elsewhere…", "F7", self._ask_to_save_elsewhere, "Save elsewhere"
        )
        self.reset_hold = action(
            self, "Reset the peak hold", "H", lambda: send(lambda c: c.reset_hold()), "Reset the hold"
        )
        self.tap_twin = action(self, "Tap the simulated gauge", "Shift+G", self._tap_twin)
        self.start_again = action(
            self, "Start the recorder again", "Ctrl+F5", self.session.start, "Start again"
        )
        self.open_plan = action(self, "Open a plan…", "Ctrl+O", self._ask_for_plan)
        for each in (self.arm, self.disarm, self.trigger, self.save_ring, self.adopt, self.start_again):
            each.setAutoRepeat(False)

    def _show_state(self) -> None:
        session, status = self.session, self.session.status
        running, arming = status is not None, status is not None and status.arming
        listening = status is not None and status.state is State.LISTENING
        at_rest = (running or session.error is not None) and not session.engaged
        can_tap = running and not session.engaged  # or a tap might trigger
        if not can_tap:
            self.page.end_tap_test()
        for each, enabled in (
            (self.arm, running and not arming and not listening),
            (self.disarm, arming),
            (self.trigger, arming),
            (self.check, running),
            (self.fields.add, running),
            (self.page.tap_action, can_tap),
            (
                self.tap_twin,
                can_tap and self.page.tap_action.isChecked() and session.job.source.kind == "twins",
            ),
            (self.save_ring, running),
            (self.reset_hold, running),
            (self.cut, running and bool(session.plan.storage.continuous_bytes)),
            (self.save_elsewhere, session.has_unsaved),
            (self.start_again, at_rest),
            (self.open_plan, at_rest),
            (self._recent_menu.menuAction(), at_rest),
            *((recent, at_rest) for recent in self._recent_menu.actions()),
        ):
            each.setEnabled(enabled)
        if self._was_refused and session.checks and not with_status(session.checks, "no-go"):
            self._was_refused = False
            self.warning_message.emit("")
        self._tap_twin_button.setVisible(self.tap_twin.isEnabled())
        self.banner.show_state(session.readiness, None if session.is_silent else status)
        self.notice.show_records(status.safety_records if status else ())
        kind = session.job.source.kind
        if status.simulated if status else kind in ("twins", "stand-ins"):
            self.banner.simulated.mark_simulated(True)
        else:
            self.banner.simulated.show_text("REPLAY" if kind == "replay" else "", "simulated")
        self.banner.show_buttons(self._buttons())
        self.page.show_checks([] if session.is_silent else session.checks)
        if (status is None or session.is_silent) and self.page.traces.traces:
            self.page.show_traces({})  # a frozen trace could be mistaken for a live one

    def _buttons(self) -> list[QAction]:
        if self.session.error:
            return [self.start_again]
        usual = [self.trigger, self.disarm] if self.disarm.isEnabled() else [self.arm]
        return [*usual[-1:], self.save_elsewhere] if self.save_elsewhere.isEnabled() else usual

    def _show_poll(self, poll: Poll) -> None:
        if poll.traces is not None:
            first = not self.page.traces.traces
            self.page.show_traces(poll.traces)
            if first:
                self._show_strips()
        if poll.spectrum and self.page.spectrum.isVisible():
            self.page.show_spectrum(*poll.spectrum)
        poll_request, in_view = (
            self.session.poll_request,
            self.page.isVisible() and not self._window.isMinimized(),
        )
        poll_request.seconds = self.page.seconds if in_view else None
        poll_request.spectrum_of = self.page.selected if self.page.spectrum.isVisible() else ""

    def _show_strips(self) -> None:
        if self.page.isVisible():
            self.page.show_strips(self.session.checks)
            # Many rows of figures cannot be read so often, and they take time from the traces.
            is_quick = len(self.page.traces.traces) <= _MOST_QUICK_STRIPS or self.page.tap_action.isChecked()
            if (interval := _STRIP_REFRESH_MS * (1 if is_quick else 3)) != self._strip_timer.interval():
                self._strip_timer.setInterval(interval)

    def _connected(self, connection: Connection) -> None:
        self._overrides = connection.status.note.overrides
        self.page.show_plan(connection.plan)
        if connection.reattached:
            self.page.next_shot.show_note(connection.status.note)
            saved = counted(connection.status.shots_saved, "shot")
            self.status_message.emit(
                f"Reattached to the recorder that was left running, with its own plan. It has saved {saved}."
            )
        self._send_note()
        self._preferences.add_recent_plan(Path(self.session.job.plan.path))
        self._preferences.add_recent_folder(self.session.job.folder)
        self._fill_recent_menu()

    def _note(self) -> ShotNote:
        return replace(self.page.next_shot.note, overrides=self._overrides)

    def _send_note(self) -> None:
        note = self._note()
        if self.session.status:
            self.session.send(lambda client: client.set_note(note))

    def _check(self) -> None:
        self.wants_live_page.emit()
        self.session.check(
            lambda checks: self.status_message.emit(f"Checked just now: {counted(len(checks), 'item')}.")
        )

    def _check_and_arm(self) -> None:
        self.fields.send()
        # Queued behind the fields, so that the checks see their new values.
        self.session.worker.submit(lambda: None, lambda _: self.session.check(self._arm_after_checks))

    def _trigger(self) -> None:
        self.fields.send()
        self.session.send(lambda client: client.trigger())

    def _tap_twin(self) -> None:
        channel = self.page.selected
        self.session.send(lambda client: client.tap(channel))

    def _arm_after_checks(self, checks: list[Check], ask: bool = True) -> None:
        self.wants_live_page.emit()
        warnings = with_status(checks, "warning")
        arm = partial(self._arm, tuple(map(check_text, warnings)))
        if no_gos := with_status(checks, "no-go"):
            self._was_refused = True
            self.warning_message.emit(f"Not armed: no-go. {check_text(no_gos[0])}")
        elif warnings and ask:
            if QApplication.activeModalWidget():  # the key was pressed again before the dialog opened
                return
            lines = [f"▲ {subjects}: {message}" for subjects, message in group_checks(warnings, "warning")]
            more = [f"… and {len(lines) - _MAX_WARNINGS} more in the list."] * (len(lines) > _MAX_WARNINGS)
            text = "\n\n".join([*lines[:_MAX_WARNINGS], *more, "This is recorded with each shot."])
            dialogs.confirm(
                self._window,
                f"Arm past {counted(len(warnings), 'warning')}?",
                text,
                ("Arm", self.arm),
                "Do not arm",
                arm,
            )
        else:
            arm()

    def _arm(self, overrides: tuple[str, ...]) -> None:
        self._overrides = overrides
        note = self._note()
        if not self.page.next_shot.fields.edits:  # else the warning that one was refused must stay
            self.warning_message.emit("")
        self.session.send(lambda client: client.arm(note))

    def _ask_to_disarm(self) -> None:
        disarm = partial(self.session.send, lambda client: client.disarm())
        dialogs.confirm(
            self._window,
            "Disarm?",
            "No shot is taken until you arm again.",
            ("Disarm", self.disarm),
            "Stay armed",
            disarm,
        )

    def _adopt(self) -> None:
        if record := self.notice.record:
            self.session.send(lambda client: client.adopt(record.path), "Making the shot")

    def _ask_to_cut(self) -> None:
        def cut(text: str) -> None:
            ago_s = _parse_seconds(text)
            self.session.send(lambda client: client.cut(ago_s or None), "Cutting the shot")

        text = "About how long ago was it? Type a time such as 40 s or 2 min, or 0 to search it all."
        dialogs.ask_text(
            self._window,
            "Cut a shot from the continuous recording",
            text,
            "Cut",
            cut,
            lambda t: _parse_seconds(t) is not None,
        )

    def _ask_to_save_elsewhere(self) -> None:
        def save(folder: Path) -> None:
            done: Callable[[], None] = partial(self.status_message.emit, f"Saved in {folder}.")
            self.session.send(lambda client: client.save_elsewhere(folder), "Saving the shots", done)

        dialogs.ask_folder(self._window, "Save the unsaved shots in", Path.home(), save)

    def _ask_for_plan(self) -> None:
        start = Path(self.session.job.plan.path).parent
        dialogs.ask_file(self._window, "Open a plan", start, dialogs.PLANS, self.load_plan)

    def _edit_plan(self) -> None:
        if problem := open_in_editor(Path(self.session.job.plan.path)):
            self.warning_message.emit(problem)

    def _focus_label(self) -> None:
        self.wants_live_page.emit()
        self.page.next_shot.label.setFocus()
        self.page.next_shot.label.selectAll()

    def _fill_recent_menu(self) -> None:
        self._recent_menu.clear()
        for number, path in enumerate(self._preferences.string_list("recent_plans"), 1):
            load = partial(self.load_plan, Path(path))
            self._recent_menu.addAction(
                action(self._recent_menu, escape_ampersands(path), f"Ctrl+{number}", load)
            )


def _parse_seconds(text: str) -> float | None:
    """Parse a duration such as "2 min" or "40" (seconds). None if it is invalid or out of range."""
    for typed in (text, f"{text} s"):
        try:
            seconds = parse_as(typed, "s")
        except UnitError:
            continue
        return seconds if 0 <= seconds < 1e9 else None
    return None
