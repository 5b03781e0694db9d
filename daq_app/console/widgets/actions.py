"""Actions, each with its key."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from daq_app.console.widgets.labels import as_caption

Entry = QAction | QMenu | None  # None is a dividing line


def action(
    owner: QObject, text: str, keys: str, do: Callable[[], object], short: str = "", checkable: bool = False
) -> QAction:
    """`keys` lists alternatives with spaces between them; `short` is its name on a button."""
    made = QAction(text, owner, checkable=checkable)
    made.setShortcuts([QKeySequence(key) for key in keys.split()])
    made.setToolTip(f"{text.rstrip('…')} ({key_of(made)})")
    made.setIconText(short or text)
    made.triggered.connect(lambda: do())
    return made


def key_of(made: QAction) -> str:
    return made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def add_menu(bar: QMenuBar, title: str, entries: Iterable[Entry]) -> None:
    menu = bar.addMenu(title)
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)


def add_choice(menu: QMenu, text: str, chosen: bool, do: Callable[[], object]) -> None:
    choice = menu.addAction(as_caption(text))
    choice.setCheckable(True)
    choice.setChecked(chosen)
    # Queued, since the choice may rebuild the menu that it is in.
    choice.triggered.connect(lambda: do(), Qt.ConnectionType.QueuedConnection)
