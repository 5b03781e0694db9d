"""A strip for each channel: level, noise, peak hold, expected peak, headroom and gauge health."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QLineF, QRectF, Signal
from PySide6.QtGui import QColor, QFontMetrics, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.check import Check
from daq_app.console.live.readiness import with_status
from daq_app.console.live.tap_test import TapOutcome
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.console.widgets.painting import RIGHT, draw_text, pen, text_width
from daq_app.console.widgets.result_tables import ABSENT
from daq_app.plan.model import DevicePlan, Plan
from daq_app.plan.wiring import range_v
from daq_app.preflight.headroom import expected_peak
from daq_app.preflight.ranges import LEAST_HEADROOM, clip_level
from daq_app.report.wording import unit_text

_CARD_LINES = 5.2
_TIGHTEST_CARD = 0.8  # of its usual line spacing
_CARD_WIDTH = 19.0  # in em, as are the other widths
_LEAST_TRACE_WIDTH = 14.0
_NAME_WIDTHS = (5.5, 17.0)  # with the unit
_ROW_COLUMNS = {"Level": 4.6, "Noise": 4.2, "Peak hold": 4.6, "Expected": 4.3, "Headroom": 4.8, "Gauge": 6.2}
_FIRST_DROPPED = ("Expected", "Level", "Peak hold", "Noise")  # from a row, to leave room for the traces


@dataclass(frozen=True)
class ExpectedPeak:
    peak: float  # with its sign
    limit: float = math.inf  # at which the plan says that it clips: its range, or a conditioner

    def times(self, factor: float) -> "ExpectedPeak":
        return ExpectedPeak(self.peak * factor, self.limit * factor)


@dataclass(frozen=True)
class Strip:
    name: str
    unit: str
    cells: dict[str, tuple[str, str]]  # by heading: the text, and a verdict or an empty string
    range_used: float  # the fraction of the range that the peak hold has reached
    range_expected: float | None = None  # and that the expected peak will reach


def expected_of(plan: Plan, name: str) -> ExpectedPeak | None:
    """In the channel's own unit. It may be slow, so do not call it for each frame."""
    peak, volts = expected_peak(plan, name), range_v(plan, name)
    if not peak:
        return None
    signed = -abs(peak) if plan.channels[name].polarity == "negative" else peak
    return ExpectedPeak(signed, clip_level(plan, name, volts)[0] if volts else math.inf)


def strip_of(
    name: str,
    trace: LiveTrace,
    plan: Plan,
    checks: Sequence[Check],
    expected: ExpectedPeak | None = None,
    tap: TapOutcome | None = None,
) -> Strip:
    """`expected` is in the trace's unit."""
    range_used = max(
        (held / limit for held, limit in zip(trace.held, sorted(trace.full_scale), strict=True) if limit),
        default=0.0,
    )
    times = _times_expected(trace, expected) if expected else None
    cells = {
        "Level": (_number(trace.level), ""),
        "Noise": (_number(trace.noise), ""),
        "Peak hold": (_number(max(trace.held, key=abs)), ""),
        "Expected": (_number(expected.peak if expected else math.nan), ""),
        "Headroom": ("✕ clipped", "bad") if trace.clipped else _headroom(times),
        "Gauge": _health(
            trace, plan.device_of(name), [check for check in checks if check.subject == name], tap
        ),
    }
    used = min(range_used, 1.0) if range_used > 0 else 0.0
    return Strip(name, unit_text(trace.unit), cells, used, None if times is None else 1 / max(times, 1.0))


def _times_expected(trace: LiveTrace, expected: ExpectedPeak) -> float:
    """How many times the expected peak fits between the level at rest and the end of the range."""
    level = trace.level if math.isfinite(trace.level) else 0.0
    end = min(max(trace.full_scale[expected.peak > 0], -expected.limit), expected.limit)
    return max((end - level) / expected.peak, 0.0)


def _headroom(times: float | None) -> tuple[str, str]:
    if times is None:
        return ABSENT, ""
    text = f"{times:.{2 if times < LEAST_HEADROOM else 1 if times < 10 else 0}f}×"
    verdict = "bad" if times <= 1 else "suspect" if times < LEAST_HEADROOM else ""
    return f"{theme.SYMBOLS[verdict]} {text}" if verdict else text, verdict


def _number(value: float) -> str:
    if not math.isfinite(value):
        return ABSENT
    if abs(value) >= 100 or value == 0:
        return f"{value:z.0f}"
    return (
        f"{value:#.3g}" if abs(value) >= 0.01 else f"{value:#.2g}" if abs(value) >= 1e-3 else f"{value:.1e}"
    )


def _health(
    trace: LiveTrace, device: DevicePlan | None, checks: Sequence[Check], tap: TapOutcome | None
) -> tuple[str, str]:
    if not math.isfinite(trace.level):
        return ABSENT, ""
    if trace.fault:
        return f"✕ {trace.fault}", "bad"
    if tap and tap.quality != "good":
        return f"{theme.SYMBOLS[tap.quality]} {tap.brief}", tap.quality
    if with_status(checks, "no-go"):
        return "✕ no-go", "bad"
    if any(check.topic == "noise" for check in with_status(checks, "warning")):
        return "▲ suspect", "suspect"
    if tap:
        return f"✓ {tap.brief}", "good"
    return ("no fault", "good") if device and device.model.input_faults else ("not tapped", "")


def lane_areas(widget: QWidget, count: int) -> list[QRectF]:
    """One rectangle per channel, below the headings. The strips and the traces share it, so they line up."""
    top = theme.em(1.2)
    height = (widget.height() - top) / max(count, 1)
    return [QRectF(0, top + index * height, widget.width(), height) for index in range(count)]


class Strips(QWidget):
    """Draws each channel's strip as a card, or as a single row when there is no room for cards."""

    picked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.strips: Sequence[Strip] = ()
        self._selected, self._room = "", 0
        self._headings: list[str] = []  # of the rows' columns; none while it draws cards

    def show_strips(self, strips: Sequence[Strip], selected: str, room: int) -> None:
        """`room` is the width that the strips share with the traces."""
        self.strips, self._selected, self._room = strips, selected, room
        self._fit_width()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_width()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if strip := self._strip_at(event.position().y()):
            self.picked.emit(strip.name)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (strip := self._strip_at(event.y())):
            lines = (f"{heading}: {text}" for heading, (text, _) in strip.cells.items())
            QToolTip.showText(
                event.globalPos(), as_html("\n".join((f"{strip.name} [{strip.unit}]", *lines))), self
            )
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.panel))
            painter.setFont(theme.font(0.9))
            draw_text(painter, QRectF(theme.em(0.6), 0, theme.em(5), theme.em(1.2)), "Channel", colours.faint)
            for heading, place in _columns(QRectF(0, 0, self.width(), theme.em(1.2)), self._headings).items():
                draw_text(painter, place, heading, colours.faint, RIGHT)
            for index, (strip, area) in enumerate(
                zip(self.strips, lane_areas(self, len(self.strips)), strict=True)
            ):
                if strip.name == self._selected:
                    painter.fillRect(area, theme.tint(colours.selected, 110))
                painter.fillRect(
                    QRectF(0, area.top() + 1, theme.em(0.25), area.height() - 1), QColor(colours.trace(index))
                )
                painter.setPen(pen(colours.line))
                painter.drawLine(QLineF(area.topLeft(), area.topRight()))
                if self._headings:
                    _paint_row(painter, area, strip, self._headings)
                else:
                    _paint_card(painter, area, strip)

    def _fit_width(self) -> None:
        room = self._room - theme.em(_LEAST_TRACE_WIDTH)
        is_tall = self.height() - theme.em(1.2) >= len(self.strips) * theme.em(_CARD_LINES * _TIGHTEST_CARD)
        if is_tall and room >= theme.em(_CARD_WIDTH):
            self._headings = []
            self.setFixedWidth(theme.em(_CARD_WIDTH))
            return
        metrics, (least, most) = QFontMetrics(theme.font(0.95, bold=True)), map(theme.em, _NAME_WIDTHS)
        texts = (f"{each.name}   {each.unit}" for each in self.strips)
        names = min(max([least, *map(metrics.horizontalAdvance, texts)]), most) + theme.em()
        for dropped in range(len(_FIRST_DROPPED) + 1):
            self._headings = [each for each in _ROW_COLUMNS if each not in _FIRST_DROPPED[:dropped]]
            width = names + theme.em(sum(_ROW_COLUMNS[each] for each in self._headings))
            if width <= room:
                break
        self.setFixedWidth(width)

    def _strip_at(self, y: float) -> Strip | None:
        areas = zip(self.strips, lane_areas(self, len(self.strips)), strict=True)
        return next((strip for strip, area in areas if area.top() <= y < area.bottom()), None)


def _columns(area: QRectF, headings: Sequence[str]) -> dict[str, QRectF]:
    places, right = {}, area.right() - theme.em(0.4)
    for heading in reversed(headings):
        width = theme.em(_ROW_COLUMNS[heading])
        right -= width
        places[heading] = QRectF(right, area.top(), width, area.height())
    return places


def _paint_cell(painter: QPainter, place: QRectF, cell: tuple[str, str]) -> None:
    colours, (text, verdict) = theme.current(), cell
    painter.setFont(theme.font(0.95, bold=verdict in ("suspect", "bad")))
    draw_text(painter, place, text, colours.for_verdict(verdict) if verdict else colours.text, RIGHT)


def _paint_name(painter: QPainter, place: QRectF, strip: Strip, scale: float) -> None:
    painter.setFont(theme.font(0.9))
    unit_width = min(text_width(painter, strip.unit) + 4, place.width() / 2)
    draw_text(
        painter, place.adjusted(place.width() - unit_width, 0, 0, 0), strip.unit, theme.current().faint, RIGHT
    )
    painter.setFont(theme.font(scale, bold=True))
    draw_text(painter, place.adjusted(0, 0, -unit_width, 0), strip.name, theme.current().text)


def _paint_meter(painter: QPainter, place: QRectF, strip: Strip) -> None:
    colours = theme.current()
    painter.fillRect(place, QColor(colours.line))
    colour = QColor(colours.for_verdict(strip.cells["Headroom"][1] or "good"))
    painter.fillRect(
        QRectF(place.left(), place.top(), place.width() * strip.range_used, place.height()), colour
    )
    if strip.range_expected is not None:
        x, reach = place.left() + place.width() * strip.range_expected, place.height() / 2
        painter.fillRect(QRectF(x - 1, place.top() - reach, 2, 4 * reach), QColor(colours.text))


def _paint_row(painter: QPainter, area: QRectF, strip: Strip, headings: Sequence[str]) -> None:
    places, left = _columns(area, headings), theme.em(0.6)
    _paint_name(
        painter, QRectF(left, area.top(), places[headings[0]].left() - left, area.height()), strip, 0.95
    )
    for heading, place in places.items():
        _paint_cell(painter, place, strip.cells[heading])


def _paint_card(painter: QPainter, area: QRectF, strip: Strip) -> None:
    line, margin = min(theme.em(), area.height() / _CARD_LINES), theme.em(0.6)
    width, top = area.width() - 2 * margin, area.center().y() - 2.5 * line
    _paint_name(painter, QRectF(margin, top, width, 1.3 * line), strip, 1.25)
    _paint_meter(painter, QRectF(margin, top + 1.4 * line, width, line / 4), strip)
    for index, (heading, cell) in enumerate(strip.cells.items()):
        column, row = divmod(index, 3)
        left, size = (margin + 0.46 * width, 0.54 * width) if column else (margin, 0.42 * width)
        place = QRectF(left, top + (1.9 + row) * line, size, line)
        painter.setFont(theme.font(0.9))
        draw_text(painter, place, heading, theme.current().faint)
        _paint_cell(painter, place, cell)
