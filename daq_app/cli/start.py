"""`daq start`: the start screen."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.console.display_check import has_display
from daq_app.errors import RunError


@click.command("start")
@click.argument("path", metavar="[FILE_OR_DIR]", type=PATH, required=False)
def command(path: Path | None) -> None:
    """Open the start screen: running recorders, recent plans and folders, new plans and the demo.

    A plan, a shot, a recording or a folder that is named here opens as if it was dropped on the window.
    """
    if not has_display():
        raise RunError("There is no display to open the start screen on. 'daq --help' lists the commands.")

    from daq_app.console.start.flow import run_start

    run_start(path)
