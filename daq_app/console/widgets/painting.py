"""Painting in pixels, shared by the live traces and a shot's lanes."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, cast

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPen, QStaticText

from daq_app.aliases import Floats
from daq_app.console.widgets import theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
MIDDLE = Qt.AlignmentFlag.AlignCenter
_SHARE_BEFORE = {RIGHT: 1, MIDDLE: 0.5}  # of the room that a text leaves
_Four = tuple[float, float, float, float]  # which PySide does not declare
_FAR = 1e6  # pixels; Qt's rasteriser overflows not far beyond


@dataclass(frozen=True)
class Frame:
    """A rectangle on screen and the time and value ranges that it shows. `x` and `y` convert to pixels."""

    area: QRectF
    times_s: tuple[float, float]
    values: tuple[float, float]

    @cached_property
    def _origin_and_scales(self) -> tuple[float, float, float, float]:
        """Kept, since each call into Qt costs more than the arithmetic."""
        (first, last), (low, high), area = self.times_s, self.values, self.area
        return area.left(), area.bottom(), area.width() / (last - first), area.height() / (high - low)

    def x(self, time_s: Any) -> Any:
        left, _, per_s, _ = self._origin_and_scales
        return left + (time_s - self.times_s[0]) * per_s

    def y(self, value: Any) -> Any:
        _, bottom, _, per_unit = self._origin_and_scales
        return bottom - (value - self.values[0]) * per_unit


@cache
def pen(colour: str, dashed: bool = False, width: float = 0.0, alpha: int = 255) -> QPen:
    """A cached pen. The default width is one pixel, which Qt draws many times faster than any other."""
    return QPen(theme.tint(colour, alpha), width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


def draw_line(painter: QPainter, frame: Frame, times_s: Floats, values: Floats, bold: bool = False) -> None:
    draw_pixels(painter, frame.x(times_s).clip(-_FAR, _FAR), frame.y(values).clip(-_FAR, _FAR), bold)


def draw_pixels(painter: QPainter, x: Floats, y: Floats, bold: bool = False) -> None:
    """Draw a line in pixel coordinates, with gaps where `y` is NaN. Bold is three thin lines, for speed."""
    known = np.isfinite(y)
    edges = [0, len(y)]
    if not known.all():
        edges = (
            [0] * bool(known[0])
            + ((known[1:] != known[:-1]).nonzero()[0] + 1).tolist()
            + [len(y)] * bool(known[-1])
        )
    for first, stop in zip(edges[::2], edges[1::2], strict=True):
        line = arrayToQPolygonF(x[first:stop], y[first:stop])
        painter.drawPolyline(line)
        if bold:
            painter.drawPolyline(line.translated(1, 0))
            painter.drawPolyline(line.translated(0, 1))


def draw_level(painter: QPainter, frame: Frame, value: float) -> None:
    y = frame.y(value)
    if frame.area.top() <= y <= frame.area.bottom():
        painter.drawLine(QLineF(frame.area.left(), y, frame.area.right(), y))


def draw_text(
    painter: QPainter, area: QRectF, text: str, colour: str, align: Qt.AlignmentFlag = LEFT
) -> None:
    """Draw text on one line, with an ellipsis if it does not fit."""
    left, top, room, height = cast("_Four", area.getRect())
    laid_out, width, own_height = _laid_out(text, painter.font(), math.ceil(room))
    left += (room - width) * _SHARE_BEFORE.get(align, 0)
    painter.setPen(pen(colour))
    painter.drawStaticText(round(left), round(top + (height - own_height) / 2), laid_out)


def draw_tick_box(painter: QPainter, area: QRectF, colour: str, ticked: bool) -> None:
    """Draw a box of this colour in the middle of `area`: filled and ticked, or empty."""
    half, middle = theme.em(0.38), area.center()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour, width=1.2, alpha=255 if ticked else 170))
    painter.setBrush(theme.tint(colour, 255 if ticked else 0))
    painter.drawRoundedRect(QRectF(middle.x() - half, middle.y() - half, 2 * half, 2 * half), 2, 2)
    if ticked:
        painter.setPen(pen(theme.current().panel, width=half / 3.5))
        painter.drawPolyline(
            [middle + QPointF(*at) * half for at in ((-0.55, 0), (-0.15, 0.45), (0.55, -0.45))]
        )
    painter.restore()


def text_width(painter: QPainter, text: str) -> float:
    return _laid_out(text, painter.font(), int(_FAR))[1]


@lru_cache(maxsize=2048)
def _laid_out(text: str, font: QFont, widest: int) -> tuple[QStaticText, float, float]:
    """The prepared text, its width and its height. Cached, as layout is several times slower than drawing."""
    metrics = QFontMetrics(font)
    fitted = metrics.elidedText(text, Qt.TextElideMode.ElideRight, widest)
    laid_out = QStaticText(fitted)
    laid_out.setTextFormat(Qt.TextFormat.PlainText)
    laid_out.prepare(font=font)
    return laid_out, metrics.horizontalAdvance(fitted), laid_out.size().height()


def round_step(least: float) -> float:
    """The smallest number of the form 1, 2 or 5 times a power of ten that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(size * decade for size in (1, 2, 5, 10, 20) if size * decade >= least)


def ticks(low: float, high: float, most: float) -> list[float]:
    """Round values from `low` to `high` that divide the range into at most `most` steps."""
    step = round_step((high - low) / max(most, 1))
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def draw_value_axis(painter: QPainter, frame: Frame, gutter: float) -> None:
    """Grid lines, with their values in the `gutter` to the left."""
    colours, line = theme.current(), theme.em()
    left, top, right, bottom = cast("_Four", frame.area.getCoords())
    values, labelled = _value_ticks(frame, top + line / 4, bottom - line / 4)
    painter.setPen(pen(colours.grid))
    painter.drawLines([QLineF(left, y, right, y) for y in map(frame.y, values) if top <= y <= bottom])
    for value in labelled:
        place = QRectF(left - gutter, frame.y(value) - line / 2, gutter - 5, line)
        draw_text(painter, place, f"{value:.7g}", colours.faint, RIGHT)


def _value_ticks(frame: Frame, top: float, bottom: float) -> tuple[list[float], list[float]]:
    """The y axis ticks, and those from `top` to `bottom`. Two are wanted there: one label gives no scale."""
    lines = frame.area.height() / theme.em()
    for most in (max(lines / 1.6, 3), lines, 1.5 * lines) if lines > 3 else (3,):
        values = ticks(*frame.values, most)
        if len(labelled := [value for value in values if top <= frame.y(value) <= bottom]) >= 2:
            break
    return values, labelled


def padded(low: float, high: float, below: float = 0.08, above: float = 0.08) -> tuple[float, float]:
    """An axis range with margins around `low` and `high`. It is valid even if they are equal or NaN."""
    if not (math.isfinite(low) and math.isfinite(high)):
        return -1.0, 1.0
    if high - low <= 1e-12 * abs(high):
        low, high = low - (abs(low) / 10 or 1.0), high + (abs(high) / 10 or 1.0)
    return low - below * (high - low), high + above * (high - low)


def time_text(time_s: float, step_s: float, largest_s: float) -> str:
    """Format a time in the unit that suits `largest_s`, with enough decimals to resolve `step_s`."""
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((pair for pair in units if largest_s >= pair[1]), ("ns", 1e-9))
    decimals = max(-math.floor(math.log10(step_s / size) + 1e-9), 0)
    return f"{time_s / size:z.{decimals}f} {unit}"
