"""The table of channels: each one's colour, quality and main results. A ticked channel is plotted."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPixmap, QResizeEvent

from daq_app.console.widgets import theme
from daq_app.console.widgets.painting import draw_tick_box
from daq_app.console.widgets.result_tables import headline_names, quick_look_table
from daq_app.console.widgets.table_view import Index, Role, TableModel, TableView
from daq_app.report.verdict import JUDGED_FIELDS, outcome_quality
from daq_app.report.wording import field_text
from daq_app.results import WORST_FIRST, ChannelResults, Quality, Results, Table

FIRST_RESULT_COLUMN = 2

_LEADING_SCALE = 1.1
_ROOMY_UP_TO = 6  # channels


class _ChannelModel(TableModel):
    ticked: frozenset[str] = frozenset()
    results: Results | None = None
    names: Sequence[str] = ()  # of the results in the columns
    colours: Sequence[int] = ()  # by row

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, place = index.row(), index.column() - FIRST_RESULT_COLUMN
        channel = str(self.table.rows[row][0])
        if index.column() == 0 and role == Role.DecorationRole:
            return _swatch(theme.current().trace(self.colours[row]), channel in self.ticked)
        if role == Role.FontRole and (index.column() == 0 or place == 0):
            return theme.font(_LEADING_SCALE, bold=True)
        if role == Role.ForegroundRole and self.results and 0 <= place < len(self.names):
            quality = _quality_of(self.results.channels[channel], self.names[place])
            return QColor(theme.current().for_verdict(quality)) if quality else None
        return super().data(index, role)


class QuickLook(TableView):
    ticks_changed = Signal()

    def __init__(self) -> None:
        super().__init__(model=_ChannelModel)
        assert isinstance(self._model, _ChannelModel)
        self._channels = self._model
        self._least_widths: list[int] = []  # of all columns but the reasons
        self.setMinimumHeight(theme.em(4))

    @property
    def ticked(self) -> set[str]:
        return set(self._channels.ticked)

    def show_channels(
        self, results: Results | None, channels: Sequence[str], ticked: set[str], colour_order: Sequence[str]
    ) -> None:
        """Show the channels' results, or only their names. `colour_order` gives each its trace's colour."""
        model, order = self._channels, list(dict.fromkeys([*colour_order, *channels]))
        model.results, model.names = results, headline_names(results) if results else ()
        model.ticked, model.colours = frozenset(ticked), [order.index(name) for name in channels]
        self.verticalHeader().setDefaultSectionSize(theme.em(1.5 if len(channels) <= _ROOMY_UP_TO else 1.2))
        for column in range(len(self.table.columns)):
            self.showColumn(column)
        names = Table("", ("Channel",), tuple((name,) for name in channels))
        self.show_table(quick_look_table(results) if results else names)
        self._least_widths = list(map(self.columnWidth, range(len(self.table.columns) - 1)))
        self._fit_columns()

    def tick(self, ticked: set[str]) -> None:
        if ticked != self.ticked:
            self._channels.ticked = frozenset(ticked)
            self.viewport().update()
            self.ticks_changed.emit()

    def toggle(self, row: int) -> None:
        if 0 <= row < len(self.table.rows):
            self.tick(self.ticked ^ {str(self.table.rows[row][0])})

    def scroll_to_current(self) -> None:
        self.scrollTo(self.currentIndex().siblingAtColumn(0))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        super().mousePressEvent(event)
        if index.column() == 0:
            self.toggle(index.row())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """Show the reasons only if they fit whole, and share out what room is left.

        The side panel always has the reasons of the chosen channel.
        """
        if self._channels.results is None:
            return
        last, metrics = len(self._least_widths), self.fontMetrics()
        needed = max((metrics.horizontalAdvance(str(row[last])) for row in self.table.rows), default=0)
        room = self.viewport().width() - sum(self._least_widths)
        has_reasons = 0 < needed <= room - theme.em()
        self.horizontalHeader().setStretchLastSection(has_reasons)
        self.setColumnHidden(last, not has_reasons)
        spare = 0 if has_reasons else min(max(room // last, 0), theme.em())
        for column, width in enumerate(self._least_widths):
            self.setColumnWidth(column, width + spare)


def _quality_of(channel: ChannelResults, name: str) -> Quality | None:
    """How a judgement counts, or how badly a result is spoiled. None for a result that stands."""
    if name in JUDGED_FIELDS and channel.fields.get(name):
        return outcome_quality(field_text(channel.fields[name]))
    spoilers = (
        flag for flag in channel.flags if name in flag.spoils or (not flag.spoils and flag.quality == "bad")
    )
    return min(
        (flag.quality for flag in spoilers if flag.quality != "good"), key=WORST_FIRST.index, default=None
    )


def _swatch(colour: str, ticked: bool) -> QPixmap:
    size, sharpness = theme.em(0.9), 3
    picture = QPixmap(sharpness * size, sharpness * size)
    picture.setDevicePixelRatio(sharpness)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        draw_tick_box(painter, QRectF(0, 0, size, size), colour, ticked)
    return picture
