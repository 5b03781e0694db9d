"""The page for a shot's or a series' results. It uses only the result model, so it suits any method."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from daq_app.console.plots.plot_view import PlotView
from daq_app.console.review.quick_look import FIRST_RESULT_COLUMN, QuickLook
from daq_app.console.review.results_header import ResultsHeader
from daq_app.console.review.side_panel import SidePanel
from daq_app.console.widgets.labels import Label, escape_ampersands
from daq_app.console.widgets.layouts import column_in, split
from daq_app.console.widgets.result_tables import (
    all_results_table,
    cell_of,
    headline_names,
    reasons,
    remarks,
)
from daq_app.console.widgets.table_view import TableView
from daq_app.report.wording import title
from daq_app.results import WORST_FIRST, Plot, Results, Table
from daq_app.uncertainty.measurement import Measurement

Views = dict[str, Callable[[], None]]

_CHANNELS_AT_ONCE = 4
_ALL_CHANNELS_UP_TO = 6
_TABLE_SHARE = 0.4  # of the height under the header, at most
_SPACING = 4


class ResultsPage(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.results: Results | None = None
        self.simulated = False
        self.header, self.side = ResultsHeader(), SidePanel()
        self.table, self.details, self.plots = QuickLook(), TableView(), PlotView()
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.stack, self.tools, self.side_column = QStackedWidget(), QHBoxLayout(), QVBoxLayout()
        self._caption = Label(wrap=True)
        self._views: Views = {}
        self._wanted_view = ""
        self._channels: list[str] = []
        self._method_budget_index = -1  # an index into the method's results; -1 shows the selected cell's
        self._body, self._plot_area = QWidget(), QWidget()
        self._lay_out(name)
        self.tabs.currentChanged.connect(self._view_chosen)
        self.table.picked.connect(self._result_picked)
        self.table.ticks_changed.connect(self.channels_changed)
        self.details.picked.connect(self._detail_picked)

    @property
    def view(self) -> str:
        return list(self._views)[self.tabs.currentIndex()] if self._views else ""

    @property
    def shown_channels(self) -> list[str]:
        return [name for name in self._channels if name in self.table.ticked]

    @property
    def unit(self) -> str:
        """The unit of the selected channel or, with no channels, of the method's first result."""
        if self.results is None:
            return ""
        channels = list(self.results.channels.values())
        own = (self.results.results[name].unit for name in self._method_result_names())
        return channels[self.table.currentIndex().row()].unit if channels else next(own, "")

    def show_nothing(self, text: str, problem: str = "") -> None:
        self.results, self.simulated, self._views = None, False, {}
        self._show_header(text, (), problem)
        self._body.hide()

    def show_results(
        self,
        text: str,
        results: Results | None,
        channels: Sequence[str],
        remarks: Sequence[str],
        problem: str = "",
    ) -> None:
        """Show results under the title `text`. Set `simulated` first.

        If `results` is None, the channels can still be selected and plotted.
        """
        self.results = results
        self._show_header(text, remarks, problem)
        self._body.show()
        ticked = self.table.ticked if list(channels) == self._channels else set()
        self._channels = list(channels)
        row = self._worst_row()
        with QSignalBlocker(self.table):
            ticked = self._first_ticks(row, ticked) if channels else set()
            self.table.show_channels(results, channels, ticked, self.colour_order())
            self.table.pick(row, min(FIRST_RESULT_COLUMN, len(self.table.table.columns) - 1))
        self.table.setVisible(bool(channels))
        if not channels:
            self._plot_area.show()
        self._fit_table()
        # Start with the method's own budget, unless the channels have several results, led by the peak.
        names = headline_names(results) if results else []
        self._method_budget_index = -1 if len(names) > 1 and names[0] == "best_peak" else 0
        self._show_budget()
        self.channels_changed()

    def colour_order(self) -> Sequence[str]:
        """The channels in the order in which the plots give out colours."""
        return self._channels

    def channels_changed(self) -> None:
        self._views = self.views()
        with QSignalBlocker(self.tabs):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for name in self._views:
                self.tabs.addTab(escape_ampersands(name))
            self.tabs.setCurrentIndex(
                list(self._views).index(self._wanted_view) if self._wanted_view in self._views else 0
            )
        self.redraw()

    def views(self) -> Views:
        """The tabs: each one's name and the function that shows it."""
        if self.results is None:
            return {}
        plots: dict[str, list[Plot]] = {}
        tables = list(self.results.tables)
        for plot in self.results.plots:
            plots.setdefault(plot.title, []).append(plot)
        for name in self.shown_channels:
            channel = self.results.channels[name]
            for plot in channel.plots:
                shared = plot.title.replace(f" of {name}", "")
                plots.setdefault(shared, []).append(replace(plot, title=f"{name}: {shared}"))
            tables += [replace(table, title=f"{name}: {table.title}") for table in channel.tables]
        views: Views = {name: partial(self._show_plots, group) for name, group in plots.items()}
        return views | {
            t.title: partial(self._show_table, t) for t in (*tables, all_results_table(self.results))
        }

    def redraw(self) -> None:
        self._caption.hide()
        if self._views:
            self._views[self.view]()

    def open_view(self, name: str) -> None:
        if self._plot_area.isHidden():
            self.toggle_plot_area()
        if name in self._views:
            self.tabs.setCurrentIndex(list(self._views).index(name))

    def step_view(self, step: int) -> None:
        if self._views:
            self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(self._views))

    def step_channel(self, step: int) -> None:
        if self._channels:
            place = self.table.currentIndex()
            row = (place.row() + step) % len(self._channels)
            self.table.pick(row, place.column())
            self._bring_into_plot(row)

    def toggle_plot_area(self) -> None:
        """Give the whole page to the table, or bring the plots back."""
        self._plot_area.setVisible(self._plot_area.isHidden() or not self._channels)
        self._fit_table()

    def tick_channel(self) -> None:
        self.table.toggle(self.table.currentIndex().row())

    def next_budget(self) -> None:
        """Show the next uncertainty budget: the selected channel's results first, then the method's."""
        if self.results is None:
            return
        place, last = self.table.currentIndex(), len(self.table.table.columns) - 2
        if (
            (self._method_budget_index < 0 or not self._method_result_names())
            and self._channels
            and place.column() < last
        ):
            self.table.pick(place.row(), max(place.column() + 1, FIRST_RESULT_COLUMN))
            return
        self._method_budget_index = (
            self._method_budget_index + 1
            if self._method_budget_index + 1 < len(self._method_result_names())
            else -1
        )
        if self._method_budget_index < 0:
            self.table.pick(place.row(), FIRST_RESULT_COLUMN)
        self._show_budget()

    def tables_to_copy(self) -> list[Table]:
        """The detail table in view, or else the quick-look table and the method's main results."""
        if self.results is None:
            return []
        if self.stack.currentWidget() is self.details:
            return [self.details.table]
        own = tuple((title(name), cell_of(self.results, name)) for name in self.results.headline)
        return [table for table in (self.table.table, Table("", ("Result", "Value"), own)) if table.rows]

    def plot_in_view(self) -> QWidget | None:
        shown = self.stack.currentWidget()
        return shown if self._views and self.stack.isVisible() and shown is not self.details else None

    def plot_caption(self) -> str:
        return self.header.title.text()

    def resizeEvent(self, event: QResizeEvent) -> None:
        QTimer.singleShot(0, self, self._fit_table)

    def _show_header(self, text: str, remarks: Sequence[str], problem: str) -> None:
        self.header.title.setText(text)
        self.header.show_results(self.results, remarks)
        self.header.simulated.mark_simulated(self.simulated)
        self.header.problem.show_text(problem, "alarm")

    def _worst_row(self) -> int:
        qualities = [channel.quality for channel in self.results.channels.values()] if self.results else []
        return qualities.index(min(qualities, key=WORST_FIRST.index)) if qualities else 0

    def _first_ticks(self, worst_row: int, ticked: set[str]) -> set[str]:
        """The channels to plot with new results. Where not all fit, the ailing ones come first."""
        usual = self._ticks_including(worst_row, ticked)
        if self.results is None or usual == ticked or len(self._channels) <= _ALL_CHANNELS_UP_TO:
            return usual
        ranks = {name: WORST_FIRST.index(each.quality) for name, each in self.results.channels.items()}
        return set(
            sorted(self._channels, key=lambda name: (ranks[name], name not in usual))[:_CHANNELS_AT_ONCE]
        )

    def _ticks_including(self, row: int, ticked: set[str]) -> set[str]:
        """The channels to plot, given that `ticked` are plotted now and `row` must be included."""
        if self._channels[row] in ticked:
            return ticked
        if len(self._channels) <= _ALL_CHANNELS_UP_TO:
            return ticked or set(self._channels)
        first = row // _CHANNELS_AT_ONCE * _CHANNELS_AT_ONCE
        return set(self._channels[first : first + _CHANNELS_AT_ONCE])

    def _bring_into_plot(self, row: int) -> None:
        self.table.tick(self._ticks_including(row, self.table.ticked))

    def _fit_table(self) -> None:
        share = _TABLE_SHARE if self._plot_area.isVisibleTo(self) else 1.0
        most = max(
            round(share * (self.height() - self.header.height() - 2 * _SPACING)), self.table.height_for(3)
        )
        rows = next(
            rows for rows in range(len(self._channels), -1, -1) if self.table.height_for(rows) <= most
        )
        self.table.setMaximumHeight(self.table.height_for(rows))
        self.table.scrollToTop()
        QTimer.singleShot(0, self, self.table.scroll_to_current)

    def _method_result_names(self) -> list[str]:
        return (
            [name for name in self.results.headline if name in self.results.results] if self.results else []
        )

    def _show_budget(self) -> None:
        place, results = self.table.currentIndex(), self.results
        names = headline_names(results) if results else []
        if results and self._method_result_names() and (self._method_budget_index >= 0 or not names):
            name = self._method_result_names()[max(self._method_budget_index, 0)]
            self.side.show_cell(title(name), results.results[name], reasons(results), remarks(results))
            self.table.clearSelection()  # this budget belongs to no cell of the table
        elif results and names and place.isValid():
            column = place.column() - FIRST_RESULT_COLUMN
            channel, name = self._channels[place.row()], names[column if 0 <= column < len(names) else 0]
            found = results.channels[channel]
            why = [found.absent[name]] if name in found.absent else []
            why = list(dict.fromkeys(why + reasons(found)))
            about = [str(found.fields["description"])] if found.fields.get("description") else []
            self.side.show_cell(
                f"{channel}: {title(name)}", cell_of(found, name), why, about + remarks(found)
            )
        else:
            self.side.show_cell("", "", ())

    def _result_picked(self, row: int, column: int) -> None:
        self._method_budget_index = -1
        self._show_budget()
        if column > 0:  # a click in the first column only toggles its tick box
            self._bring_into_plot(row)

    def _detail_picked(self, row: int, column: int) -> None:
        table = self.details.table
        cells = table.rows[row]
        measured = [index for index, cell in enumerate(cells) if isinstance(cell, Measurement)]
        column = column if column in measured or not measured else measured[0]
        words = [cell for cell in cells[: min(column, 2)] if isinstance(cell, str) and cell]
        later = [cell for cell in cells[max(column + 1, len(cells) - 1) :] if isinstance(cell, str)]
        self.side.show_cell(", ".join((*words, table.columns[column])), cells[column], later)

    def _view_chosen(self) -> None:
        self._wanted_view = self.view
        self.redraw()

    def _show_plots(self, plots: Sequence[Plot]) -> None:
        self.plots.show_plots(plots)
        self.stack.setCurrentWidget(self.plots)

    def _show_table(self, table: Table) -> None:
        self.details.show_table(table)
        self._caption.setText(table.caption)
        self._caption.setVisible(bool(table.caption))
        self.stack.setCurrentWidget(self.details)

    def _lay_out(self, name: str) -> None:
        self.stack.addWidget(self.plots)
        self.stack.addWidget(self.details)
        self.tools.setSpacing(4)
        self.tools.addWidget(self.tabs, 1)
        left, right = QWidget(), QWidget()
        column_in(left, self.stack, self._caption).setStretch(0, 1)
        right.setLayout(self.side_column)
        self.side_column.setContentsMargins(0, 0, 0, 0)
        self.side_column.addWidget(self.side, 1)
        plot_area = column_in(self._plot_area, split(name, left, right, (40, 16)))
        plot_area.insertLayout(0, self.tools)
        body = column_in(self._body, self.table, self._plot_area, spacing=_SPACING)
        body.setStretch(0, 1000)  # it takes all that `_fit_table` allows
        body.setStretch(1, 1)
        body.addStretch()
        whole = column_in(self, self.header, self._body)
        whole.setStretch(1, 1000)
        whole.addStretch(1)
