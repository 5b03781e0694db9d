"""The header of a results page: the verdict and what to check, then the title, main results and remarks."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Badge, ElidedLabel, Label
from daq_app.console.widgets.layouts import column_in
from daq_app.console.widgets.result_tables import cell_of
from daq_app.console.widgets.table_view import cell_text
from daq_app.report.verdict import JUDGED_FIELDS, ShotVerdict, verdict_of
from daq_app.report.wording import title
from daq_app.results import Results

_MAX_REMARKS = 2


class ResultsHeader(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.simulated = Badge(1.7), Badge(1.1)
        self.advice = Label(scale=1.25, bold=True, wrap=True)
        self.title = Label(scale=1.05, wrap=True)
        self.headline = Label(scale=1.25, wrap=True)
        self.problem = Badge(wrap=True)
        self.remarks = [ElidedLabel() for _ in range(_MAX_REMARKS)]
        words, self.row = QWidget(), QHBoxLayout()
        column_in(words, self.advice, self.title, spacing=0)
        self.row.setSpacing(theme.em(0.6))
        self.row.addWidget(self.verdict, alignment=Qt.AlignmentFlag.AlignVCenter)
        self.row.addWidget(words, 1)
        self.row.addWidget(self.simulated, alignment=Qt.AlignmentFlag.AlignVCenter)
        column = column_in(self, self.headline, self.problem, *self.remarks, spacing=2)
        column.setContentsMargins(0, 4, 0, 0)
        column.insertLayout(0, self.row)

    def show_results(self, results: Results | None, remarks: Sequence[str]) -> None:
        verdict = verdict_of(results) if results else None
        self.verdict.show_verdict(verdict)
        self.advice.show_if_any(verdict.text if verdict else "")
        self.headline.show_if_any(_headline(results) if results else "")
        lines = [*_further_concerns(verdict), *remarks]
        # Overridden warnings are left out, since the title already counts them.
        flags = results.flags if results else ()
        asides = [flag.reason for flag in flags if flag.quality == "good" and flag.code != "override"]
        lines += ["\n".join(asides)] * bool(asides)
        if len(lines) > _MAX_REMARKS:
            last = _MAX_REMARKS - 1
            lines[last:] = ["\n".join((f"({len(lines) - last} more, in All results)", *lines[last:]))]
        for index, label in enumerate(self.remarks):
            label.show_if_any(lines[index] if index < len(lines) else "")

    def show_as_safety_record(self) -> None:
        """Replace the verdict, so that a safety record is never taken for a good shot."""
        self.verdict.show_text("NOT A SHOT", "wait")
        self.advice.show_if_any(f"This pulse did not trigger. {self.advice.text()}")


def _further_concerns(verdict: ShotVerdict | None) -> list[str]:
    """The concerns after the worst that are about the whole shot, and so have no row in the table."""
    concerns = verdict.concerns[1:] if verdict else ()
    return [f"{theme.SYMBOLS[each.quality]} {each.text}" for each in concerns if not each.channels]


def _headline(results: Results) -> str:
    parts = []
    for name in results.headline:
        if name in JUDGED_FIELDS or (name == "reason" and "verdict" in results.fields):
            continue  # the verdict says them
        cell = cell_of(results, name)
        text = f"{title(name)}: {cell_text(cell, show_k=True)}"
        parts.append(text if isinstance(cell, str) else text.replace(" ", "\u00a0"))  # no line break inside
    return "      ".join(parts)
