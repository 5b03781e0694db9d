"""Labels that show text as it was typed. Left alone, Qt and pyqtgraph read it as HTML."""

import html

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QToolButton

from daq_app.console.widgets import theme

SIMULATED = "SIMULATED"


def as_html(text: str) -> str:
    return f'<span style="white-space: pre-wrap">{html.escape(text)}</span>'


def as_caption(text: str) -> str:
    """For menus, tabs and buttons, where `&` marks a key."""
    return text.replace("&", "&&")


class Label(QLabel):
    def __init__(self, text: str = "", scale: float = 1.0, bold: bool = False, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(theme.font(scale, bold))
        self.setWordWrap(wrap)
        self.setText(text)


class ShortLabel(Label):
    """Gives way to its neighbours by ending in an ellipsis; the whole text is its tooltip."""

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
    """Words on one of the signal colours; hidden while it has none."""

    def __init__(self, scale: float = 1.0, wrap: bool = False) -> None:
        super().__init__(scale=scale, bold=True, wrap=wrap)
        self.hide()

    def say(self, text: str, signal: str = "quiet") -> None:
        back, fore = theme.SIGNALS[signal]
        style = f"QLabel {{ background: {back}; color: {fore}; border-radius: 4px; padding: 3px 8px; }}"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.setText(text)
        self.setVisible(bool(text))

    def mark_simulated(self, simulated: bool) -> None:
        self.say(SIMULATED if simulated else "", "simulated")


def chip(action: QAction) -> QToolButton:
    """A small button for an action, which leaves the keyboard where it is."""
    button = QToolButton()
    button.setProperty("chip", True)
    button.setDefaultAction(action)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
