"""Layout helpers: columns, splitters and scroll areas."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QVBoxLayout, QWidget

from daq_app.console.widgets import theme


def column_in(holder: QWidget, *widgets: QWidget, spacing: int = 4) -> QVBoxLayout:
    column = QVBoxLayout(holder)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(spacing)
    for widget in widgets:
        column.addWidget(widget)
    return column


def split(name: str, left: QWidget, right: QWidget, widths_em: tuple[float, float]) -> QSplitter:
    """A splitter whose wider side takes any extra space. Its position is stored under `name`."""
    splitter = QSplitter(childrenCollapsible=False)
    splitter.setObjectName(name)
    splitter.addWidget(left)
    splitter.addWidget(right)
    splitter.setStretchFactor(widths_em.index(max(widths_em)), 1)
    splitter.setSizes([theme.em(width) for width in widths_em])
    return splitter


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area
