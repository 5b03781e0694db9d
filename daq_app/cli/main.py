"""The `daq` command. It imports a command's module only to run it, so that help is instant."""

import gc
import os
import sys
from contextlib import ExitStack
from importlib import import_module

import click

from daq_app import __version__
from daq_app.cli.standard_streams import prepare_streams
from daq_app.cli.wildcards import expand_path_parameters
from daq_app.errors import DaqError

COMMANDS = {
    "start": "Open the start screen: recent plans, new plans and the demo.",
    "demo": "Run a packaged example on simulated devices.",
    "init": "Write a commented plan to start from.",
    "check": "Give the go/no-go list before a shot.",
    "run": "Arm, record, save and analyse.",
    "analyze": "Give the results of a shot file or anyone else's recording.",
    "series": "Give results across shots, from a folder or a typed table.",
    "exclude": "Leave a shot out of its series, with the reason.",
    "set": "Enter or correct a shot's fields, mass or distances.",
    "budget": "Give the uncertainty budget of any formula.",
    "view": "Open the console on a file or folder, without devices.",
    "report": "Make a PDF or HTML report of a shot or a series.",
    "export": "Write the samples as CSV, HDF5, MATLAB, UFF58 or WAV.",
    "verify": "Check that shot files are whole and unchanged.",
    "cut": "Cut a shot from the continuous recording.",
    "adopt": "Make a shot from a safety record.",
    "status": "List the running recorders, and say if they are ready.",
    "watch": "Show the recorder's state in a window that commands nothing.",
    "stop": "Stop a recorder that was left running.",
    "devices": "List the NI drivers and devices that are installed.",
    "selftest": "Run the acceptance test of a rig.",
    "schema": "Print the JSON Schema of plans, for editors.",
    "bench": "Measure speed and memory against plain baselines.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"daq_app.cli.{cmd_name}").command
        expand_path_parameters(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except DaqError as error:
            click.echo(error, err=True)
            ctx.exit(error.exit_status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="daq")
def daq() -> None:
    """Record a shot that cannot be repeated, and read each peak with its uncertainty."""


def main() -> None:
    _run(sys.argv[1:], has_terminal=sys.stderr is not None)


def console_main() -> None:
    """`daq-console [FILE]`: the start screen, for a double click or a dropped file."""
    _run(["start", *sys.argv[1:]], has_terminal=False)


def _run(words: list[str], has_terminal: bool) -> None:
    # BLAS's idle threads spin, which takes a core from the readers; our matrices are tiny.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every installed package
    gc.set_threshold(20_000)  # imports make many objects and no garbage
    with ExitStack() as stack:
        stack.callback(gc.freeze)  # spares Python's exit a search of every module for cycles
        if not has_terminal and sys.platform == "win32":
            from daq_app.cli.no_terminal import failure_shown_in_a_box

            stack.enter_context(failure_shown_in_a_box())
        prepare_streams()
        # On Windows, click would rewrite every word that looks like a wildcard or a variable.
        daq(words, prog_name="daq", windows_expand_args=False)
