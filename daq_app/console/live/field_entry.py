"""Sends what the operator types into the next shot's fields to the recorder, armed or not."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from daq_app.check import Check
from daq_app.console.live.next_shot import NextShotPanel
from daq_app.console.live.readiness import check_text, with_status
from daq_app.console.live.recorder_session import Connection, RecorderSession
from daq_app.console.widgets import dialogs
from daq_app.console.widgets.actions import action
from daq_app.console.widgets.labels import chip
from daq_app.plan_files.shot_values import doubts_about, keys_to_offer


class FieldEntry(QObject):
    status_message = Signal(str)
    warning_message = Signal(str)

    def __init__(self, window: QWidget, session: RecorderSession, panel: NextShotPanel) -> None:
        super().__init__(window)
        self._window, self._session, self._panel = window, session, panel
        self._given = dict(session.job.plan.entered)
        self._shows_refusal = False
        self.add = action(self, "Add a field…", "Ctrl+Shift+L", self._ask_for_field, "Add a field")
        panel.heading.addWidget(chip(self.add))
        panel.fields_edited.connect(self.send)
        session.connected.connect(self._connected)
        session.values_changed.connect(self._values_changed)

    def send(self) -> None:
        """Send each edit by itself, so that one mistake holds up no other value."""
        for key, text in self._panel.fields.edits.items() if self._session.status else ():
            self._enter(key, text)

    def _enter(self, key: str, text: str) -> None:
        form, known = self._panel.fields, list(self._session.plan.fields)

        def entered() -> None:
            form.accept(key, text)
            self._show_values()
            self.status_message.emit(f"From the next shot on, {key} is {text or 'as in the plan'}.")
            doubts = doubts_about(self._session.plan, [key], known)
            if doubts or (self._shows_refusal and not form.edits):
                self._shows_refusal = False
                self.warning_message.emit(" ".join(doubts))

        def refused(message: str) -> None:
            form.refuse(key, text)
            self._shows_refusal = True
            cause = message.removeprefix(f"{self._session.job.plan.path}, ")
            self.warning_message.emit(f"Not entered, so the next shot keeps the old value; {cause}")

        self._session.enter({key: text}, entered, refused)

    def _connected(self, connection: Connection) -> None:
        self._show_values()
        if connection.reattached:  # a recorder that was running already has not had the command line's values
            for key, text in self._given.items():
                self._enter(key, text)
        self._given = {}
        self.send()

    def _show_values(self) -> None:
        self._panel.show_fields(keys_to_offer(self._session.plan))

    def _values_changed(self) -> None:
        self._show_values()
        self._session.check(partial(self._warn_of_new_objections, self._session.checks))

    def _warn_of_new_objections(self, before: list[Check], checks: list[Check]) -> None:
        """Once armed, nothing else asks the operator about a mass that would clip or not trigger."""
        known = {(check.status, check.subject, check.topic) for check in before}
        objections = (*with_status(checks, "no-go"), *with_status(checks, "warning"))
        fresh = [check for check in objections if (check.status, check.subject, check.topic) not in known]
        if fresh and self._session.engaged:
            self.warning_message.emit(f"Still armed, but with the new values: {check_text(fresh[0])}")

    def _ask_for_field(self) -> None:
        dialogs.ask_for_field(
            self._window, "Add a field", "It is stored with each shot from now on.", self._enter
        )
