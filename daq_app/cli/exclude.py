"""`daq exclude`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.errors import InputError
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.layout import is_shot_file


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option("--reason", default="", help="Why. It is kept beside the shot and in the folder's log.")
@click.option("--undo", is_flag=True, help="Count the shot again.")
def command(files: tuple[Path, ...], reason: str, undo: bool) -> None:
    """Leave shots out of their series. The shot files themselves do not change."""
    if undo == bool(reason.strip()):
        raise click.UsageError('Give either --reason "why the shot is left out" or --undo.')
    for path in files:
        if not is_shot_file(path):
            cause = "this is not a shot file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {cause}. Name a .tdms file that daq run saved.")
    for path in files:
        if not undo:
            sidecars.exclude(path, reason.strip())
            click.echo(f"{path} is left out of its series.")
        elif sidecars.read_exclusion(path):
            sidecars.include(path)
            click.echo(f"{path} counts again.")
        else:
            click.echo(f"{path} was not left out.")
