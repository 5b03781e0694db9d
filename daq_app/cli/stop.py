"""`daq stop`: stop a recorder that was left running."""

from contextlib import ExitStack
from pathlib import Path

import click

from daq_app.acquisition.link.client import no_answer_message, running_recorders, unresponsive_recorders
from daq_app.cli.options import PATH
from daq_app.errors import InputError, RunError


@click.command("stop")
@click.argument("folder", type=PATH, required=False)
@click.option("--save-ring", is_flag=True, help="First save what the ring holds.")
@click.option("--save-to", type=PATH, help="Save here the shots that no other disk would take.")
@click.option(
    "--discard-unsaved", is_flag=True, help="Stop even if that loses a shot that is only in memory."
)
def command(folder: Path | None, save_ring: bool, save_to: Path | None, discard_unsaved: bool) -> None:
    """Disarm and stop the recorder that saves into FOLDER, or the only one. Its saves are finished first."""
    with ExitStack() as stack:
        running = [stack.enter_context(recorder) for recorder in running_recorders()]
        chosen = [recorder for recorder in running if folder is None or recorder.folder == folder.resolve()]
        silent = [
            c for c in unresponsive_recorders(running) if folder is None or Path(c.folder) == folder.resolve()
        ]
        if silent:
            raise RunError("\n".join(map(no_answer_message, silent)))
        if not running:
            click.echo("No recorder is running.")
            return
        if len(chosen) != 1:
            raise InputError(
                "Name the folder of the recorder to stop. These are running:\n"
                + "\n".join(f"  {recorder.folder}" for recorder in running)
            )
        recorder = chosen[0]
        if save_ring:
            recorder.save_ring()
        if save_to:
            recorder.save_elsewhere(save_to)
        recorder.stop(discard_unsaved)
        click.echo(f"Stopped the recorder of {recorder.folder}.")
