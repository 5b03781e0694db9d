"""The light and dark themes. Hues follow Okabe and Ito's palette for colour-blind users."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    panel: str
    line: str
    grid: str
    text: str
    faint: str
    accent: str
    selected: str
    good: str
    suspect: str
    bad: str
    expected: str  # a curve behind a trace
    traces: tuple[str, ...]

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]

    def for_verdict(self, verdict: str) -> str:
        """The colour of a channel's quality or a check's status."""
        colours = {"good": self.good, "suspect": self.suspect, "bad": self.bad}
        return colours.get(
            {"go": "good", "warning": "suspect", "no-go": "bad"}.get(verdict, verdict), self.faint
        )


DARK = Theme(
    window="#1b1f26",
    panel="#11141a",
    line="#39414d",
    grid="#232932",
    text="#e9edf2",
    faint="#9aa5b4",
    accent="#56b4e9",
    selected="#24435c",
    good="#35d0a5",
    suspect="#f0c442",
    bad="#ff7a45",
    expected="#6d7888",
    traces=("#56b4e9", "#e69f00", "#2fc79b", "#e08fbc", "#f0e442", "#ff7a45", "#9fa8ff", "#d5dae1"),
)
LIGHT = Theme(
    window="#eef1f5",
    panel="#ffffff",
    line="#c0c8d2",
    grid="#e9ecf0",
    text="#161b22",
    faint="#566170",
    accent="#0072b2",
    selected="#cfe5f5",
    good="#007a5a",
    suspect="#8f6400",
    bad="#c23b00",
    expected="#a3acb8",
    traces=("#0072b2", "#c27c00", "#008a64", "#b5548a", "#7a7000", "#d55e00", "#5448c8", "#3a424d"),
)

# (background, text) colours for what must be readable across a room; the same in both themes.
SIGNAL_COLOURS = {
    "quiet": ("#3b4554", "#ffffff"),
    "ready": ("#00795a", "#ffffff"),
    "wait": ("#e69f00", "#000000"),
    "busy": ("#0072b2", "#ffffff"),
    "alarm": ("#c22e00", "#ffffff"),
    "flash": ("#ffffff", "#c22e00"),
    "simulated": ("#f0e442", "#000000"),
}
SIGNAL_OF_QUALITY = {"good": "ready", "suspect": "wait", "bad": "alarm"}
# Each verdict has a symbol, so that it is never shown by colour alone.
SYMBOLS = {"good": "✓", "suspect": "▲", "bad": "✕", "go": "✓", "warning": "▲", "no-go": "✕"}

_STYLE = """
QAbstractItemView, QPlainTextEdit, QLineEdit, QTextEdit {{ border: 1px solid {t.line}; border-radius: 3px; }}
QLineEdit {{ padding: 3px; }}
QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {t.accent}; }}
QHeaderView {{ border: none; background: {t.panel}; }}
QHeaderView::section {{ background: {t.panel}; color: {t.faint}; border: none;
    border-bottom: 1px solid {t.line}; padding: 3px 6px; }}
QTabBar::tab {{ background: transparent; color: {t.faint}; padding: 5px 11px;
    border-bottom: 3px solid transparent; }}
QTabBar::tab:selected {{ color: {t.text}; border-bottom-color: {t.accent}; }}
QTabBar::tab:hover {{ color: {t.text}; }}
QTabWidget::pane {{ border: none; }}
QToolButton[chip] {{ border: 1px solid {t.line}; border-radius: 3px; padding: 3px 7px; }}
QToolButton[chip]:hover {{ border-color: {t.accent}; }}
QToolButton[chip]:checked {{ background: {t.selected}; border-color: {t.accent}; }}
QToolButton[chip]::menu-indicator {{ image: none; }}
QTabWidget > QTabBar {{ font-size: {large}pt; font-weight: bold; }}
QSplitter::handle {{ background: {t.window}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {t.panel}; color: {t.text}; border: 1px solid {t.line}; padding: 4px; }}
"""


@cache
def current() -> Theme:
    return LIGHT if QApplication.palette().window().color().lightness() > 128 else DARK


def apply(theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in {
        theme.panel: (role.Base, role.AlternateBase, role.ToolTipBase),
        theme.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText),
        theme.faint: (role.PlaceholderText,),
        theme.selected: (role.Highlight,),
        theme.accent: (role.Link, role.Accent),
    }.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(theme.faint, 130))
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    scheme = Qt.ColorScheme.Dark if theme is DARK else Qt.ColorScheme.Light
    application.styleHints().setColorScheme(scheme)
    application.setPalette(palette)
    for remembered in (current, font, em):  # cached, as each frame calls them hundreds of times
        remembered.cache_clear()
    style = _STYLE.format(t=theme, large=font(1.15).pointSizeF())
    if style != application.styleSheet():
        application.setStyleSheet(style)


@cache
def tint(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted


@cache
def font(scale: float = 1.0, bold: bool = False) -> QFont:
    scaled = QApplication.font()
    scaled.setPointSizeF(scaled.pointSizeF() * scale)
    scaled.setBold(bold)
    return scaled


@cache
def em(count: float = 1.0) -> int:
    """The height of `count` lines of text, in pixels. Sizes use it, so the window scales with the font."""
    return round(count * QFontMetrics(QApplication.font()).height())
