"""`daq watch`: a window for the firing officer. It can command nothing."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.console.display_check import has_display
from daq_app.errors import RunError


@click.command("watch")
@click.argument("folder", type=PATH, required=False)
def command(folder: Path | None) -> None:
    """Show the state, the alarms and the last shot's verdict, in letters that carry across a room.

    It follows this user's recorders, or the one that saves into FOLDER, and waits if there is none yet.
    """
    if not has_display():
        raise RunError("There is no display to open the window on. Use 'daq status --watch' instead.")

    from daq_app.console.app import application, run_until_closed
    from daq_app.console.watch.window import WatchWindow

    application()
    run_until_closed(WatchWindow(folder))
