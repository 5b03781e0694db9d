"""Writes a lane's legend and labels, so that they cover neither each other nor, if possible, a trace."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from daq_app.aliases import Floats
from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import MIDDLE, Frame, draw_text, pen, text_width

Line = tuple[Floats, Floats]  # times and values


class LabelWriter:
    def __init__(self, painter: QPainter, frame: Frame, lines: Sequence[Line]) -> None:
        self._painter, self._area = painter, frame.area
        self._lines = [(frame.x(times_s), frame.y(values)) for times_s, values in lines]
        self._taken: list[QRectF] = []

    def write_legend(self, entries: Sequence[tuple[str, str]]) -> None:
        """Write these texts, each in its colour, at the top right; at the left if they would hide a pulse."""
        line, area = theme.em(), self._area
        self._painter.setFont(theme.font(1.0, bold=True))
        widths = [min(text_width(self._painter, text) + line / 2, area.width() / 2) for text, _ in entries]
        whole = QRectF(area.left(), area.top() + 1, min(sum(widths), area.width() - 4), line)
        at_right = whole.translated(area.width() - 4 - whole.width(), 0)
        if self._avoids_traces(at_right.adjusted(0, 0, 0, line / 2)) or not self._avoids_traces(whole):
            whole = at_right
        left, top = whole.left(), whole.top()
        for (text, colour), width in zip(entries, widths, strict=True):
            if left + width > area.right():
                left, top = whole.left(), top + line
            self._write(QRectF(left, top, width, line), text, colour)
            left += width
        self._painter.setFont(theme.font(0.9))

    def write_near(self, points: Sequence[QPointF], text: str, colour: str) -> None:
        """Write beside the first of the points that has room, with a line that leads to it."""
        line = theme.em(0.9)
        width, gap = text_width(self._painter, text) + 4, 0.7 * line
        fallback = None
        for point in points:
            top = min(max(point.y() - line / 2, self._area.top()), self._area.bottom() - line)
            sides = (point.x() - gap - width, point.x() + gap)
            places = (
                QRectF(left, top + lines * line, width, line) for lines in (0, -0.7, 0.7) for left in sides
            )
            for place in filter(self._avoids_labels, places):
                if self._avoids_traces(place):
                    self._write_with_leader(point, place, text, colour)
                    return
                fallback = fallback or (point, place)
        if fallback:
            self._write_with_leader(*fallback, text, colour)

    def write_on_span(self, left: float, right: float, y: float, text: str) -> None:
        """Write on the line of a span, or against one of its ends if the span is too short."""
        line, width = theme.em(0.8), text_width(self._painter, text) + 6
        lefts = [(left + right - width) / 2] if right - left > width + line else []
        places = (QRectF(x, y - line / 2, width, line) for x in (*lefts, right + 1, left - width - 1))
        if place := next(filter(self._avoids_labels, places), None):
            self._write(place, text, theme.current().faint, alpha=255)

    def write_tag(self, left: float, right: float, text: str, signal: str) -> None:
        """Write on a signal colour, against the stretch from `left` to `right`."""
        line, width = theme.em(0.95), text_width(self._painter, text) + 8
        lefts = (right, left - width, max(left, right - width), left)
        places = [
            QRectF(x, self._area.top() + 1 + row * line, width, line) for row in range(3) for x in lefts
        ]
        free = list(filter(self._avoids_labels, places))
        if free:
            back, fore = theme.SIGNAL_COLOURS[signal]
            place = next(filter(self._avoids_traces, free), free[0])
            self._taken.append(place)
            self._painter.fillRect(place, QColor(back))
            draw_text(self._painter, place, text, fore, MIDDLE)

    def distances_from_trace(self, x: Floats, y: Floats) -> Floats:
        """How far above or below the lane's trace these points are, in pixels. Beside a front that is 0."""
        trace_x, trace_y = self._lines[0]
        if len(trace_x) == 0:
            return np.zeros(len(x))
        near = np.array([np.interp(x + shift, trace_x, trace_y) for shift in (-3, 0, 3)])
        return np.nan_to_num(np.abs(y - np.clip(y, near.min(axis=0), near.max(axis=0))))

    def _write_with_leader(self, point: QPointF, place: QRectF, text: str, colour: str) -> None:
        edge = place.left() if place.left() > point.x() else place.right()
        self._painter.setPen(pen(colour, alpha=170))
        self._painter.drawLine(QLineF(point, QPointF(edge, place.center().y())))
        self._write(place, text, colour)

    def _avoids_labels(self, place: QRectF) -> bool:
        return self._area.contains(place) and not any(map(place.intersects, self._taken))

    def _avoids_traces(self, place: QRectF) -> bool:
        for x, y in self._lines:
            beneath = y[x.searchsorted(place.left()) : x.searchsorted(place.right())]
            if len(beneath) and beneath.min() < place.bottom() - 2 and beneath.max() > place.top() + 2:
                return False
        return True

    def _write(self, place: QRectF, text: str, colour: str, alpha: int = 170) -> None:
        self._taken.append(place)
        self._painter.fillRect(place, theme.tint(theme.current().panel, alpha))
        draw_text(self._painter, place, text, colour, MIDDLE)
