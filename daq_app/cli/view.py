"""`daq view`: the console on a file or folder, without devices."""

from pathlib import Path

import click

from daq_app.cli.options import PATH, plan_option, rate_option
from daq_app.console.display_check import has_display
from daq_app.errors import InputError, RunError


@click.command()
@click.argument("source", metavar="FILE_OR_DIR", type=PATH)
@plan_option
@rate_option
def command(source: Path, plan_path: Path | None, rate_hz: float | None) -> None:
    """Open the console on a shot, a folder of shots, or another program's recording."""
    from daq_app.console.review.shot_loader import ViewOptions, load_preview
    from daq_app.plan_files.reader import load_plan

    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder. Check the name.")
    options = ViewOptions(load_plan(plan_path) if plan_path else None, rate_hz)
    preview = None if source.is_dir() else load_preview(source, options)
    if not has_display():
        raise RunError(
            "There is no display to open the console on. Use 'daq analyze' or 'daq report' instead."
        )

    from daq_app.console.app import run_viewer

    run_viewer(source, options, preview)
