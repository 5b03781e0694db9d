"""`daq exclude`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.evaluation.later_values import require_shot_file
from daq_app.storage.shots import sidecars


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option("--reason", default="", help="Why. It is kept beside the shot and in the folder's log.")
@click.option("--undo", is_flag=True, help="Count the shot again.")
def command(files: tuple[Path, ...], reason: str, undo: bool) -> None:
    """Leave shots out of their series. The shot files themselves do not change."""
    if undo == bool(reason.strip()):
        raise click.UsageError('Give either --reason "why the shot is left out" or --undo.')
    for path in files:
        require_shot_file(path)
    for path in files:
        if not undo:
            sidecars.exclude(path, reason.strip())
            click.echo(f"{path} is left out of its series.")
        elif sidecars.read_exclusion(path):
            sidecars.include(path)
            click.echo(f"{path} counts again.")
        else:
            click.echo(f"{path} was not left out.")
        if not_copied := sidecars.update_copy(path):
            click.echo(f"warning: {not_copied}", err=True)
