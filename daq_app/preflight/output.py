"""Formats a go/no-go list as terminal text or as JSON."""

import json
import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import asdict

import click

from daq_app.plan.mistakes import CONTROL
from daq_app.preflight.checklist import is_go
from daq_app.preflight.grouping import group_checks
from daq_app.results import Check
from daq_app.text.numbers import counted

_COLOURS = {"go": "green", "warning": "yellow", "no-go": "red"}
_INDENT = " " * 9


def checks_json(checks: Sequence[Check], simulated: bool, **more: object) -> str:
    verdict = "go" if is_go(checks) else "no-go"
    content = {"format": 1, **more, "simulated": simulated, "verdict": verdict}
    return json.dumps(content | {"checks": [asdict(check) for check in checks]}, allow_nan=False)


def print_checks(checks: Sequence[Check], title: str, simulated: bool) -> None:
    """Print the checks and the verdict. The worst come last, so that they do not scroll out of sight."""
    mark = click.style("SIMULATED", fg="black", bg="yellow", bold=True) + "  " if simulated else ""
    click.echo(mark + click.style(title, bold=True))
    for status, colour in _COLOURS.items():
        lines = group_checks(checks, status)
        if lines:
            click.echo()
        for subjects, message in lines:
            line = _wrapped(f"{subjects}: {message}")
            click.echo(click.style(status.upper().ljust(len(_INDENT)), fg=colour) + line)
    warnings = len(group_checks(checks, "warning"))
    with_warnings = f", with {counted(warnings, 'warning')}" if warnings else ""
    status = "go" if is_go(checks) else "no-go"
    click.secho(f"\n{status.upper()}{with_warnings}.", fg=_COLOURS[status], bold=True)


def _wrapped(line: str) -> str:
    line = CONTROL.sub(" ", line)
    if not sys.stdout.isatty():
        return line
    width = max(shutil.get_terminal_size().columns - len(_INDENT) - 1, 30)
    return f"\n{_INDENT}".join(textwrap.wrap(line, width, break_on_hyphens=False))
