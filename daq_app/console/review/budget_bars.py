"""One measurement's uncertainty budget, as bars."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import RIGHT, draw_text, text_width
from daq_app.report.wording import unit_text, with_best_prefix
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant


class BudgetBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.bars: list[tuple[str, str, float]] = []  # source, size as text, fraction of the largest

    def show_budget(self, measurement: Measurement | None) -> None:
        self.bars = []
        if measurement is not None and measurement.budget and not measurement.lower_bound:
            shown = with_best_prefix(measurement)
            terms = sorted(shown.budget, key=lambda term: -term.contribution)
            largest = terms[0].contribution or math.inf
            for term in terms:
                size = f"{significant(term.contribution, 2)} {unit_text(shown.unit)}"
                self.bars.append((term.source, size, term.contribution / largest))
        self.setFixedHeight(len(self.bars) * theme.em(1.55))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line, width = theme.current(), theme.em(), self.width()
        with QPainter(self) as painter:
            painter.setFont(theme.font(0.95))
            for index, (source, size, share) in enumerate(self.bars):
                top, needed = index * theme.em(1.55), text_width(painter, size) + 8
                draw_text(painter, QRectF(0, top, width - needed, line), source, colours.text)
                draw_text(painter, QRectF(width - needed, top, needed, line), size, colours.faint, RIGHT)
                painter.fillRect(QRectF(0, top + line, width, line / 3), QColor(colours.line))
                painter.fillRect(QRectF(0, top + line, share * width, line / 3), QColor(colours.accent))
