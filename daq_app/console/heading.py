"""The top of a page of results: was it good, and the method's own numbers."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHBoxLayout, QWidget

from daq_app.console import theme
from daq_app.console.labels import Badge, Label, ShortLabel
from daq_app.console.layouts import column_in
from daq_app.console.table_view import cell_text
from daq_app.console.tables import VERDICTS, WORST_FIRST, cell_of, overall_quality
from daq_app.report.wording import title
from daq_app.results import Results

_MOST_REMARKS = 3


class Heading(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.simulated = Badge(1.5), Badge(1.1)
        self.title = ShortLabel(scale=1.5, bold=True)
        self.headline = Label(scale=1.25, wrap=True)
        self.problem = Badge(wrap=True)
        self.remarks = [ShortLabel() for _ in range(_MOST_REMARKS)]
        row = QHBoxLayout()
        row.setSpacing(theme.em(0.6))
        row.addWidget(self.verdict)
        row.addWidget(self.title, 1)
        row.addWidget(self.simulated)
        column = column_in(self, self.headline, self.problem, *self.remarks, spacing=2)
        column.setContentsMargins(0, 4, 0, 0)
        column.insertLayout(0, row)

    def show_results(self, results: Results | None, remarks: Sequence[str]) -> None:
        quality = overall_quality(results, results.channels) if results else None
        self.verdict.say(
            VERDICTS[quality].upper() if quality else "", theme.SIGNAL_OF_QUALITY[quality or "good"]
        )
        self.headline.setText(_headline(results) if results else "")
        self.headline.setVisible(bool(self.headline.text()))
        flags = sorted(results.flags if results else (), key=lambda flag: WORST_FIRST.index(flag.quality))
        worrying = [
            f"{theme.SYMBOLS[flag.quality]} {flag.reason}" for flag in flags if flag.quality != "good"
        ]
        lines = [*worrying, *remarks, *(flag.reason for flag in flags if flag.quality == "good")]
        if len(lines) > _MOST_REMARKS:
            last = _MOST_REMARKS - 1
            lines[last:] = ["\n".join((f"({len(lines) - last} more)", *lines[last:]))]
        for index, label in enumerate(self.remarks):
            label.setText(lines[index] if index < len(lines) else "")
            label.setVisible(index < len(lines))


def _headline(results: Results) -> str:
    cells = ((title(name), cell_text(cell_of(results, name), show_k=True)) for name in results.headline)
    # A line may break only between two results.
    return "      ".join(f"{name}: {text}".replace(" ", "\u00a0") for name, text in cells)
