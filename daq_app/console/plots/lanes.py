"""Paints one lane of a shot's plot: its axis, its traces and their findings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from daq_app.aliases import Floats
from daq_app.analysis.pyramid import Pyramid
from daq_app.console.plots.findings import SPAN_STRIP, FindingsPainter, has_room_for_labels, visible_part
from daq_app.console.plots.lane_labels import LabelWriter, Line
from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import (
    MIDDLE,
    Frame,
    draw_line,
    draw_text,
    draw_value_axis,
    padded,
    pen,
    text_width,
)
from daq_app.report.wording import unit_text
from daq_app.results import ChannelResults
from daq_app.signals import Signal

_MIN_DOT_SPACING_PX = 7


@dataclass(frozen=True, eq=False)
class PlottedTrace:
    """One channel of one shot."""

    label: str
    signal: Signal
    pyramid: Pyramid
    colour: int
    results: ChannelResults | None = None
    zero_s: float = 0.0  # the signal's time that is drawn at 0
    earlier: bool = False  # whether it belongs to an overlaid earlier shot

    def own_times_s(self, times_s: tuple[float, float]) -> tuple[float, float]:
        """This range of plot time, on the signal's own time axis."""
        return times_s[0] + self.zero_s, times_s[1] + self.zero_s

    def sample_range(self, times_s: tuple[float, float]) -> tuple[int, int]:
        """The sample indices (first, one past the last) that cover this range of plot time."""
        first, last = map(self.signal.index, self.own_times_s(times_s))
        return first, min(last + 1, len(self.signal))

    def times_s(self, indices: Floats) -> Floats:
        return self.signal.trace.start_s - self.zero_s + indices / self.signal.rate_hz

    def outline(self, times_s: tuple[float, float], pixels: int) -> Line:
        """The times and values of the min/max envelope over `times_s`, for a plot `pixels` wide."""
        first, stop = self.sample_range(times_s)
        indices, values = self.pyramid.envelope(first - 1, stop + 1, pixels).outline(self.signal.scale)
        return self.times_s(indices), values


@dataclass(frozen=True)
class Lane:
    """Traces that share one y axis."""

    unit: str
    traces: tuple[PlottedTrace, ...]


def paint_lane(
    painter: QPainter,
    area: QRectF,
    lane: Lane,
    times_s: tuple[float, float],
    filtered: Mapping[PlottedTrace, Line],
    gutter: float,
    with_labels: bool,
) -> None:
    pixels = max(round(area.width()), 1)
    lines = {trace: trace.outline(times_s, pixels) for trace in lane.traces}
    frame = Frame(area, times_s, _value_range(lines, times_s, area.height()))
    painter.setFont(theme.font(0.9))
    draw_value_axis(painter, frame, gutter)
    painter.save()
    painter.setClipRect(area)
    marked = {
        trace: FindingsPainter(painter, replace(frame, times_s=trace.own_times_s(times_s)), trace.results)
        for trace in lane.traces
        if trace.results and not trace.earlier
    }
    colours = theme.current()
    for trace, findings in marked.items():
        findings.paint_behind(colours.trace(trace.colour))
    for trace in reversed(lane.traces):
        _paint_trace(painter, frame, trace, lines[trace], filtered.get(trace))
    labels = LabelWriter(painter, frame, [filtered.get(trace, lines[trace]) for trace in list(marked)[:1]])
    alone = next(iter(marked.values())) if len(marked) == 1 else None  # several would bury it in labels
    names = [(trace.label, colours.trace(trace.colour)) for trace in lane.traces]
    labels.write_legend(
        [*(alone.unplaced_ailments() if alone else ()), *names, (unit_text(lane.unit), colours.faint)]
    )
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for findings in marked.values():
        findings.paint_over(labels if alone and with_labels else None)
    painter.restore()


def _value_range(
    lines: Mapping[PlottedTrace, Line], times_s: tuple[float, float], height: float
) -> tuple[float, float]:
    """A y range that fits the traces, marks and expected curves, with room for labels and spans."""
    shown, has_spans = [values for _, values in lines.values()], False
    for trace in lines:
        if trace.results and not trace.earlier:
            (first_s, last_s), marks = trace.own_times_s(times_s), trace.results.marks
            shown.append(
                np.array([m.value for m in marks if m.value is not None and first_s <= m.time_s <= last_s])
            )
            has_spans |= any(mark.until_s is not None for mark in marks)
            if trace.results.expected and (part := visible_part(trace.results.expected, (first_s, last_s))):
                shown.append(part[1])
    values = np.concatenate(shown)
    if len(values) == 0:
        return padded(math.nan, math.nan)
    above, below = (
        min(max(theme.em(lines_of_text) / max(height, 1), 0.06), 0.27)
        for lines_of_text in (0.7, SPAN_STRIP + 0.1 if has_spans and has_room_for_labels(height) else 0)
    )
    share = 1 - above - below  # of the lane, for the values
    return padded(float(np.fmin.reduce(values)), float(np.fmax.reduce(values)), below / share, above / share)


def _paint_trace(
    painter: QPainter, frame: Frame, trace: PlottedTrace, line: Line, filtered: Line | None
) -> None:
    colours = theme.current()
    colour = colours.trace(trace.colour)
    for start, count in trace.signal.trace.gaps:
        first, last = trace.times_s(np.array([start, start + count], dtype=float))
        _paint_gap(painter, frame, first, last)
    painter.setPen(pen(colours.line if filtered else colour))
    close_up = len(line[0]) < frame.area.width()
    draw_line(painter, frame, *line, bold=close_up and not trace.earlier and not filtered)
    if frame.x(1 / trace.signal.rate_hz) - frame.x(0.0) >= _MIN_DOT_SPACING_PX:
        known = np.isfinite(line[1])
        painter.setPen(pen(colour, width=theme.em(0.3)))
        painter.drawPoints(arrayToQPolygonF(frame.x(line[0][known]), frame.y(line[1][known])))
    if filtered:
        painter.setPen(pen(colour))
        draw_line(painter, frame, *filtered, bold=not trace.earlier)


def _paint_gap(painter: QPainter, frame: Frame, first_s: float, last_s: float) -> None:
    left, right = max(frame.x(first_s), frame.area.left()), min(frame.x(last_s), frame.area.right())
    if left <= right:
        area = QRectF(left, frame.area.top(), max(right - left, 1), frame.area.height())
        painter.fillRect(area, theme.tint(theme.current().bad, 70))
        if area.width() > text_width(painter, "no samples"):
            draw_text(painter, area, "no samples", theme.current().text, MIDDLE)
