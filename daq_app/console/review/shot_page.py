"""The Shot page: one shot's results and traces, with cursors, overlays, filter, spectrum and integral."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox

from daq_app.aliases import TimeRange
from daq_app.console.display_units import DisplayUnits
from daq_app.console.plots import derived_traces
from daq_app.console.plots.lanes import PlottedTrace
from daq_app.console.plots.trace_view import TraceView
from daq_app.console.review.lane_layout import LaneOptions, focus_s, lanes_of
from daq_app.console.review.results_page import ResultsPage, Views
from daq_app.console.review.shot_loader import LoadedShot
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import MenuEntry, action, shortcut_text
from daq_app.console.widgets.labels import chip
from daq_app.console.widgets.table_view import TableView
from daq_app.console.worker import Worker
from daq_app.results import Table
from daq_app.units import format_si

TRACES, SPECTRUM, INTEGRAL = "Traces", "Spectrum", "Integral"

_SETTLE_MS = 80  # after a drag, before the display filter is worked out again


class ShotPage(ResultsPage):
    def __init__(self) -> None:
        super().__init__("shot")
        self.shot: LoadedShot | None = None
        self.units = DisplayUnits()
        self.worker = Worker(self, "display")
        self.traces, self.readout = TraceView(), TableView(0.95)
        self.filter = QComboBox()
        self.cursors = action(self, "Two cursors", "C", self._place_cursors, "Cursors", True)
        self.overlaid = action(self, "Overlay the channels", "O", self._update_lanes, "Overlay", True)
        self.by_arrival = action(
            self, "Align by arrival, not by trigger", "A", self._realign, "By arrival", True
        )
        self._next_filter = action(self, "Next display filter", "F", self._step_filter)
        self._earlier: Sequence[LoadedShot] = ()
        self._remarks: Sequence[str] = ()
        self._title = ""
        self._focused_on: object = None
        self._filter_timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._filter_timer.timeout.connect(self._apply_filter)
        self._add_tools()

    def menu_entries(self) -> list[MenuEntry]:
        return [
            *(
                action(self, name, name[0], partial(self.open_view, name))
                for name in (TRACES, SPECTRUM, INTEGRAL)
            ),
            None,
            action(self, "Zoom to the pulse", "P", self.show_pulse),
            action(self, "Move earlier", "Left", partial(self.traces.pan, -0.2)),
            action(self, "Move later", "Right", partial(self.traces.pan, 0.2)),
            None,
            self.cursors,
            self.overlaid,
            self.by_arrival,
            self._next_filter,
            action(self, "No display filter", "Shift+F", partial(self.filter.setCurrentIndex, 0)),
        ]

    def show_shot(self, shot: LoadedShot, title: str, remarks: Sequence[str]) -> None:
        self.shot, self._title, self._remarks = shot, title, remarks
        self.simulated = any(each.record.simulated for each in (shot, *self._earlier))
        self._offer_filters([signal.rate_hz for signal in shot.signals.values()])
        results = self.units.convert_results(shot.results) if shot.results else None
        channels = results.channels if results else shot.signals
        self.show_results(title, results, list(channels), remarks, shot.problem)
        if shot.is_safety_record:
            self.header.show_as_safety_record()

    def show_nothing(self, text: str, problem: str = "") -> None:
        self.shot = None
        self.traces.show_lanes(())
        super().show_nothing(text, problem)

    def overlay_shots(self, earlier: Sequence[LoadedShot]) -> None:
        self._earlier = earlier
        self.refresh()

    def refresh(self) -> None:
        if self.shot:
            self.show_shot(self.shot, self._title, self._remarks)

    def colour_order(self) -> Sequence[str]:
        return list(self.shot.signals) if self.shot else ()

    def channels_changed(self) -> None:
        self._build_lanes()
        super().channels_changed()

    def views(self) -> Views:
        return {
            TRACES: partial(self.stack.setCurrentWidget, self.traces),
            SPECTRUM: partial(self._show_derived, derived_traces.spectra),
            INTEGRAL: partial(self._show_derived, derived_traces.integrals),
        } | super().views()

    def show_pulse(self) -> None:
        self.traces.set_time_range(focus_s(self.traces.traces) or self.traces.full_range_s)

    def tables_to_copy(self) -> list[Table]:
        with_cursors = self.view == TRACES and self.cursors.isChecked()
        return super().tables_to_copy() + [self.readout.table] * with_cursors

    def plot_caption(self) -> str:
        notes = [super().plot_caption()]
        if self.view == TRACES and self.by_arrival.isChecked():
            notes.append("Aligned by arrival")
        if self.view == TRACES and self.traces.filtered:
            notes.append(self.filter.currentText())
        return " · ".join(notes)

    def _add_tools(self) -> None:
        self.stack.addWidget(self.traces)
        for each in (self.cursors, self.overlaid, self.by_arrival):
            self.tools.addWidget(chip(each))
        self.filter.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.filter.setToolTip(
            f"Changes only the picture, never the samples or results ({shortcut_text(self._next_filter)})"
        )
        self.filter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tools.addWidget(self.filter)
        self.side_column.insertWidget(0, self.readout)
        self.readout.hide()
        self.filter.currentIndexChanged.connect(self._apply_filter)
        self.traces.moved.connect(self._moved)
        self.traces.cursors_moved.connect(self._read_cursors)

    def _build_lanes(self) -> None:
        if self.shot is None:
            return
        options = LaneOptions(
            self.shown_channels, self.units, self.overlaid.isChecked(), self.by_arrival.isChecked()
        )
        self.traces.show_lanes(lanes_of(self.shot, self._earlier, options))
        subject = (self.shot.path, self.shot.results is None, self.shown_channels, options.by_arrival)
        if subject != self._focused_on:
            self._focused_on = subject
            self.show_pulse()
        self.traces.place_cursors(self.traces.cursors_s)
        self._apply_filter()

    def _update_lanes(self) -> None:
        self._build_lanes()
        self.redraw()

    def _realign(self) -> None:
        self._update_lanes()
        self._place_cursors()

    def _place_cursors(self) -> None:
        first, last = self.traces.times_s
        third = (last - first) / 3
        self.traces.place_cursors((first + third, last - third) if self.cursors.isChecked() else None)
        self.redraw()

    def _read_cursors(self) -> None:
        cursors_s = self.traces.cursors_s
        self.readout.setVisible(cursors_s is not None)
        if cursors_s:
            table = derived_traces.cursor_table(self.traces.traces, cursors_s)
            self.readout.show_table(table)
            self.readout.setFixedHeight(self.readout.height_for(min(len(table.rows), 8)))
            needed = sum(self.readout.sizeHintForColumn(column) + theme.em(0.6) for column in range(4))
            self.readout.setMinimumWidth(
                min(max(needed + theme.em(2), self.readout.minimumWidth()), theme.em(24))
            )

    def _show_derived(
        self, work: Callable[[Sequence[PlottedTrace], TimeRange], derived_traces.ColouredPlots]
    ) -> None:
        """Compute and plot `work` for the time between the cursors or, without cursors, the time in view."""
        first, last = sorted(self.traces.cursors_s or self.traces.times_s)
        view, lanes = self.view, self.traces.lanes

        def show(found: derived_traces.ColouredPlots) -> None:
            if self.view == view and self.traces.lanes is lanes:
                self.plots.show_plots(*found)

        self.plots.show_plots(())
        self.stack.setCurrentWidget(self.plots)
        task = partial(work, self.traces.traces, (first, last))
        self.worker.submit(task, show, activity=f"Working out the {view.lower()}", replaces="derived")

    def _offer_filters(self, rates_hz: Sequence[float]) -> None:
        offered = [None, *derived_traces.cutoffs_hz(rates_hz)]
        if offered != [self.filter.itemData(index) for index in range(self.filter.count())]:
            self.filter.clear()
            for cutoff_hz in offered:
                self.filter.addItem(
                    f"Low-pass {format_si(cutoff_hz, 'Hz')}" if cutoff_hz else "No filter", cutoff_hz
                )

    def _step_filter(self) -> None:
        if self.filter.count():
            self.filter.setCurrentIndex((self.filter.currentIndex() + 1) % self.filter.count())

    def _moved(self) -> None:
        if self.filter.currentData():
            self._filter_timer.start()

    def _apply_filter(self) -> None:
        cutoff_hz = self.filter.currentData()
        if not cutoff_hz:
            self.worker.cancel("filter")
            self.traces.show_filtered({})
            return
        task = partial(derived_traces.filtered, self.traces.traces, self.traces.times_s, cutoff_hz)
        self.worker.submit(
            task, self.traces.show_filtered, activity="Filtering the display", replaces="filter"
        )
