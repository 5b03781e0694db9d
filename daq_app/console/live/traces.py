"""Live min/max traces, with their peak hold and trigger levels."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QWidget

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.aliases import Floats
from daq_app.console.live.strips import lane_areas
from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import (
    MIDDLE,
    RIGHT,
    Frame,
    draw_level,
    draw_pixels,
    draw_text,
    draw_value_axis,
    padded,
    pen,
    round_step,
    text_width,
    ticks,
)
from daq_app.report.wording import unit_text

_MIN_RANGE = 0.05  # of full scale, so that a quiet channel looks quiet


class LiveTraces(QWidget):
    """Redraws only the traces in each frame. The axes and labels are a cached picture."""

    def __init__(self) -> None:
        super().__init__()
        self.traces: Mapping[str, LiveTrace] = {}
        self.frames_drawn = 0
        self.tags: Mapping[str, tuple[str, str]] = {}  # by channel: a text, and the key of its signal colour
        self._seconds = 1.0
        self._backdrop = QPixmap()
        self._backdrop_key: object = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumWidth(theme.em(6))

    def show_traces(self, traces: Mapping[str, LiveTrace], seconds: float) -> None:
        self.traces, self._seconds = traces, seconds
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, traces = theme.current(), list(self.traces.values())
        gutter = theme.em(3.2) if self.height() >= (len(traces) + 1) * theme.em(2.2) else 0
        frames = [
            Frame(area.adjusted(gutter, 1, -2, -1), (-self._seconds, 0.0), _value_range(trace))
            for area, trace in zip(lane_areas(self, len(traces)), traces, strict=True)
        ]
        key = (colours, self.size(), frames, [(trace.trigger_levels, trace.unit) for trace in traces])
        if key != self._backdrop_key:
            self._backdrop_key, self._backdrop = key, self._paint_backdrop(frames, gutter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            for index, (frame, trace) in enumerate(zip(frames, traces, strict=True)):
                painter.setPen(pen(colours.trace(index), alpha=120))
                for held in trace.held:
                    draw_level(painter, frame, held)
                painter.setPen(pen(colours.trace(index)))
                _draw_trace(painter, frame, trace)
            for frame, name in zip(frames, self.traces, strict=True):
                if name in self.tags:
                    _draw_tag(painter, frame, *self.tags[name])
        self.frames_drawn += 1

    def _paint_backdrop(self, frames: list[Frame], gutter: int) -> QPixmap:
        colours, line = theme.current(), theme.em()
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(colours.panel))
        with QPainter(picture) as painter:
            painter.setFont(theme.font(0.9))
            for time_s in ticks(-self._seconds, 0, self.width() / (5 * line)) if frames else ():
                x = frames[0].x(time_s)
                painter.setPen(pen(colours.grid))
                painter.drawLine(QLineF(x, line, x, self.height()))
                text = f"{time_s:g} s" if time_s else "now"
                draw_text(painter, QRectF(x - 3 * line, 0, 3 * line, 1.2 * line), text, colours.faint, RIGHT)
            for frame, trace in zip(frames, self.traces.values(), strict=True):
                if gutter:
                    draw_value_axis(painter, frame, gutter)
                painter.setPen(pen(colours.line))
                painter.drawLine(QLineF(0, frame.area.top() - 1, self.width(), frame.area.top() - 1))
                _draw_trigger(painter, frame, trace)
        return picture


def _value_range(trace: LiveTrace) -> tuple[float, float]:
    """A y range that includes the peak hold and trigger levels, rounded so that it seldom changes."""
    least = _MIN_RANGE * max(map(abs, trace.full_scale))
    shown = [value for value in (*trace.held, *trace.trigger_levels, 0.0) if np.isfinite(value)]
    low, high = max(-min(shown), least), max(max(shown), least)
    if not 0 < min(low, high) <= max(low, high) < np.inf:
        return padded(min(shown), max(shown))
    return padded(-round_step(low), round_step(high), 0.05, 0.05)


def _draw_trace(painter: QPainter, frame: Frame, trace: LiveTrace) -> None:
    """Draw one vertical stroke per pixel column, from the minimum to the maximum of its bins."""
    count, ratio = len(trace.low), painter.device().devicePixelRatioF()
    if count == 0:
        return
    left, right = max(frame.x(-count * trace.bin_s), frame.area.left()), frame.area.right()
    x, starts, order = _columns(int(left * ratio), int(right * ratio), count, ratio)
    ends = np.concatenate((np.fmin.reduceat(trace.low, starts), np.fmax.reduceat(trace.high, starts)))
    draw_pixels(painter, x, frame.y(np.maximum(np.minimum(ends[order], frame.values[1]), frame.values[0])))


@lru_cache(maxsize=16)
def _columns(
    first: int, stop: int, bins: int, ratio: float
) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Each point's x, each column's first bin, and the order that goes up one column and down the next."""
    count = max(stop - first, 0)
    order = np.column_stack((np.arange(count), count + np.arange(count)))
    order[1::2] = order[1::2, ::-1]
    x = np.repeat((first + np.arange(count) + 0.5) / ratio, 2)
    return x, np.arange(count) * bins // max(count, 1), order.ravel()


def _draw_tag(painter: QPainter, frame: Frame, text: str, signal: str) -> None:
    """Write at the left of a lane, where the oldest samples are."""
    area, (back, fore) = frame.area, theme.SIGNAL_COLOURS[signal]
    scale = 1.2 if area.height() > theme.em(3) else 0.85
    painter.setFont(theme.font(scale, bold=True))
    width = min(text_width(painter, text) + theme.em(0.8), area.width())
    place = QRectF(area.left(), area.top(), width, min(theme.em(1.2 * scale), area.height()))
    painter.fillRect(place, QColor(back))
    draw_text(painter, place, text, fore, MIDDLE)


def _draw_trigger(painter: QPainter, frame: Frame, trace: LiveTrace) -> None:
    colour, line = theme.current().text, theme.em(0.9)
    for level in trace.trigger_levels:
        painter.setPen(pen(colour, dashed=True))
        draw_level(painter, frame, level)
        if frame.area.height() >= 3 * line:
            y = frame.y(level)
            top = y - line if y - line >= frame.area.top() else y
            place = QRectF(frame.area.left() + 4, top, frame.area.width(), line)
            draw_text(painter, place, f"trigger {level:.5g} {unit_text(trace.unit)}", colour)
