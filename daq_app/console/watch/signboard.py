"""A field of colour with words on it, in the largest letters that fit."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from daq_app.console.widgets import theme

_CENTRED = Qt.AlignmentFlag.AlignCenter.value
_SMALLEST_PX = 11


class Signboard(QWidget):
    def __init__(self, bold: bool = False, wrap: bool = True, tallest: float = 1.0) -> None:
        """`tallest` is the most of its height that a line may take."""
        super().__init__()
        self.text, self.signal = "", ""
        self._bold, self._tallest = bold, tallest
        self._flags = _CENTRED | (Qt.TextFlag.TextWordWrap.value if wrap else 0)

    def show_text(self, text: str, signal: str = "") -> None:
        """`signal` is a key of the signal colours, or empty for those of the theme."""
        if (text, signal) != (self.text, self.signal):
            self.text, self.signal = text, signal
            self.setAccessibleName(text)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        back, fore = theme.SIGNAL_COLOURS.get(self.signal, (colours.panel, colours.text))
        margin = self.window().width() // 60
        area = self.rect().adjusted(margin, 2, -margin, -2)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(back))
            painter.setFont(self._largest_font(area))
            painter.setPen(QColor(fore))
            painter.drawText(area, self._flags, self.text)

    def _largest_font(self, area: QRect) -> QFont:
        font, size = QFont(theme.font(bold=self._bold)), 0.8 * self._tallest * area.height()
        while True:
            font.setPixelSize(max(round(size), _SMALLEST_PX))
            needed = QFontMetrics(font).boundingRect(area, self._flags, self.text)
            if size <= _SMALLEST_PX or (needed.width() <= area.width() and needed.height() <= area.height()):
                return font
            size *= 0.94
