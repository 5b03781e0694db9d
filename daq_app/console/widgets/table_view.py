"""Shows any table of the result model."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFontDatabase, QPalette
from PySide6.QtWidgets import QAbstractItemView, QFrame, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.console.widgets.painting import LEFT
from daq_app.console.widgets.result_tables import Cell, quality_in
from daq_app.report.wording import measurement_text
from daq_app.results import Table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_ROOT = QModelIndex()


def cell_text(cell: Cell, show_k: bool = False) -> str:
    return cell if isinstance(cell, str) else measurement_text(cell, show_k=show_k)


class TableModel(QAbstractTableModel):
    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self.table = Table("", (), ())

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        shown = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.table.columns[section] if shown and section < len(self.table.columns) else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = self.table.rows[index.row()][index.column()]
        if role == Role.DisplayRole:
            return cell_text(cell)
        if role == Role.ToolTipRole:
            return as_html(cell_text(cell, show_k=True)) if cell else None
        quality = quality_in(cell)
        if role == Role.ForegroundRole and quality:
            return QColor(theme.current().for_verdict(quality))
        if role == Role.FontRole and self.table.verbatim:
            return QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        if role == Role.FontRole and quality:
            return theme.font(bold=True)
        return None


class _ColourKeeper(QStyledItemDelegate):
    """Keeps a cell's colour while it is selected, since the colour may be a warning."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if colour := index.data(Role.ForegroundRole):
            option.palette.setColor(QPalette.ColorRole.HighlightedText, colour)


class TableView(QTableView):
    picked = Signal(int, int)  # row and column

    def __init__(self, scale: float = 1.0, model: type[TableModel] = TableModel) -> None:
        super().__init__()
        self._model = model(self)
        self.setModel(self._model)
        self.setItemDelegate(_ColourKeeper(self))
        self.setFont(theme.font(scale))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(theme.em(1.35 * scale))
        header = self.horizontalHeader()
        header.setFont(theme.font(0.9))
        header.setDefaultAlignment(LEFT)
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(64)
        self.selectionModel().currentChanged.connect(self._picked)
        self.clicked.connect(self._picked)  # also the cell that is current already

    @property
    def table(self) -> Table:
        return self._model.table

    def show_table(self, table: Table) -> None:
        header = self.horizontalHeader()
        header.setStretchLastSection(False)
        self._model.beginResetModel()
        self._model.table = table
        self._model.endResetModel()
        for column in range(len(table.columns)):
            needed = max(self.sizeHintForColumn(column) + theme.em(0.3), header.sectionSizeHint(column))
            self.setColumnWidth(column, min(needed, self._max_width(column)))
        header.setStretchLastSection(True)

    def height_for(self, rows: int) -> int:
        header = self.horizontalHeader()
        bar = self.horizontalScrollBar().sizeHint().height() if header.length() > self.width() else 0
        return header.sizeHint().height() + rows * self.verticalHeader().defaultSectionSize() + bar + 4

    def pick(self, row: int, column: int) -> None:
        self.setCurrentIndex(self._model.index(row, column))

    def _max_width(self, column: int) -> int:
        """A column's maximum width. Text is cut short to leave room for numbers; the tooltip has it all."""
        table = self.table
        if table.verbatim or not all(isinstance(row[column], str) for row in table.rows):
            return theme.em(200)
        if column == len(table.columns) - 1:
            return theme.em(4)  # and it stretches
        return theme.em(32)

    def _picked(self, index: QModelIndex) -> None:
        if index.isValid():
            self.picked.emit(index.row(), index.column())
