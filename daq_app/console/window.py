"""The console window for reviewing shots. `RecordingWindow` extends it with a recorder."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget, QToolButton, QWidget

from daq_app.console.base_window import BaseWindow
from daq_app.console.other_programs import open_window
from daq_app.console.review.controller import ReviewController
from daq_app.console.review.exporting import Exporter
from daq_app.console.review.results_page import ResultsPage
from daq_app.console.review.shot_loader import LoadedShot, ViewOptions
from daq_app.console.review.shot_page import TRACES
from daq_app.console.widgets import dialogs, theme
from daq_app.console.widgets.actions import MenuEntry, action, add_menu, shortcut_text
from daq_app.console.widgets.labels import Badge, chip
from daq_app.console.widgets.layouts import column_in, split
from daq_app.console.widgets.status_line import StatusLine
from daq_app.console.widgets.unit_menu import UnitMenu
from daq_app.console.worker import Worker
from daq_app.plan_files.new_plan import is_plan_path

_ZOOM = 2.0


class ReviewWindow(BaseWindow):
    def __init__(self) -> None:
        super().__init__()
        self.review = ReviewController(self)
        self.browser = self.review.browser
        self.exporter = Exporter(self, self.browser, self.results_page)
        self.pages = QTabWidget(documentMode=True)
        self.status_line, self.warning_badge = StatusLine(), Badge(wrap=True)
        self.unit_menu = UnitMenu(self, self.preferences.string_list("units"))
        middle = QWidget()
        self.column = column_in(middle, self.warning_badge, spacing=2)
        self.setCentralWidget(middle)
        self.setAcceptDrops(True)
        self.quit = action(self, "Close the console", "Ctrl+Q", self.close)
        self._page_actions: list[QAction] = []
        self._lay_out()
        self.add_page(self.review.shot, "Shot", "F2")
        self.add_page(self.review.series, "Series", "F3")
        self.review.wants_shot_page.connect(partial(self.show_page, self.review.shot))
        self.review.status_message.connect(self.show_status)
        self.exporter.status_message.connect(self.show_status)
        self.unit_menu.chosen.connect(self.apply_units)

    def finish_setup(self) -> None:
        """Build the menus, connect the workers and restore the layout. Call once, after adding all pages."""
        for title, entries in self.menus().items():
            add_menu(self.menuBar(), title, entries)
        for worker in self.findChildren(Worker):
            self.status_line.follow(worker)
            worker.failed.connect(self.show_warning)
        self.apply_units()
        self.restore_layout(QSize(theme.em(110), theme.em(62)))

    def view(self, source: Path, options: ViewOptions, preview: LoadedShot | None = None) -> None:
        """Open a file or folder. `preview` is that file, if it is already open."""
        self.setWindowTitle(f"{source.absolute().name} – daq")
        self.browser.open(source, options)
        self.preferences.add_recent_folder(source)
        if preview:
            self.browser.choose(source, preview)

    def menus(self) -> dict[str, list[MenuEntry]]:
        return {
            "&File": [*self.file_entries(), None, *self.exporter.menu_entries(), None, self.quit],
            "&Shots": self.review.menu_entries(),
            "&Plot": [*self._plot_entries(), None, *self.review.shot.menu_entries()],
            "&View": self._view_entries(),
        }

    def file_entries(self) -> list[MenuEntry]:
        def view(source: Path) -> None:
            self.view(source, self.browser.options)

        return [
            action(
                self,
                "Open a folder…",
                "Ctrl+O",
                lambda: dialogs.ask_folder(self, "Open a folder", self.browser.source.parent, view),
            ),
            action(
                self,
                "Open a file…",
                "Ctrl+Shift+O",
                lambda: dialogs.ask_file(self, "Open a file", self.browser.source.parent, "", view),
            ),
        ]

    def add_page(self, page: QWidget, name: str, key: str, place: int = 99) -> None:
        show = action(self, name, key, partial(self.show_page, page))
        self._page_actions.insert(place, show)
        self.pages.insertTab(place, page, f"{name}  {shortcut_text(show)}")

    def show_page(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)

    def results_page(self) -> ResultsPage:
        """The Series page if it is the current page, otherwise the Shot page."""
        return self.review.series if self.pages.currentWidget() is self.review.series else self.review.shot

    def show_status(self, text: str) -> None:
        """Show a message in the status line."""
        self.status_line.message.setText(text)

    def show_warning(self, text: str) -> None:
        """Show a warning until Esc is pressed, as the operator may be looking elsewhere. "" hides it."""
        self.warning_badge.show_text(f"{text}  (Esc hides this.)" if text else "", "wait")

    def dismiss(self) -> None:
        self.show_warning("")
        self.setFocus()

    def apply_units(self) -> None:
        self.preferences.store("units", list(self.unit_menu.units.chosen))
        self.review.redraw(self.unit_menu.units)

    def step_channel(self, step: int) -> None:
        self.results_page().step_channel(step)

    def zoom(self, factor: float) -> None:
        page = self.results_page()
        (self.review.shot.traces if page.view == TRACES else page.plots).zoom(factor)

    def shown_unit(self) -> str:
        return self.results_page().unit

    def open_dropped(self, path: Path) -> None:
        if is_plan_path(path):
            open_window("start", path)
        else:
            self.view(path, self.browser.options)

    def _plot_entries(self) -> list[MenuEntry]:
        page = self.results_page
        return [
            action(self, "Next channel", "Down", partial(self.step_channel, 1)),
            action(self, "Previous channel", "Up", partial(self.step_channel, -1)),
            action(self, "Plot the channel, or do not", "Space", lambda: page().tick_channel()),
            action(self, "Budget of the next result", "B", lambda: page().next_budget()),
            None,
            action(self, "Zoom in", "+ =", partial(self.zoom, _ZOOM)),
            action(self, "Zoom out", "-", partial(self.zoom, 1 / _ZOOM)),
            action(self, "Show all", "Home", self._show_all),
            None,
            action(self, "Next plot or table", "V", lambda: page().step_view(1)),
            action(self, "Previous plot or table", "Shift+V", lambda: page().step_view(-1)),
            action(self, "Only the table, or the plots too", "W", lambda: page().toggle_plot_area()),
            action(self, "All results", "R", lambda: page().open_view("All results")),
        ]

    def _view_entries(self) -> list[MenuEntry]:
        return [
            *self._page_actions,
            None,
            self.unit_menu,
            action(self, "Next unit", "U", lambda: self.unit_menu.step(self.shown_unit())),
            None,
            *self.appearance_actions(),
            action(self, "Silence the alarm, hide the message", "Esc", self.dismiss),
        ]

    def _show_all(self) -> None:
        page, traces = self.results_page(), self.review.shot.traces
        if page.view == TRACES:
            traces.set_time_range(traces.full_range_s)
        else:
            page.plots.show_all()

    def toggle_theme(self) -> None:
        super().toggle_theme()
        self.apply_units()

    def _lay_out(self) -> None:
        units = chip(self.unit_menu.menuAction())
        units.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.pages.setCornerWidget(units)
        self.pages.tabBar().setDrawBase(False)
        self.pages.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        body = split("shots", self.review.list, self.pages, (10.5, 60))
        body.setContentsMargins(6, 2, 6, 0)
        self.column.addWidget(body, 1)
        self.setStatusBar(self.status_line)
