"""Labels that show text literally. By default, Qt and pyqtgraph would interpret it as HTML."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QToolButton

from daq_app.console.widgets import theme
from daq_app.report.verdict import ShotVerdict

SIMULATED = "SIMULATED"


def as_html(text: str) -> str:
    return f'<span style="white-space: pre-wrap">{html.escape(text)}</span>'


def escape_ampersands(text: str) -> str:
    """Escape `&`, which marks a shortcut key in menus, tabs and buttons."""
    return text.replace("&", "&&")


class Label(QLabel):
    def __init__(self, text: str = "", scale: float = 1.0, bold: bool = False, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(theme.font(scale, bold))
        self.setWordWrap(wrap)
        self.setText(text)
        if wrap:
            self.setMinimumWidth(1)  # or one long word would widen the window

    def show_if_any(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


class ElidedLabel(Label):
    """A one-line label that ends in an ellipsis when space is short. Its tooltip has the whole text."""

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        self.setToolTip(as_html(text) if text else "")

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


class Badge(Label):
    """A label on one of the theme's signal colours. It is hidden while its text is empty."""

    def __init__(self, scale: float = 1.0, wrap: bool = False) -> None:
        super().__init__(scale=scale, bold=True, wrap=wrap)
        self.hide()

    def show_text(self, text: str, signal: str = "quiet") -> None:
        back, fore = theme.SIGNAL_COLOURS[signal]
        style = f"QLabel {{ background: {back}; color: {fore}; border-radius: 4px; padding: 3px 8px; }}"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.show_if_any(text)

    def show_verdict(self, verdict: ShotVerdict | None) -> None:
        if verdict is None:
            self.show_text("")
        else:
            self.show_text(
                f"{theme.SYMBOLS[verdict.quality]} {verdict.word}", theme.SIGNAL_OF_QUALITY[verdict.quality]
            )

    def mark_simulated(self, simulated: bool) -> None:
        self.show_text(SIMULATED if simulated else "", "simulated")


def chip(action: QAction) -> QToolButton:
    """A small button for an action. It never takes the keyboard focus."""
    button = QToolButton()
    button.setProperty("chip", True)
    button.setDefaultAction(action)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
