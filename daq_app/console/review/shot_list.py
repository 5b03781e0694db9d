"""The list of shots, newest first, and the safety records apart below it."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from daq_app.console.review.shot_index import ShotEntry
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Badge, Label, as_html
from daq_app.console.widgets.layouts import column_in
from daq_app.console.widgets.painting import draw_text, draw_tick_box, text_width
from daq_app.console.widgets.table_view import Index

_LINE = 1.05  # in em, as are the next two
_BOX_COLUMN = 1.6
_MARGIN = 0.35
_SAFETY_ROWS_IN_VIEW = 4
_OVERLAY_HINT = "Tick a shot to lay it over the one that is shown (E)."


class ShotList(QWidget):
    chosen = Signal(Path)
    ticks_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.shots, self.safety_records = _Rows(can_tick=True), _Rows(can_tick=False)
        self._safety_heading = Badge()
        self._safety_heading.setToolTip("Pulses that did not trigger. They are not shots, and in no series.")
        self._shown: Path | None = None
        heading, overlay = QHBoxLayout(), Label("Overlay", 0.9)
        overlay.setToolTip(_OVERLAY_HINT)
        heading.addWidget(Label("Shots", 1.15, bold=True), 1)
        heading.addWidget(overlay, alignment=Qt.AlignmentFlag.AlignBottom)
        column = column_in(self, self.shots, self._safety_heading, self.safety_records)
        column.insertLayout(0, heading)
        column.setContentsMargins(0, theme.em(0.5), 2, 0)
        for rows in (self.shots, self.safety_records):
            rows.chosen.connect(self.chosen)
        self.shots.ticks_changed.connect(self.ticks_changed)

    @property
    def ticked(self) -> list[Path]:
        return [shot.path for shot in self.shots.entries if shot.path in self.shots.ticked]

    def show_shots(self, shots: Sequence[ShotEntry], safety_records: Sequence[ShotEntry]) -> None:
        self.shots.show_entries(shots[::-1] if shots and shots[-1].number else shots)
        self.safety_records.show_entries(safety_records[::-1])
        self._safety_heading.show_text("Safety records" if safety_records else "", "wait")
        self.safety_records.setVisible(bool(safety_records))
        rows = min(len(safety_records), _SAFETY_ROWS_IN_VIEW)
        self.safety_records.setMaximumHeight(rows * self.safety_records.sizeHintForRow(0) + 4)
        self.mark_shown(self._shown)

    def mark_shown(self, path: Path | None) -> None:
        self._shown = path
        for rows in (self.shots, self.safety_records):
            rows.setCurrentRow(next((row for row, e in enumerate(rows.entries) if e.path == path), -1))

    def step(self, rows: int) -> None:
        paths = [entry.path for entry in (*self.shots.entries, *self.safety_records.entries)]
        row = (paths.index(self._shown) if self._shown in paths else -1) + rows
        if 0 <= row < len(paths):
            self.chosen.emit(paths[row])

    def tick_earlier(self) -> None:
        """Tick the first unticked shot below the one that is shown."""
        below = (shot.path for shot in self.shots.entries[self.shots.currentRow() + 1 :])
        if path := next((path for path in below if path not in self.shots.ticked), None):
            self.shots.tick(self.shots.ticked | {path})

    def clear_ticks(self) -> None:
        self.shots.tick(set())


class _Rows(QListWidget):
    chosen = Signal(Path)
    ticks_changed = Signal()

    def __init__(self, can_tick: bool) -> None:
        super().__init__()
        self.entries: Sequence[ShotEntry] = ()
        self.ticked: set[Path] = set()
        self.can_tick = can_tick
        self.setItemDelegate(_RowPainter(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(theme.em(8), theme.em(2.8))

    def show_entries(self, entries: Sequence[ShotEntry]) -> None:
        place = self.verticalScrollBar().value()
        self.clear()
        self.entries = entries
        self.ticked &= {entry.path for entry in entries}
        for entry in entries:
            item = QListWidgetItem("\n".join((f"{entry.name}  {_verdict(entry)}", *_details(entry))), self)
            advice = f"\n{entry.verdict.text}" if entry.verdict else ""
            item.setToolTip(as_html(f"{entry.path.name}\n{item.text()}{advice}"))
        self.verticalScrollBar().setValue(place)

    def tick(self, ticked: set[Path]) -> None:
        self.ticked = ticked
        self.viewport().update()
        self.ticks_changed.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if not index.isValid():
            return
        path = self.entries[index.row()].path
        if self.can_tick and event.position().x() > self.viewport().width() - theme.em(_BOX_COLUMN):
            self.tick(self.ticked ^ {path})
        else:
            self.chosen.emit(path)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Dragging must not move the mark away from the shot that is shown."""


class _RowPainter(QStyledItemDelegate):
    def __init__(self, rows: _Rows) -> None:
        super().__init__(rows)
        self._rows = rows

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        lines = 1 + len(_details(self._rows.entries[index.row()]))
        return QSize(1, theme.em(lines * _LINE + _MARGIN))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colours, entry, area = theme.current(), self._rows.entries[index.row()], QRectF(option.rect)
        margin, is_left_out = theme.em(_MARGIN), entry.annotations.exclusion is not None
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, QColor(colours.selected))
        line = QRectF(margin, area.top() + margin / 2, area.width() - 2 * margin, theme.em(_LINE))
        painter.setFont(theme.font(0.9))
        for number, text in enumerate(_details(entry), 1):
            draw_text(painter, line.translated(0, number * line.height()), text, colours.faint)
        if self._rows.can_tick:
            box = QRectF(
                area.right() - theme.em(_BOX_COLUMN), line.top(), theme.em(_BOX_COLUMN), line.height()
            )
            draw_tick_box(painter, box, colours.accent, entry.path in self._rows.ticked)
            line.setRight(box.left() + margin)
        painter.setFont(theme.font(bold=True))
        draw_text(painter, line, entry.name, colours.faint if is_left_out else colours.text)
        line.setLeft(line.left() + text_width(painter, entry.name) + margin)
        painter.setFont(theme.font(0.9))
        colour = colours.for_verdict(entry.verdict.quality if entry.verdict and not is_left_out else "")
        draw_text(painter, line, _verdict(entry) if line.width() > 0 else "", colour)


def _verdict(entry: ShotEntry) -> str:
    if entry.annotations.exclusion:
        return "left out"
    return f"{theme.SYMBOLS[entry.verdict.quality]} {entry.verdict.word.lower()}" if entry.verdict else ""


def _details(entry: ShotEntry) -> list[str]:
    """The lines under an entry's name."""
    if entry.taken is None:
        return []
    if entry.is_safety_record:
        return [f"now shot {entry.adopted_as}" if entry.adopted_as else "did not trigger"]
    left_out = entry.annotations.exclusion
    words = " ".join((left_out.text if left_out else entry.label).split())
    return [" · ".join(filter(None, (f"{entry.taken.astimezone():%H:%M}", words)))]
