"""The Live page: channel strips, live traces and spectrum, the go/no-go list, and the next shot."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.analysis.spectrum import Spectrum
from daq_app.check import Check
from daq_app.console.display_units import DisplayUnits
from daq_app.console.live.checklist import STATUSES, Checklist
from daq_app.console.live.next_shot import NextShotPanel
from daq_app.console.live.readiness import with_status
from daq_app.console.live.strips import ExpectedPeak, Strips, expected_of, lane_areas, strip_of
from daq_app.console.live.tap_test import TapTest
from daq_app.console.live.traces import LiveTraces
from daq_app.console.plots.plot_view import PlotView
from daq_app.console.widgets import theme
from daq_app.console.widgets.actions import action
from daq_app.console.widgets.labels import Badge, Label, chip
from daq_app.console.widgets.layouts import column_in, scrolling, split
from daq_app.evaluation.summaries import same_plan
from daq_app.plan.model import Plan
from daq_app.report.wording import unit_text
from daq_app.results import Curve, Plot
from daq_app.text.numbers import counted

_SPANS_S = (1.0, 2.0, 5.0, 10.0, 30.0)
_USUAL_SPAN_S = 5.0


class LivePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.units = DisplayUnits()
        self.seconds = _USUAL_SPAN_S
        self.selected = ""  # the channel of the spectrum
        self.strips, self.traces, self.spectrum = Strips(), LiveTraces(), PlotView()
        self.checklist, self.verdict = Checklist(), Badge()
        self.next_shot, self.tap_prompt = NextShotPanel(), Badge(1.15, wrap=True)
        self.tools = QHBoxLayout()
        self.tap_test: TapTest | None = None  # the latest; its outcomes stay when it has ended
        self.tap_action = action(self, "Tap test", "G", self._toggle_tap_test, checkable=True)
        self.spectrum_action = action(self, "Live spectrum", "L", self._toggle_spectrum, "Spectrum", True)
        self._lanes = QWidget()
        self._scroller = scrolling(self._lanes)
        self._plan = Plan()
        self._expected: dict[str, ExpectedPeak | None] = {}
        self._unconverted: Mapping[str, LiveTrace] = {}
        self._lay_out()
        self.strips.picked.connect(self._select)
        self.next_shot.returned.connect(self.setFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_plan(self, plan: Plan) -> None:
        """Call with each new plan, and when its entered values change."""
        if not same_plan(plan.source, self._plan.source):
            self.end_tap_test()
            self.tap_test = None
        self._plan = plan
        self._expected = {name: expected_of(plan, name) for name in plan.channels}

    def end_tap_test(self) -> None:
        if self.tap_action.isChecked():
            self.tap_action.setChecked(False)
            self._show_tap_test()

    def show_traces(self, traces: Mapping[str, LiveTrace]) -> None:
        self._unconverted = traces
        self.traces.show_traces({name: self._in_units(trace) for name, trace in traces.items()}, self.seconds)

    def show_strips(self, checks: Sequence[Check]) -> None:
        if self.tap_test and self.tap_action.isChecked():
            self.tap_test.listen(self._unconverted, time.monotonic())
            self._show_tap_test()
        traces = self.traces.traces
        if self.selected not in traces and (traces or self.selected):
            self.selected = next(iter(traces), "")
            self.spectrum.show_plots(())
        taps = self.tap_test.outcomes if self.tap_test else {}
        strips = [
            strip_of(name, trace, self._plan, checks, self._expected_in_units(name), taps.get(name))
            for name, trace in traces.items()
        ]
        self._lanes.setMinimumHeight(theme.em(1.2) + len(strips) * theme.em(0.95))
        self.strips.show_strips(strips, self.selected, self._scroller.viewport().width())

    def show_checks(self, checks: Sequence[Check]) -> None:
        self.checklist.show_checks(checks, self._plan)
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
        names = (
            self.tap_test.gauges
            if self.tap_test and self.tap_action.isChecked()
            else list(self.traces.traces)
        )
        if self.selected in names:
            self._select(names[(names.index(self.selected) + step) % len(names)])

    def zoom(self, factor: float) -> None:
        place = _SPANS_S.index(self.seconds) + (-1 if factor > 1 else 1)
        self.seconds = _SPANS_S[min(max(place, 0), len(_SPANS_S) - 1)]

    def _select(self, name: str) -> None:
        self.selected = name
        self.strips.show_strips(self.strips.strips, name, self._scroller.viewport().width())
        names = list(self.traces.traces)
        if name in names:
            self._scroller.ensureVisible(
                0, round(lane_areas(self.strips, len(names))[names.index(name)].center().y())
            )
        if self.tap_test and self.tap_action.isChecked() and name != self.tap_test.wanted:
            self.tap_test.ask_for(name)
            self._show_tap_test()

    def _toggle_tap_test(self) -> None:
        if self.tap_action.isChecked():
            self.seconds = _USUAL_SPAN_S  # enough quiet around a tap to tell it from the noise
            self.tap_test = TapTest(self._plan, self._unconverted, time.monotonic())
        self._show_tap_test()

    def _show_tap_test(self) -> None:
        test = self.tap_test if self.tap_action.isChecked() else None
        self.tap_prompt.show_text(*(test.prompt if test else ("",)))
        tags = {
            name: (f"{theme.SYMBOLS[each.quality]} {each.text}", theme.SIGNAL_OF_QUALITY[each.quality])
            for name, each in (test.outcomes.items() if test else ())
        }
        self.traces.tags = {test.wanted: ("Tap this gauge", "busy")} | tags if test else {}
        if test and test.wanted not in ("", self.selected):
            self._select(test.wanted)

    def _expected_in_units(self, name: str) -> ExpectedPeak | None:
        expected = self._expected.get(name)
        return expected and expected.times(self.units.conversion(self._unconverted[name].unit)[0])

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
        column = column_in(plots, self.tap_prompt, self._scroller, self.spectrum)
        column.setStretch(1, 5)
        column.setStretch(2, 2)
        column.addLayout(self.tools)
        self.tools.setSpacing(4)
        for each in (self.tap_action, self.spectrum_action):
            self.tools.addWidget(chip(each))
        self.spectrum.setMinimumHeight(theme.em(9))
        self.spectrum.hide()
        halves = split("live_and_grid", plots, self._side(), (46, 32))
        halves.setStretchFactor(1, 1)  # on a small screen, both give way
        column_in(self, halves).setContentsMargins(0, 4, 0, 0)

    def _side(self) -> QWidget:
        side, heading = QWidget(), QHBoxLayout()
        heading.addWidget(Label("Go / no-go", 1.15, bold=True), 1)
        heading.addWidget(self.verdict)
        column = QVBoxLayout(side)
        column.setContentsMargins(4, 0, 0, 0)
        column.addLayout(heading)
        column.addWidget(self.checklist, 1)
        column.addWidget(self.next_shot)
        return side
