"""Formats a go/no-go list as terminal text or as JSON."""

import json
import shutil
import sys
import textwrap
from collections.abc import Sequence

import click
from rich.cells import cell_len

from daq_app.check import Check
from daq_app.plan.mistakes import CONTROL
from daq_app.plan.model import Plan
from daq_app.preflight.checklist import is_go
from daq_app.preflight.grid import HEADINGS, GridCell, GridRow, grid_rows, rig_text
from daq_app.preflight.grouping import WORST_FIRST, group_checks, warnings_text
from daq_app.text.ascii_symbols import AsciiSymbolStream, in_ascii

_COLOURS = {"go": "green", "advice": "cyan", "warning": "yellow", "no-go": "red"}
_MARKS = {"warning": " !", "no-go": " !!"}  # so that colour is never the only sign
_INDENT = " " * 9
_GAP = "  "


def checks_json(checks: Sequence[Check], simulated: bool, **more: object) -> str:
    """A remark has the status `go`, so that a script which knows three statuses never meets a fourth."""
    verdict = "go" if is_go(checks) else "no-go"
    keys = ("status", "subject", "topic", "message", "remark")
    entries = [{key: getattr(check, key) for key in keys} for check in checks]
    content = {"format": 1, **more, "simulated": simulated, "verdict": verdict, "checks": entries}
    return json.dumps(content, allow_nan=False)


def print_checks(
    plan: Plan,
    checks: Sequence[Check],
    title: str,
    simulated: bool,
    in_full: bool = False,
    topics_in_full: Sequence[str] = (),
) -> None:
    """Print the grid, then objections and remarks, worst first, and last the verdict.

    What passes is written out only if `in_full`, or if it has one of `topics_in_full`.
    """
    mark = click.style("SIMULATED", fg="black", bg="yellow", bold=True) + "  " if simulated else ""
    click.echo(mark + click.style(title, bold=True))
    if rows := grid_rows(plan, checks):
        click.echo("\n" + "\n".join(_grid_lines(rows)))
    if rig := rig_text(plan, checks):
        click.secho(f"\n{_INDENT}{_wrapped(rig)}", dim=True)
    passed = [check for check in checks if in_full or check.topic in topics_in_full]
    for standing in WORST_FIRST:
        lines = group_checks(passed if standing == "go" else checks, standing, in_full)
        if lines:
            click.echo()
        for subjects, message in lines:
            line = _wrapped(f"{subjects}: {message}")
            click.echo(_label(standing) + (click.style(line, dim=True) if standing == "remark" else line))
    warnings, status = warnings_text(checks), "go" if is_go(checks) else "no-go"
    click.secho(f"\n{status.upper()}{warnings and f', with {warnings}'}.", fg=_COLOURS[status], bold=True)


def _label(standing: str) -> str:
    word = standing.upper().ljust(len(_INDENT))
    return click.style(word, fg=_COLOURS.get(standing), dim=standing == "remark" or None)


def _grid_lines(rows: Sequence[GridRow]) -> list[str]:
    """The grid as lines. The descriptions come last, where the terminal has room for them."""
    heads = [GridCell(text) for text in ("Channel", *HEADINGS, "")]
    table = [heads, *([GridCell(row.channel), *row.cells, GridCell(row.description)] for row in rows)]
    texts = [
        [_as_printed(cell.text + cell.aside + _MARKS.get(cell.standing, "")) for cell in cells]
        for cells in table
    ]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    if len(_INDENT) + sum(widths) + len(_GAP) * (len(widths) - 1) > _terminal_width():
        widths.pop()
    lines = []
    for row, cells, row_texts in zip([None, *rows], table, texts, strict=True):
        line = _GAP.join(
            _coloured(text, cell) + " " * (width - cell_len(text))
            for cell, text, width in zip(cells, row_texts, widths, strict=False)
        ).rstrip()
        lines.append(_label(row.status) + line if row else _INDENT + click.style(line, dim=True))
    return lines


def _coloured(text: str, cell: GridCell) -> str:
    return text if cell.standing in ("go", "remark") else click.style(text, fg=_COLOURS[cell.standing])


def _as_printed(text: str) -> str:
    """The text as it will appear, so that its width is known."""
    text = CONTROL.sub(" ", text)
    return in_ascii(text) if isinstance(sys.stdout, AsciiSymbolStream) else text


def _terminal_width() -> int:
    return shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else sys.maxsize


def _wrapped(line: str) -> str:
    width = max(_terminal_width() - len(_INDENT), 30)
    return f"\n{_INDENT}".join(textwrap.wrap(CONTROL.sub(" ", line), width, break_on_hyphens=False))
