"""The panel beside the plot: the selected result's budget, and the full reasons for its channel's flags."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from daq_app.console.review.budget_bars import BudgetBars
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Label
from daq_app.console.widgets.layouts import column_in, scrolling
from daq_app.console.widgets.result_tables import Cell
from daq_app.console.widgets.table_view import cell_text


class SidePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name, self.value = Label(wrap=True), Label(scale=1.15, bold=True, wrap=True)
        self.caption, self.bars = Label("Budget, as standard uncertainties", 0.9), BudgetBars()
        self.caption.setContentsMargins(0, theme.em(0.3), 0, 0)
        self.reasons, self.remarks = Label(wrap=True), Label(scale=0.9, wrap=True)
        inside = QWidget()
        column = column_in(
            inside, self.name, self.value, self.reasons, self.caption, self.bars, self.remarks, spacing=3
        )
        column.setContentsMargins(6, 0, 4, 0)
        column.addStretch()
        column_in(self, scrolling(inside))
        self.setMinimumWidth(theme.em(13))

    def show_cell(self, name: str, cell: Cell, reasons: Sequence[str], remarks: Sequence[str] = ()) -> None:
        """`reasons` stand above the budget, as they matter more; `remarks` stand below it."""
        self.name.setText(name)
        self.value.setText(cell_text(cell, show_k=True).replace("k = ", "k\u00a0=\u00a0"))
        self.bars.show_budget(None if isinstance(cell, str) else cell)
        self.caption.setVisible(bool(self.bars.bars))
        self.reasons.show_if_any("\n".join(reasons))
        self.remarks.show_if_any("\n".join(remarks))
