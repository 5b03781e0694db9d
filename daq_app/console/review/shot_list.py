"""The list of shots, newest first. A ticked shot is overlaid on the shot that is shown."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from daq_app.console.review.shot_index import ShotEntry
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.console.widgets.result_tables import VERDICTS

_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ShotList(QListWidget):
    chosen = Signal(Path)
    ticks_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.shots: list[ShotEntry] = []
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self.setSpacing(1)
        self.setMinimumWidth(theme.em(8))
        self._tick_clicked = False
        self._shown: Path | None = None
        self.itemChanged.connect(self._ticked)
        self.itemClicked.connect(self._clicked)

    @property
    def ticked(self) -> list[Path]:
        return [shot.path for row, shot in enumerate(self.shots) if self.item(row).checkState() == _TICKED]

    def show_shots(self, shots: Sequence[ShotEntry]) -> None:
        ticked, place = self.ticked, self.verticalScrollBar().value()
        self.shots = list(reversed(shots)) if shots and shots[-1].number else list(shots)
        with QSignalBlocker(self):
            self.clear()
            for shot in self.shots:
                self.addItem(_item(shot, shot.path in ticked))
        self.mark_shown(self._shown)
        self.verticalScrollBar().setValue(place)

    def mark_shown(self, path: Path | None) -> None:
        self._shown = path
        self.setCurrentRow(next((row for row, shot in enumerate(self.shots) if shot.path == path), -1))

    def step(self, rows: int) -> None:
        if 0 <= self.currentRow() + rows < len(self.shots):
            self.chosen.emit(self.shots[self.currentRow() + rows].path)

    def tick_earlier(self) -> None:
        """Tick the first unticked shot below the one that is shown."""
        items = (self.item(row) for row in range(self.currentRow() + 1, len(self.shots)))
        if item := next((item for item in items if item.checkState() == _CLEAR), None):
            item.setCheckState(_TICKED)
            self._tick_clicked = False

    def clear_ticks(self) -> None:
        with QSignalBlocker(self):
            for row in range(self.count()):
                self.item(row).setCheckState(_CLEAR)
        self.ticks_changed.emit()

    def _ticked(self) -> None:
        self._tick_clicked = True
        self.ticks_changed.emit()

    def _clicked(self, item: QListWidgetItem) -> None:
        """Choose the clicked shot, unless the click was on its tick box."""
        on_tick, self._tick_clicked = self._tick_clicked, False
        if on_tick:
            self.mark_shown(self._shown)
        else:
            self.chosen.emit(self.shots[self.row(item)].path)


def _item(shot: ShotEntry, ticked: bool) -> QListWidgetItem:
    colours, left_out = theme.current(), shot.annotations.exclusion
    verdict = "left out" if left_out else VERDICTS[shot.quality] if shot.quality else ""
    taken = f"{shot.taken.astimezone():%H:%M}" if shot.taken else ""
    words = " ".join((left_out.text if left_out else shot.label).split())
    below = " · ".join(filter(None, (taken, words)))
    item = QListWidgetItem(f"{shot.name}  {verdict}\n{below}" if shot.number else f"{shot.name}  {verdict}")
    item.setCheckState(_TICKED if ticked else _CLEAR)
    if left_out or shot.quality in ("suspect", "bad"):
        item.setForeground(QColor(colours.faint if left_out else colours.for_verdict(shot.quality or "")))
    lines = (shot.path.name, shot.label, f"Left out: {left_out.text}" if left_out else "")
    item.setToolTip(
        as_html("\n".join((*filter(None, lines), "Tick it to lay it over the shot that is shown.")))
    )
    return item
