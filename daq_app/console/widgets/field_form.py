"""Boxes for the values that change from shot to shot: a plan's fields, its mass and its distances."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Label, as_html
from daq_app.plan_files.entered_values import MAX_FIELD_LETTERS
from daq_app.plan_files.shot_values import OfferedKey

_COLUMNS = 2


class FieldForm(QWidget):
    """A box has a coloured frame for as long as its text is not the value that stands."""

    typed = Signal()
    finished = Signal()  # by Enter, or by leaving a box
    returned = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QLineEdit] = {}
        self._standing: dict[str, str] = {}
        self._refused: dict[str, str] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)

    @property
    def edits(self) -> dict[str, str]:
        """The texts that differ from the values that stand."""
        texts = {key: box.text().strip() for key, box in self.boxes.items()}
        return {key: text for key, text in texts.items() if text != self._standing[key].strip()}

    def show_values(self, offered: Sequence[OfferedKey]) -> None:
        """Show the values that stand. What is being typed is kept."""
        edits = self.edits
        if [each.key for each in offered] != list(self.boxes):
            self._build(offered)
        self._standing = {each.key: each.value for each in offered}
        for key, box in self.boxes.items():
            if (text := edits.get(key, self._standing[key])) != box.text().strip():
                box.setText(text)
                box.setCursorPosition(0)
        self._colour_frames()

    def accept(self, key: str, text: str) -> None:
        """Call when `text` was entered. The next `show_values` may replace it by the value that it gave."""
        if key in self._standing:
            self._standing[key] = text

    def refuse(self, key: str, text: str) -> None:
        self._refused[key] = text
        self._colour_frames()

    def _build(self, offered: Sequence[OfferedKey]) -> None:
        for child in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            child.blockSignals(True)
            child.hide()
            child.deleteLater()
        self.boxes = {}
        for index, each in enumerate(offered):
            row, column = divmod(index, _COLUMNS)
            name, box = Label(each.label, 0.9, wrap=True), QLineEdit(maxLength=MAX_FIELD_LETTERS)
            name.setMinimumWidth(min(name.fontMetrics().horizontalAdvance(each.label) + 2, theme.em(7)))
            box.setMinimumWidth(theme.em(3.5))
            box.setToolTip(as_html(each.key))
            box.textEdited.connect(self._colour_frames)
            box.textEdited.connect(self.typed)
            box.editingFinished.connect(self.finished)
            box.returnPressed.connect(self.returned)
            self._grid.addWidget(name, row, 2 * column)
            self._grid.addWidget(box, row, 2 * column + 1)
            self._grid.setColumnStretch(2 * column + 1, 1)
            self.boxes[each.key] = box

    def _colour_frames(self) -> None:
        colours, edits = theme.current(), self.edits
        for key, box in self.boxes.items():
            colour = colours.bad if self._refused.get(key) == edits.get(key) else colours.suspect
            style = f"border: 2px solid {colour}; padding: 2px;" if key in edits else ""
            if style != box.styleSheet():
                box.setStyleSheet(style)
