"""The panel of what is stored with the next shot: its label, its fields and notes."""

import time
from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QPlainTextEdit, QWidget

from daq_app.acquisition.status import ShotNote
from daq_app.console.widgets import theme
from daq_app.console.widgets.field_form import FieldForm
from daq_app.console.widgets.labels import Label
from daq_app.console.widgets.layouts import column_in, scrolling
from daq_app.plan_files.shot_values import OfferedKey

_TYPING_S = 3.0
_PAUSE_MS = 1500  # after it, a field is entered although Enter was forgotten
_FIELD_ROWS_IN_VIEW = 3


class NextShotPanel(QWidget):
    note_edited = Signal()
    fields_edited = Signal()
    returned = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.label = QLineEdit(placeholderText="Label", maxLength=200)
        self.notes = QPlainTextEdit(placeholderText="Notes", tabChangesFocus=True)
        self.fields, self.heading = FieldForm(), QHBoxLayout()
        self._field_area = scrolling(self.fields)
        self._typed_s = 0.0
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.fields_edited)
        self.heading.addWidget(Label("Stored with the next shot", 1.15, bold=True), 1)
        column_in(self, self.label, self._field_area, self.notes, spacing=3).insertLayout(0, self.heading)
        self.notes.setFixedHeight(theme.em(2.7 if self.screen().size().height() > theme.em(55) else 1.8))
        self.notes.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._field_area.hide()
        for typed in (self.label.textChanged, self.notes.textChanged):
            typed.connect(self.note_edited)
        for typed in (self.note_edited, self.fields.typed):
            typed.connect(self._note_time)
        self.fields.typed.connect(self._pause.start)
        self.fields.finished.connect(self._pause.stop)
        self.fields.finished.connect(self.fields_edited)
        self.fields.returned.connect(self.returned)
        self.label.returnPressed.connect(self.returned)

    @property
    def note(self) -> ShotNote:
        return ShotNote(self.label.text(), self.notes.toPlainText())

    @property
    def is_being_typed_in(self) -> bool:
        focus = QApplication.focusWidget()
        return focus is not None and self.isAncestorOf(focus) and time.monotonic() - self._typed_s < _TYPING_S

    def show_note(self, note: ShotNote) -> None:
        self.label.setText(note.label)
        self.notes.setPlainText(note.notes)

    def show_fields(self, offered: Sequence[OfferedKey]) -> None:
        self.fields.show_values(offered)
        rows = min((len(offered) + 1) // 2, _FIELD_ROWS_IN_VIEW)
        self._field_area.setFixedHeight(rows * (self.label.sizeHint().height() + 3))
        self.fields.adjustSize()
        self._field_area.setMinimumWidth(self.fields.minimumSizeHint().width() + theme.em())
        self._field_area.setVisible(bool(offered))
        order = [self.label, *self.fields.boxes.values(), self.notes]
        for before, after in pairwise(order):
            self.setTabOrder(before, after)

    def _note_time(self) -> None:
        self._typed_s = time.monotonic()
