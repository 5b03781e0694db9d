"""The Live page: channel strips, live traces and spectrum, the go/no-go list, and the next shot's label."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from daq_app.acquisition.status import LiveTrace, ShotNote
from daq_app.analysis.spectrum import Spectrum
from daq_app.console.display_units import DisplayUnits
from daq_app.console.live.checklist import STATUSES, Checklist
from daq_app.console.live.readiness import with_status
from daq_app.console.live.strips import Strips, strip_of
from daq_app.console.live.traces import LiveTraces
from daq_app.console.plots.plot_view import PlotView
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import action
from daq_app.console.widgets.labels import Badge, Label
from daq_app.console.widgets.layouts import column_in, scrolling, split
from daq_app.plan.model import Plan
from daq_app.report.wording import unit_text
from daq_app.results import Check, Curve, Plot
from daq_app.text.numbers import counted

_SPANS_S = (1.0, 2.0, 5.0, 10.0, 30.0)
_TYPING_S = 3.0


class LivePage(QWidget):
    note_edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.units = DisplayUnits()
        self.seconds = 5.0
        self.selected = ""  # the channel of the spectrum
        self.strips, self.traces, self.spectrum = Strips(), LiveTraces(), PlotView()
        self.checklist, self.verdict = Checklist(), Badge()
        self.label = QLineEdit(placeholderText="Label", maxLength=200)
        self.notes = QPlainTextEdit(placeholderText="Notes", tabChangesFocus=True)
        self.spectrum_action = action(self, "Live spectrum", "L", self._toggle_spectrum, "Spectrum", True)
        self._lanes = QWidget()
        self._typed_s = 0.0
        self._lay_out()
        self.strips.picked.connect(self._select)
        self.label.textChanged.connect(self._typed)
        self.notes.textChanged.connect(self._typed)
        self.label.returnPressed.connect(self.setFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def note(self) -> ShotNote:
        return ShotNote(self.label.text(), self.notes.toPlainText())

    @property
    def is_being_typed_in(self) -> bool:
        return (
            self.label.hasFocus() or self.notes.hasFocus()
        ) and time.monotonic() - self._typed_s < _TYPING_S

    def show_note(self, note: ShotNote) -> None:
        self.label.setText(note.label)
        self.notes.setPlainText(note.notes)

    def show_traces(self, traces: Mapping[str, LiveTrace]) -> None:
        self.traces.show_traces({name: self._in_units(trace) for name, trace in traces.items()}, self.seconds)

    def show_strips(self, plan: Plan, checks: Sequence[Check]) -> None:
        traces = self.traces.traces
        if self.selected not in traces and (traces or self.selected):
            self.selected = next(iter(traces), "")
            self.spectrum.show_plots(())
        strips = [strip_of(name, trace, plan, checks) for name, trace in traces.items()]
        self._lanes.setMinimumHeight(theme.em(1.2) + len(strips) * theme.em(0.95))
        self.strips.show_strips(strips, self.selected)

    def show_checks(self, checks: Sequence[Check]) -> None:
        self.checklist.show_checks(checks)
        no_gos, warnings, _ = (len(with_status(checks, status)) for status in STATUSES)
        if no_gos:
            self.verdict.show_text("✕ NO-GO", "alarm")
        elif warnings:
            self.verdict.show_text(f"▲ GO, {counted(warnings, 'warning')}", "wait")
        else:
            self.verdict.show_text("✓ GO" if checks else "", "ready")

    def show_spectrum(self, channel: str, unit: str, spectrum: Spectrum) -> None:
        if channel not in self.traces.traces or not np.any(spectrum.amplitude > 0):
            return
        factor, unit = self.units.conversion(unit)
        curve = Curve("", spectrum.frequency_hz, spectrum.amplitude * factor)
        plot = Plot(
            f"Live spectrum of {channel}", "Frequency [Hz]", f"[{unit_text(unit)}]", (curve,), True, True
        )
        self.spectrum.show_live_plot(plot, list(self.traces.traces).index(channel))

    def step_channel(self, step: int) -> None:
        names = list(self.traces.traces)
        if self.selected in names:
            self._select(names[(names.index(self.selected) + step) % len(names)])

    def zoom(self, factor: float) -> None:
        place = _SPANS_S.index(self.seconds) + (-1 if factor > 1 else 1)
        self.seconds = _SPANS_S[min(max(place, 0), len(_SPANS_S) - 1)]

    def _typed(self) -> None:
        self._typed_s = time.monotonic()
        self.note_edited.emit()

    def _select(self, name: str) -> None:
        self.selected = name
        self.strips.show_strips(self.strips.strips, name)

    def _toggle_spectrum(self) -> None:
        self.spectrum.show_plots(())
        self.spectrum.setVisible(self.spectrum_action.isChecked())

    def _in_units(self, trace: LiveTrace) -> LiveTrace:
        factor, unit = self.units.conversion(trace.unit)
        if unit == trace.unit:
            return trace
        return replace(
            trace,
            unit=unit,
            low=trace.low * np.float32(factor),
            high=trace.high * np.float32(factor),
            level=trace.level * factor,
            noise=trace.noise * factor,
            held=(trace.held[0] * factor, trace.held[1] * factor),
            full_scale=(trace.full_scale[0] * factor, trace.full_scale[1] * factor),
            trigger_levels=tuple(level * factor for level in trace.trigger_levels),
        )

    def _lay_out(self) -> None:
        lanes = QHBoxLayout(self._lanes)
        lanes.setContentsMargins(0, 0, 0, 0)
        lanes.setSpacing(0)
        lanes.addWidget(self.strips)
        lanes.addWidget(self.traces, 1)
        plots = QWidget()
        column = column_in(plots, scrolling(self._lanes), self.spectrum)
        column.setStretch(0, 5)
        column.setStretch(1, 2)
        self.spectrum.setMinimumHeight(theme.em(9))
        self.spectrum.hide()
        column_in(self, split("live", plots, self._side(), (40, 18))).setContentsMargins(0, 4, 0, 0)

    def _side(self) -> QWidget:
        side, heading = QWidget(), QHBoxLayout()
        heading.addWidget(Label("Go / no-go", 1.15, bold=True), 1)
        heading.addWidget(self.verdict)
        column = QVBoxLayout(side)
        column.setContentsMargins(4, 0, 0, 0)
        column.addLayout(heading)
        column.addWidget(self.checklist, 1)
        column.addWidget(Label("Stored with the next shot", 1.15, bold=True))
        column.addWidget(self.label)
        column.addWidget(self.notes)
        self.notes.setFixedHeight(theme.em(3.6))
        return side
