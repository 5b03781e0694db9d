"""The console's stored preferences: theme, units, recent plans and folders, and window layout."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QMainWindow, QSplitter

from daq_app.home import home_folder
from daq_app.plan_files.examples import config_folder

_MAX_RECENT = 9


class Preferences:
    def __init__(self) -> None:
        self._file = QSettings(str(home_folder("console") / "settings.ini"), QSettings.Format.IniFormat)

    def flag(self, name: str) -> bool:
        return bool(self._file.value(name, False, bool))

    def string_list(self, name: str) -> list[str]:
        stored = self._file.value(name)
        return [
            text
            for text in (stored if isinstance(stored, list) else [stored])
            if isinstance(text, str) and text
        ]

    def store(self, name: str, value: bool | list[str]) -> None:
        self._file.setValue(name, value)

    def add_recent_plan(self, path: Path) -> None:
        if path.absolute().parent != config_folder():  # the examples have a place of their own
            self._add_recent("recent_plans", path)

    def add_recent_folder(self, path: Path) -> None:
        self._add_recent("recent_folders", path)

    def _add_recent(self, name: str, path: Path) -> None:
        self.store(name, list(dict.fromkeys([str(path.absolute()), *self.string_list(name)]))[:_MAX_RECENT])

    def store_layout(self, window: QMainWindow, name: str = "window") -> None:
        self._file.setValue(f"layout/{name}", window.saveGeometry())
        for splitter in window.findChildren(QSplitter):
            self._file.setValue(f"layout/{splitter.objectName()}", splitter.saveState())
        self._file.sync()

    def restore_layout(self, window: QMainWindow, name: str = "window") -> bool:
        """Restore the splitters and the window's geometry. Returns whether the geometry was restored."""
        for splitter in window.findChildren(QSplitter):
            state = self._file.value(f"layout/{splitter.objectName()}")
            if isinstance(state, QByteArray):
                splitter.restoreState(state)
        geometry = self._file.value(f"layout/{name}")
        return isinstance(geometry, QByteArray) and window.restoreGeometry(geometry)
