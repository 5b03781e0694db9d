"""The go/no-go list, worst first, with its reasons."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTextEdit

from daq_app.console import theme
from daq_app.console.labels import as_html
from daq_app.console.readiness import of_status
from daq_app.results import Check

STATUSES = ("no-go", "warning", "go")


def grouped(checks: Sequence[Check]) -> list[tuple[str, str, str]]:
    """Status, subjects and message: what is said alike of several channels is said once."""
    lines: dict[tuple[str, str], list[str]] = {}
    for status in STATUSES:
        for check in of_status(checks, status):
            lines.setdefault((status, check.message), []).append(check.subject)
    return [(status, ", ".join(subjects), message) for (status, message), subjects in lines.items()]


class Checklist(QTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._shown = ""

    def show_checks(self, checks: Sequence[Check]) -> None:
        colours = theme.current()
        rows = (
            f'<tr><td style="color: {colours.of(status)}">{theme.SYMBOLS[status]}</td>'
            f'<td style="color: {colours.faint if status == "go" else colours.text}">'
            f'<b style="color: {colours.of(status)}">{html.escape(status.upper())}</b> '
            f"<b>{as_html(subjects)}</b><br>{as_html(message)}</td></tr>"
            for status, subjects, message in grouped(checks)
        )
        text = f'<table cellpadding="3">{"".join(rows)}</table>'
        if text != self._shown:
            self._shown, place = text, self.verticalScrollBar().value()
            self.setHtml(text)
            self.verticalScrollBar().setValue(place)
