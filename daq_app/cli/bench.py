"""`daq bench`: speed and memory as ratios to plain baselines, and the longer trials."""

import json
import os
import platform
from importlib import import_module

import click

from daq_app.bench.scratch import scratch_folder
from daq_app.cli.options import json_option
from daq_app.errors import RunError

_MEASURES = {
    "armed": "armed.armed",
    "niscope": "armed.through_niscope",
    "nidaqmx": "armed.through_nidaqmx",
    "memory": "armed.memory",
    "ring": "ring.ring_and_trigger",
    "latency": "quick_look.latency",
    "scaling": "quick_look.scaling",
    "series": "quick_look.long_series",
    "start-up": "quick_look.start_up",
    "zoom": "on_screen.zooming",
    "first-plot": "on_screen.first_plot",
    "capacity": "on_screen.capacity",
    "lateness": "on_screen.lateness",
}
_TRIALS = ("accuracy", "faults", "soak")


class _Trials(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_TRIALS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"daq_app.bench.{cmd_name}").command if cmd_name in _TRIALS else None


@click.group("bench", cls=_Trials, invoke_without_command=True)
@click.option(
    "--only", multiple=True, type=click.Choice(list(_MEASURES)), help="Just this one; may be repeated."
)
@json_option
@click.pass_context
def command(ctx: click.Context, only: tuple[str, ...], as_json: bool) -> None:
    """Measure speed and memory on simulated devices, each beside its baseline.

    All of them take about five minutes and 3 GB of temporary disk space. Close other programs first.
    """
    if ctx.invoked_subcommand:
        return
    machine = f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    click.echo(f"SIMULATED devices on {machine}. Each ratio is a median, with its range.\n", err=as_json)
    for name in only or _MEASURES:
        module, _, function = _MEASURES[name].partition(".")
        try:
            with scratch_folder() as scratch:
                for figure in getattr(import_module(f"daq_app.bench.{module}"), function)(scratch):
                    click.echo(json.dumps(figure.as_json()) if as_json else f"{figure.as_text()}\n")
        except RunError as error:
            if only:
                raise
            click.echo(f"{name} was not measured. {error}\n", err=True)
