"""Paints what the analysis found on one trace: its band, ailments, marks, fits and expected curve."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from daq_app.console.plots.lane_labels import LabelWriter, Line
from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import Frame, draw_line, pen
from daq_app.results import WORST_FIRST, ChannelResults, Curve, Flag, Mark

SPAN_STRIP = 0.9  # in em: the room under a trace for the brackets of spans

_LEAST_LABELLED_HEIGHT = 3.0  # in em; in a lower lane, labels would bury the trace
_LEAST_AILMENT_PX = 5
_LABEL_SHARES = (0.3, 0.5, 0.15, 0.7)  # how far along a curve its label may point, best first


class FindingsPainter:
    """Give it a frame on the signal's own time axis."""

    def __init__(self, painter: QPainter, frame: Frame, results: ChannelResults) -> None:
        self._painter, self._frame, self._results = painter, frame, results
        self._ailments = ailments_of(results)

    def paint_behind(self, colour: str) -> None:
        """Paint what the trace, which has this colour, must cover."""
        painter, frame, colours = self._painter, self._frame, theme.current()
        for flag in self._ailments:
            if stretch := self._stretch(flag):
                area = QRectF(stretch[0], frame.area.top(), stretch[1] - stretch[0], frame.area.height())
                painter.fillRect(area, theme.tint(colours.for_verdict(flag.quality), 55))
        if band := _peak_band(self._results):
            top, bottom = (min(max(frame.y(value), -1e4), 1e4) for value in reversed(band))
            area = QRectF(frame.area.left(), top, frame.area.width(), max(bottom - top, 1))
            painter.fillRect(area, theme.tint(colour, 60))
        if self._results.expected and (line := visible_part(self._results.expected, frame.times_s)):
            painter.setPen(pen(colours.expected))
            draw_line(painter, frame, *line, bold=len(line[0]) < frame.area.width())

    def paint_over(self, labels: LabelWriter | None) -> None:
        if labels:
            self._tag_ailments(labels)
        if not has_room_for_labels(self._frame.area.height()):
            labels = None
        tagged = {ailment_name(flag) for flag in self._ailments if flag.at_s}
        for mark in sorted(self._results.marks, key=lambda mark: mark.value is None):
            if mark.until_s is not None:
                self._paint_span(mark.label, mark.time_s, mark.until_s, labels)
            elif mark.label not in tagged:
                self._paint_moment(mark, labels)
        for curve in self._results.overlays:
            if line := visible_part(curve, self._frame.times_s):
                self._painter.setPen(pen(theme.current().text, dashed=True))
                draw_line(self._painter, self._frame, *line)
                self._label_curve(line, curve.label, theme.current().text, labels)
        if (expected := self._results.expected) and (line := visible_part(expected, self._frame.times_s)):
            self._label_curve(line, expected.label, theme.current().faint, labels, apart=True)

    def unplaced_ailments(self) -> list[tuple[str, str]]:
        """The text and colour of each ailment that has no place in view. An arrow says where it lies."""
        found = []
        for flag in self._ailments:
            if not self._stretch(flag):
                arrow = "" if not flag.at_s else " ←" if flag.at_s[1] < self._frame.times_s[0] else " →"
                found.append((_tag_text(flag) + arrow, theme.current().for_verdict(flag.quality)))
        return found

    def _stretch(self, flag: Flag) -> tuple[float, float] | None:
        """Where the ailment is in view, in pixels."""
        if flag.at_s is None:
            return None
        area, (left, right) = self._frame.area, map(self._frame.x, flag.at_s)
        spare = max(_LEAST_AILMENT_PX - (right - left), 0) / 2
        left, right = max(left - spare, area.left()), min(right + spare, area.right())
        return (left, right) if left < right else None

    def _tag_ailments(self, labels: LabelWriter) -> None:
        for flag in self._ailments:
            if stretch := self._stretch(flag):
                signal = "quiet" if flag.quality == "good" else theme.SIGNAL_OF_QUALITY[flag.quality]
                labels.write_tag(*stretch, _tag_text(flag), signal)

    def _paint_span(self, label: str, first_s: float, last_s: float, labels: LabelWriter | None) -> None:
        area, ends = self._frame.area, (self._frame.x(first_s), self._frame.x(last_s))
        left, right = max(ends[0], area.left()), min(ends[1], area.right())
        if left > right or not has_room_for_labels(area.height()):
            return
        y, reach = round(area.bottom() - theme.em(SPAN_STRIP) / 2) - 0.5, theme.em(0.25)
        self._painter.setPen(pen(theme.current().faint))
        self._painter.drawLine(QLineF(left, y, right, y))
        for x in (x for x in ends if left <= x <= right):
            self._painter.drawLine(QLineF(x, y - reach, x, y + reach))
        if labels:
            labels.write_on_span(left, right, y, label)

    def _paint_moment(self, mark: Mark, labels: LabelWriter | None) -> None:
        painter, colours, area, x = (
            self._painter,
            theme.current(),
            self._frame.area,
            self._frame.x(mark.time_s),
        )
        if not area.left() <= x <= area.right():
            return
        if mark.value is None:
            point = QPointF(x, area.center().y())
            painter.setPen(pen(colours.faint, dashed=True))
            painter.drawLine(QLineF(round(x) + 0.5, area.top(), round(x) + 0.5, area.bottom()))
        else:
            point, radius = QPointF(x, self._frame.y(mark.value)), theme.em(0.22)
            painter.setPen(pen(colours.text, width=1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(point, radius, radius)
        if labels:
            labels.write_near([point], mark.label, colours.text)

    def _label_curve(
        self, line: Line, text: str, colour: str, labels: LabelWriter | None, apart: bool = False
    ) -> None:
        """Point at where the curve stands out: from the trace if `apart`, else from the baseline."""
        if labels is None:
            return
        x, y = self._frame.x(line[0]), self._frame.y(line[1])
        heights = np.nan_to_num(np.abs(line[1] - (self._results.baseline or 0.0)))
        sizes = labels.distances_from_trace(x, y) if apart else heights
        area = self._frame.area
        in_view = (area.left() <= x) & (x <= area.right()) & (area.top() <= y) & (y <= area.bottom())
        places = np.flatnonzero(in_view & (sizes >= sizes.max() / 5))
        if len(places):
            chosen = (places[int(share * len(places))] for share in _LABEL_SHARES)
            labels.write_near([QPointF(x[index], y[index]) for index in chosen], text, colour)


def has_room_for_labels(lane_height: float) -> bool:
    return lane_height >= theme.em(_LEAST_LABELLED_HEIGHT)


def ailments_of(results: ChannelResults) -> list[Flag]:
    """The flags to show on the trace, worst first: those that worry, and remarks that have a place."""
    shown = (flag for flag in results.flags if flag.at_s or flag.quality != "good")
    return sorted(shown, key=lambda flag: WORST_FIRST.index(flag.quality))


def ailment_name(flag: Flag) -> str:
    return flag.code.replace("-", " ")


def visible_part(curve: Curve, times_s: tuple[float, float]) -> Line | None:
    """The curve's points in this range of time, and one more on each side. None if it has none there."""
    first, stop = curve.x.searchsorted(times_s)
    if stop == 0 or first == len(curve.x):
        return None
    part = slice(max(first - 1, 0), stop + 1)
    return curve.x[part], curve.y[part]


def _tag_text(flag: Flag) -> str:
    return (
        ailment_name(flag)
        if flag.quality == "good"
        else f"{theme.SYMBOLS[flag.quality]} {ailment_name(flag)}"
    )


def _peak_band(results: ChannelResults) -> tuple[float, float] | None:
    """The peak's level minus and plus its expanded uncertainty, or None if there is none to draw."""
    peak = results.results.get("best_peak")
    if peak is None or peak.U is None or peak.unit != results.unit or peak.lower_bound:
        return None
    top = (results.baseline or 0.0) + peak.value
    return top - peak.U, top + peak.U
