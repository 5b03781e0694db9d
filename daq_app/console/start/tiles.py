"""The start screen's buttons, and its lists of them."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QWidget

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Label, as_html
from daq_app.console.widgets.layouts import column_in
from daq_app.console.widgets.painting import MIDDLE, RIGHT, draw_text, pen, text_width

_MARGIN = 0.7  # in em


class Tile(QPushButton):
    """A title with a line under it. Without that line it is a plain button, as wide as its title."""

    def __init__(
        self, title: str, below: str, do: Callable[[], object], hint: str = "", signal: str = ""
    ) -> None:
        """`hint` stands at the right. `signal` is a key of the signal colours, or empty."""
        super().__init__()
        self.title, self.below, self._hint, self._signal = title, below, hint, signal
        self.setAccessibleName(title)
        self.setToolTip(as_html(f"{title}\n{below}") if below else "")
        self.setAutoDefault(True)  # so that Enter presses it
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        wide = QSizePolicy.Policy.Ignored if below else QSizePolicy.Policy.Fixed
        self.setSizePolicy(wide, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: do())

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self.title) + theme.em(2 * _MARGIN), theme.em(3.1))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = theme.current(), theme.em()
        plain = colours.selected if self.underMouse() else colours.panel
        back, fore = theme.SIGNAL_COLOURS.get(self._signal, (plain, colours.text))
        faint, area = fore if self._signal else colours.faint, QRectF(self.rect())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                pen(colours.accent, width=2.0) if self.hasFocus() else pen(colours.line, width=1.0)
            )
            painter.setBrush(theme.tint(back, 255))
            painter.drawRoundedRect(area.adjusted(1.5, 1.5, -1.5, -1.5), 5, 5)
            if not self.below:
                draw_text(painter, area, self.title, fore, MIDDLE)
                return
            margin = theme.em(_MARGIN)
            top = QRectF(margin, area.center().y() - 1.1 * line, area.width() - 2 * margin, 1.2 * line)
            painter.setFont(theme.font(0.9))
            draw_text(painter, top.translated(0, 1.1 * line), self.below, faint)
            draw_text(painter, top, self._hint, faint, RIGHT)
            top.setRight(top.right() - text_width(painter, self._hint))
            painter.setFont(theme.font(1.15, bold=True))
            draw_text(painter, top, self.title, fore)


class TileList(QWidget):
    """A heading over rows of tiles."""

    def __init__(self, heading: str, if_empty: str = "") -> None:
        super().__init__()
        self.rows: list[Sequence[Tile]] = []
        self._holders: list[QWidget] = []
        self._if_empty = Label(if_empty, wrap=True)
        self._if_empty.setEnabled(False)
        self._column = column_in(self, Label(heading, 1.15, bold=True), self._if_empty, spacing=3)

    def show_rows(self, rows: Sequence[Sequence[Tile]]) -> None:
        for holder in self._holders:
            holder.hide()
            holder.deleteLater()
        self.rows, self._holders = list(rows), [QWidget() for _ in rows]
        for holder, tiles in zip(self._holders, rows, strict=True):
            row = QHBoxLayout(holder)
            row.setContentsMargins(0, 0, 0, 0)
            row.setSpacing(2)
            for tile in tiles:
                row.addWidget(tile, 1 if tile.below else 0)
            self._column.addWidget(holder)
            holder.show()
        self._if_empty.setVisible(not rows)
