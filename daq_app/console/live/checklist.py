"""The go/no-go list, worst first, with its reasons."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTextEdit

from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.preflight.grouping import group_checks
from daq_app.results import Check

STATUSES = ("no-go", "warning", "go")


class Checklist(QTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._shown = ""

    def show_checks(self, checks: Sequence[Check]) -> None:
        colours = theme.current()
        rows = (
            f'<tr><td style="color: {colours.for_verdict(status)}">{theme.SYMBOLS[status]}</td>'
            f'<td style="color: {colours.faint if status == "go" else colours.text}">'
            f'<b style="color: {colours.for_verdict(status)}">{html.escape(status.upper())}</b> '
            f"<b>{as_html(subjects)}</b><br>{as_html(message)}</td></tr>"
            for status in STATUSES
            for subjects, message in group_checks(checks, status)
        )
        text = f'<table cellpadding="3">{"".join(rows)}</table>'
        if text != self._shown:
            self._shown, place = text, self.verticalScrollBar().value()
            self.setHtml(text)
            self.verticalScrollBar().setValue(place)
