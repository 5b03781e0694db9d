"""A shot's traces in lanes on one time axis, from the whole record down to single samples."""

from collections.abc import Mapping, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsView

from daq_app.aliases import TimeRange
from daq_app.console.plots.lane_labels import Line
from daq_app.console.plots.lanes import Lane, PlottedTrace, paint_lane
from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import Frame, draw_text, pen, round_step, text_width, ticks, time_text

_MIN_VISIBLE_SAMPLES = 6
_REST_MS = 100  # after a drag, before the labels come back


class TraceView(pg.GraphicsView):  # type: ignore[misc]
    """pyqtgraph handles the mouse and the cursors; the lanes are painted behind them, straight in pixels."""

    moved = Signal()
    cursors_moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.lanes: Sequence[Lane] = ()
        self.filtered: Mapping[PlottedTrace, Line] = {}
        self.frames_drawn = 0
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # so nothing behind is painted
        self.setMinimumHeight(theme.em(6))
        self._drawn_s: TimeRange | None = None
        self._rest_timer = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest_timer.timeout.connect(self.viewport().update)
        self._gutter = theme.em(3.4)
        self._box = pg.ViewBox(enableMenu=False, defaultPadding=0)
        self._box.setMouseEnabled(x=True, y=False)
        self._box.setRange(xRange=(0, 1), yRange=(0, 1))
        self._box.sigXRangeChanged.connect(self._range_changed)
        layout = pg.GraphicsLayout()
        layout.setContentsMargins(self._gutter, 2, 6, theme.em(1.3))
        layout.addItem(self._box)
        self.setCentralItem(layout)
        self._cursors = [self._add_cursor(name) for name in "AB"]

    @property
    def traces(self) -> list[PlottedTrace]:
        return [trace for lane in self.lanes for trace in lane.traces]

    @property
    def times_s(self) -> TimeRange:
        first, last = self._box.viewRange()[0]
        return first, last

    @property
    def full_range_s(self) -> TimeRange:
        """The time range that covers all of every trace."""
        ends = [
            t.signal.time_s(index) - t.zero_s for t in self.traces for index in (0, max(len(t.signal), 1))
        ]
        return (min(ends), max(ends)) if ends else (0.0, 1.0)

    @property
    def cursors_s(self) -> TimeRange | None:
        first, second = self._cursors
        return (first.value(), second.value()) if first.isVisible() else None

    def show_lanes(self, lanes: Sequence[Lane]) -> None:
        self.lanes, self.filtered = lanes, {}
        first, last = self.full_range_s
        fastest_hz = max((trace.signal.rate_hz for trace in self.traces), default=1.0)
        self._box.setLimits(
            xMin=first, xMax=last, minXRange=min(_MIN_VISIBLE_SAMPLES / fastest_hz, last - first)
        )
        self.viewport().update()

    def show_filtered(self, filtered: Mapping[PlottedTrace, Line]) -> None:
        self.filtered = filtered
        self.viewport().update()

    def set_time_range(self, times_s: TimeRange) -> None:
        self._box.setXRange(*times_s, padding=0)

    def zoom(self, factor: float) -> None:
        """Zoom around the first peak in view, or around the centre if there is none."""
        first, last = self.times_s
        marks = [(mark, t.zero_s) for t in self.traces if t.results for mark in t.results.marks]
        points = (mark.time_s - zero_s for mark, zero_s in marks if mark.value is not None)
        middle = next((time_s for time_s in points if first < time_s < last), (first + last) / 2)
        self._box.scaleBy(x=1 / factor, center=pg.Point(middle, 0))

    def pan(self, fraction: float) -> None:
        first, last = self.times_s
        self._box.translateBy(x=fraction * (last - first))

    def place_cursors(self, times_s: TimeRange | None) -> None:
        """Move the two cursors to these times. None hides them."""
        colour = theme.current().text
        for index, cursor in enumerate(self._cursors):
            # Even a hidden cursor is placed anew in each frame, so it leaves the plot.
            if times_s and not cursor.isVisible():
                self._box.addItem(cursor, ignoreBounds=True)
            elif cursor.isVisible() and not times_s:
                self._box.removeItem(cursor)
            cursor.setVisible(times_s is not None)
            cursor.setPen(colour)
            cursor.setHoverPen(colour, width=3)
            cursor.label.setColor(colour)
            cursor.label.fill = pg.mkBrush(theme.current().selected)
            if times_s:
                cursor.setValue(times_s[index])
        self.cursors_moved.emit()

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        colours = theme.current()
        painter.fillRect(exposed, QColor(colours.panel))
        if not self.lanes:
            return
        area = self._box.mapRectToScene(self._box.rect())
        painter.save()
        self._paint_time_axis(painter, Frame(area, self.times_s, (0, 1)))
        has_moved, self._drawn_s = self.times_s != self._drawn_s, self.times_s
        is_moving = has_moved and self._rest_timer.isActive()  # labels take half of a frame's time
        if has_moved:
            self._rest_timer.start()
        height = area.height() / len(self.lanes)
        for index, lane in enumerate(self.lanes):
            place = QRectF(area.left(), area.top() + index * height, area.width(), height)
            paint_lane(painter, place, lane, self.times_s, self.filtered, self._gutter, not is_moving)
            painter.setPen(pen(colours.line))
            painter.drawLine(QLineF(0, place.bottom(), place.right(), place.bottom()))
        painter.restore()
        self.frames_drawn += 1

    def _paint_time_axis(self, painter: QPainter, frame: Frame) -> None:
        colours, area, (first, last) = theme.current(), frame.area, frame.times_s
        painter.setFont(theme.font(0.9))
        width = theme.em(6)
        most = max(area.width() / width, 1)
        step_s = round_step((last - first) / most)
        for time_s in ticks(first, last, most):
            x = frame.x(time_s)
            painter.setPen(pen(colours.grid))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom() + 3))
            text = time_text(time_s, step_s, max(abs(first), abs(last)))
            needed = text_width(painter, text) + 2
            left = min(x - needed / 2, self.width() - needed)
            draw_text(painter, QRectF(left, area.bottom() + 2, needed, theme.em()), text, colours.faint)

    def _add_cursor(self, name: str) -> pg.InfiniteLine:
        cursor = pg.InfiniteLine(movable=True, label=name, labelOpts={"position": 0.04})
        cursor.hide()
        cursor.sigPositionChanged.connect(self._cursor_dragged)
        return cursor

    def _cursor_dragged(self, cursor: pg.InfiniteLine) -> None:
        """Snap the cursor to a sample of the fastest trace, so that its time and value match."""
        if trace := max(self.traces, key=lambda trace: trace.signal.rate_hz, default=None):
            index = min(trace.signal.index(cursor.value() + trace.zero_s), len(trace.signal) - 1)
            cursor.setValue(trace.signal.time_s(index) - trace.zero_s)
        self.cursors_moved.emit()

    def _range_changed(self) -> None:
        self.viewport().update()
        self.moved.emit()
