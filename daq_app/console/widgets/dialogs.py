"""Dialogs that pass their answer to a callback. None blocks, so shots keep arriving while one is open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import shortcut_text
from daq_app.console.widgets.labels import Label

PLANS = "Plans (*.yaml *.yml);;All files (*)"


class Question(QDialog):
    def __init__(self, parent: QWidget, question: str, text: str, yes: str, no: str = "Cancel") -> None:
        super().__init__(parent)
        self.setWindowTitle("daq")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(theme.em(30))
        self.question, self.text = Label(question, 1.4, bold=True, wrap=True), Label(text, 1.1, wrap=True)
        buttons = QDialogButtonBox()
        self.yes = buttons.addButton(yes, QDialogButtonBox.ButtonRole.AcceptRole)
        self.no = buttons.addButton(no, QDialogButtonBox.ButtonRole.RejectRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.column = QVBoxLayout(self)
        self.column.setSpacing(theme.em(0.7))
        self.column.setContentsMargins(*(theme.em(),) * 4)
        for widget in (self.question, self.text, buttons):
            self.column.addWidget(widget)


def confirm(
    parent: QWidget, question: str, text: str, yes: tuple[str, QAction], no: str, do: Callable[[], object]
) -> None:
    """Ask a yes/no question, and call `do` on yes. Enter and Esc answer no, which is the safe answer.

    `yes` is the button's text and the action that asked. Pressing that action's key again answers yes.
    """
    words, asked = yes
    dialog = Question(parent, question, text, f"{words} ({shortcut_text(asked)})", no)
    QShortcut(asked.shortcut(), dialog, dialog.accept).setAutoRepeat(False)
    dialog.no.setDefault(True)
    dialog.no.setFocus()
    dialog.accepted.connect(do)
    dialog.open()


def ask_text(
    parent: QWidget,
    question: str,
    text: str,
    yes: str,
    do: Callable[[str], object],
    acceptable: Callable[[str], bool] = bool,
) -> None:
    """Ask for one line of text and pass it to `do`. The `yes` button is enabled while it is `acceptable`."""
    dialog = Question(parent, question, text, yes)
    answer = QLineEdit(maxLength=2000)
    dialog.column.insertWidget(2, answer)
    dialog.yes.setDefault(True)
    dialog.yes.setEnabled(False)
    answer.textChanged.connect(lambda typed: dialog.yes.setEnabled(acceptable(typed.strip())))
    dialog.accepted.connect(lambda: do(answer.text().strip()))
    answer.setFocus()
    dialog.open()


def ask_for_field(parent: QWidget, question: str, text: str, do: Callable[[str, str], object]) -> None:
    """Ask for a field's name and value, and pass them to `do`."""

    def split(typed: str) -> None:
        key, _, value = typed.partition("=")
        do(key.strip(), value.strip())

    how = "Type a name and a value, like lot = B7."
    ask_text(parent, question, f"{how} {text}", "Add", split, lambda typed: typed.find("=") > 0)


def ask_choice(
    parent: QWidget, question: str, choices: dict[str, str], usual: str, yes: str, do: Callable[[str], object]
) -> None:
    """Ask for one of `choices`, which maps each name to its description, and pass the name to `do`."""
    dialog, rows = Question(parent, question, "", yes), QTreeWidget(columnCount=2)
    rows.setRootIsDecorated(False)
    rows.setHeaderHidden(True)
    for name, description in choices.items():
        row = QTreeWidgetItem(rows, [name, description])
        row.setFont(0, theme.font(bold=True))
        row.setSizeHint(
            1, QSize(rows.fontMetrics().horizontalAdvance(description) + theme.em(), theme.em(1.6))
        )
        if name == usual:
            rows.setCurrentItem(row)
    for column in range(2):
        rows.resizeColumnToContents(column)
    wanted = QSize(rows.columnWidth(0) + rows.columnWidth(1), len(choices) * theme.em(1.6)) + QSize(8, 8)
    rows.setMinimumSize(wanted.boundedTo(parent.screen().availableSize() * 0.8))
    rows.itemDoubleClicked.connect(dialog.accept)
    dialog.text.hide()
    dialog.column.insertWidget(2, rows)
    dialog.yes.setDefault(True)
    dialog.accepted.connect(lambda: do(list(choices)[rows.currentIndex().row()]))
    rows.setFocus()
    dialog.open()


def ask_file(parent: QWidget, title: str, start: Path, kinds: str, do: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(start), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _open(dialog, do)


def ask_folder(parent: QWidget, title: str, start: Path, do: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(start))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    _open(dialog, do)


def ask_new_file(
    parent: QWidget,
    title: str,
    start: Path,
    kinds: dict[str, str],
    do: Callable[[Path], object],
    replaces: bool = True,
) -> None:
    """Ask where to save a file. `kinds` maps each suffix to its description; the first is the default."""
    suffixes = {f"{name} (*.{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(parent, title, str(start), ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(suffixes[kind]))
    _open(dialog, do)


def _open(dialog: QFileDialog, do: Callable[[Path], object]) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: do(Path(dialog.selectedFiles()[0])))
    dialog.open()
