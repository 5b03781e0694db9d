"""The header of a results page: title, verdicts, the method's main results and remarks."""

from collections.abc import Sequence

from PySide6.QtWidgets import QHBoxLayout, QWidget

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import Badge, ElidedLabel, Label
from daq_app.console.widgets.layouts import column_in
from daq_app.console.widgets.result_tables import VERDICTS, cell_of, overall_quality
from daq_app.console.widgets.table_view import cell_text
from daq_app.report.wording import title
from daq_app.results import WORST_FIRST, Results

_MAX_REMARKS = 3
_CHANNELS_AT_A_GLANCE = 5
_SIGNAL_OF_VERDICT = {"pass": "ready", "fail": "alarm"}


class ResultsHeader(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.simulated = Badge(1.5), Badge(1.1)
        self.method_verdict = Badge(1.5)
        self.title = ElidedLabel(scale=1.3, bold=True)
        self.headline = Label(scale=1.25, wrap=True)
        self.problem = Badge(wrap=True)
        self.remarks = [ElidedLabel() for _ in range(_MAX_REMARKS)]
        row = QHBoxLayout()
        row.setSpacing(theme.em(0.6))
        row.addWidget(self.method_verdict)
        row.addWidget(self.verdict)
        row.addWidget(self.title, 1)
        row.addWidget(self.simulated)
        column = column_in(self, self.headline, self.problem, *self.remarks, spacing=2)
        column.setContentsMargins(0, 4, 0, 0)
        column.insertLayout(0, row)

    def show_results(self, results: Results | None, remarks: Sequence[str]) -> None:
        quality = overall_quality(results, results.channels) if results else None
        # If a gauge failed its test, good records must not look like a pass.
        verdict = str(results.fields.get("verdict") or "") if results else ""
        self.method_verdict.show_text(verdict.upper(), _SIGNAL_OF_VERDICT.get(verdict, "wait"))
        if quality is None:
            self.verdict.show_text("")
        elif verdict:
            self.verdict.show_text(f"{VERDICTS[quality]} records")
        else:
            self.verdict.show_text(VERDICTS[quality].upper(), theme.SIGNAL_OF_QUALITY[quality])
        self.headline.setText(_headline(results) if results else "")
        self.headline.setVisible(bool(self.headline.text()))
        flags = sorted(results.flags if results else (), key=lambda flag: WORST_FIRST.index(flag.quality))
        worrying = [
            f"{theme.SYMBOLS[flag.quality]} {flag.reason}" for flag in flags if flag.quality != "good"
        ]
        lines = [*worrying, *_flagged_channels(results), *remarks]
        # Overridden warnings are left out, since the title already counts them.
        asides = [flag.reason for flag in flags if flag.quality == "good" and flag.code != "override"]
        lines += ["\n".join(asides)] * bool(asides)
        if len(lines) > _MAX_REMARKS:
            last = _MAX_REMARKS - 1
            lines[last:] = ["\n".join((f"({len(lines) - last} more, in All results)", *lines[last:]))]
        for index, label in enumerate(self.remarks):
            label.setText(lines[index] if index < len(lines) else "")
            label.setVisible(index < len(lines))


def _flagged_channels(results: Results | None) -> list[str]:
    """One line that names the bad and suspect channels, if the table may be too long to show them all."""
    channels = results.channels if results and len(results.channels) > _CHANNELS_AT_A_GLANCE else {}
    flagged = {q: [name for name, found in channels.items() if found.quality == q] for q in WORST_FIRST[:2]}
    line = "     ".join(
        f"{VERDICTS[quality]}: {', '.join(names)}" for quality, names in flagged.items() if names
    )
    return [line] if line else []


def _headline(results: Results) -> str:
    parts = []
    for name in results.headline:
        if name == "verdict":  # it has a badge
            continue
        cell = cell_of(results, name)
        text = f"{title(name)}: {cell_text(cell, show_k=True)}"
        parts.append(text if isinstance(cell, str) else text.replace(" ", "\u00a0"))  # no line break inside
    return "      ".join(parts)
