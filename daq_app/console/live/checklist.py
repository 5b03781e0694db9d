"""The go/no-go list: the objections, worst first, then a row for each channel, then any advice."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QTextBrowser

from daq_app.check import Check
from daq_app.console.widgets import theme
from daq_app.console.widgets.labels import as_html
from daq_app.plan.model import Plan
from daq_app.preflight.grid import HEADINGS, NOTHING, GridCell, GridRow, grid_rows, rig_text
from daq_app.preflight.grouping import group_checks
from daq_app.text.numbers import counted

STATUSES = ("no-go", "warning", "go")
_LEFT_OUT_FIRST = ("Calibration", "Noise", "Trigger", "Expected", "Range")  # where the width is short
_OBJECTIONS = ("no-go", "warning")
_PADDING = 3
_GRID_SCALE = 0.9
_SHORTEST_NAME_EM = 5


class Checklist(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._checks: Sequence[Check] = ()
        self._rows: list[GridRow] = []
        self._rig = self._shown = ""
        self._given: object = None
        self._shows_remarks = False
        self.anchorClicked.connect(self._toggle_remarks)

    def show_checks(self, checks: Sequence[Check], plan: Plan | None = None) -> None:
        """Without the `plan` that was checked there is no grid."""
        given = (tuple(checks), plan, theme.current())
        if given == self._given:  # it is called with each status, and a grid of 32 rows costs a frame or two
            return
        self._given = given
        # Where no device was checked, a row would pass for a go.
        has_grid = plan is not None and any(check.topic == "step" for check in checks)
        self._checks = checks
        self._rows = grid_rows(plan, checks) if plan and has_grid else []
        self._rig = rig_text(plan, checks) if plan else ""
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._lay_out()

    def _lay_out(self) -> None:
        rig = f'<p style="color: {theme.current().faint}; margin: {_PADDING}px">{as_html(self._rig)}</p>'
        text = self._lines(*_OBJECTIONS) + self._grid() + rig + self._lines("advice") + self._remarks()
        if text != self._shown:
            self._shown, place = text, self.verticalScrollBar().value()
            self.setHtml(text)
            self.verticalScrollBar().setValue(place)

    def _toggle_remarks(self) -> None:
        self._shows_remarks = not self._shows_remarks
        self._lay_out()

    def _remarks(self) -> str:
        """The remarks are folded away, so that a sound rig leaves nothing to read."""
        if not (lines := group_checks(self._checks, "remark")):
            return ""
        link = f"{'Hide' if self._shows_remarks else 'Show'} {counted(len(lines), 'remark')}"
        link = f'<a href="remarks" style="color: {theme.current().accent}">{link}</a>'
        text = f'<p style="margin: {_PADDING}px">{link}</p>'
        return text + self._lines("remark") if self._shows_remarks else text

    def _lines(self, *standings: str) -> str:
        colours = theme.current()
        rows = "".join(
            f'<tr><td style="color: {colours.faint if standing == "remark" else colours.text}">'
            f'<b style="color: {_colour(standing)}">{_marked(standing.upper(), standing)}</b> '
            f"<b>{as_html(subjects)}:</b> {as_html(message)}</td></tr>"
            for standing in standings
            for subjects, message in group_checks(self._checks, standing)
        )
        return rows and f'<table cellpadding="{_PADDING}">{rows}</table>'

    def _grid(self) -> str:
        if not self._rows:
            return ""
        colours, metrics = theme.current(), QFontMetrics(theme.font(_GRID_SCALE, bold=True))
        places, room = self._columns_that_fit(
            max(metrics.horizontalAdvance(row.channel) for row in self._rows)
        )
        names = [metrics.elidedText(row.channel, Qt.TextElideMode.ElideMiddle, room) for row in self._rows]
        cell = f'<td style="white-space: pre; padding: 1px {_PADDING}px; color: {{}}">{{}}</td>'.format
        lines = [cell(colours.faint, "") + "".join(cell(colours.faint, HEADINGS[at]) for at in places)]
        for name, row in zip(names, self._rows, strict=True):
            symbol = (
                f'<span style="color: {colours.for_verdict(row.status)}">{theme.SYMBOLS[row.status]}</span>'
            )
            lines.append(
                cell(colours.text, f"{symbol} <b>{html.escape(name)}</b>")
                + "".join(
                    cell(_cell_colour(row.cells[at]), html.escape(_text(row.cells[at]))) for at in places
                )
            )
        stripes = (f' bgcolor="{colours.grid}"', "")
        rows = "".join(f"<tr{stripes[(at + 1) % 2]}>{line}</tr>" for at, line in enumerate(lines))
        size = theme.font(_GRID_SCALE).pointSizeF()
        return f'<table width="100%" cellspacing="0" style="font-size: {size:g}pt">{rows}</table>'

    def _columns_that_fit(self, name_width: int) -> tuple[list[int], int]:
        """The columns to show, and the room that they leave for the names.

        A column gives way to a whole name, unless it holds an objection. An empty one goes first.
        """
        columns = {at: [row.cells[at] for row in self._rows] for at in range(len(HEADINGS))}
        measure = QFontMetrics(theme.font(_GRID_SCALE)).horizontalAdvance
        widths = {
            at: max(map(measure, [HEADINGS[at], *map(_text, cells)])) + 2 * _PADDING + 3
            for at, cells in columns.items()
        }
        objects = {at: any(cell.standing in _OBJECTIONS for cell in cells) for at, cells in columns.items()}
        # The scroll bar's width is always set aside, or its coming and going could change the columns.
        room = self.width() - self.verticalScrollBar().sizeHint().width() - measure("▲ ") - 6 * _PADDING
        for at in sorted(
            map(HEADINGS.index, _LEFT_OUT_FIRST),
            key=lambda at: (objects[at], any(cell.text != NOTHING for cell in columns[at])),
        ):
            needed = min(name_width, theme.em(_SHORTEST_NAME_EM)) if objects[at] else name_width
            if sum(widths.values()) + needed > room:
                del widths[at]
        return list(widths), max(room - sum(widths.values()), theme.em(2)) + 2


def _marked(text: str, standing: str) -> str:
    return f"{theme.SYMBOLS[standing]} {text}" if standing in _OBJECTIONS else text


def _text(cell: GridCell) -> str:
    return _marked(cell.text, cell.standing)


def _colour(standing: str) -> str:
    return theme.current().accent if standing == "advice" else theme.current().for_verdict(standing)


def _cell_colour(cell: GridCell) -> str:
    if cell.standing not in ("go", "remark"):
        return _colour(cell.standing)
    return theme.current().faint if cell.text == NOTHING else theme.current().text
