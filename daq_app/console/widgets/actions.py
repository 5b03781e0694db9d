"""Helpers that build menus and actions with keyboard shortcuts."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from daq_app.console.widgets.labels import escape_ampersands

MenuEntry = QAction | QMenu | None  # None is a separator


def action(
    owner: QObject, text: str, keys: str, do: Callable[[], object], short: str = "", checkable: bool = False
) -> QAction:
    """An action that calls `do`. `keys` is its shortcuts, separated by spaces; `short` is its button text."""
    made = QAction(text, owner, checkable=checkable)
    made.setShortcuts([QKeySequence(key) for key in keys.split()])
    made.setToolTip(f"{text.rstrip('…')} ({shortcut_text(made)})")
    made.setIconText(short or text)
    made.triggered.connect(lambda: do())
    return made


def shortcut_text(made: QAction) -> str:
    return made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def add_menu(bar: QMenuBar, title: str, entries: Iterable[MenuEntry]) -> None:
    menu = bar.addMenu(title)
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)


def add_choice(menu: QMenu, text: str, chosen: bool, do: Callable[[], object]) -> None:
    choice = menu.addAction(escape_ampersands(text))
    choice.setCheckable(True)
    choice.setChecked(chosen)
    # Queued, since the choice may rebuild the menu that it is in.
    choice.triggered.connect(lambda: do(), Qt.ConnectionType.QueuedConnection)
