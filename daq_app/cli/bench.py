"""`daq bench`: speed and memory as ratios to plain baselines, and the longer trials."""

import json
import os
import platform
from dataclasses import asdict
from importlib import import_module
from typing import Any

import click

from daq_app.bench.modelled_fronts import TAILS
from daq_app.bench.scratch import scratch_folder
from daq_app.cli.options import json_option
from daq_app.errors import RunError
from daq_app.report.json_lines import json_line
from daq_app.report.progress import progress_bar

_MEASURES = {
    "armed": "armed.armed",
    "niscope": "armed.through_niscope",
    "nidaqmx": "armed.through_nidaqmx",
    "memory": "armed.memory",
    "ring": "ring.ring_and_trigger",
    "latency": "latency.latency",
    "scaling": "scaling.scaling",
    "series": "scaling.long_series",
    "start-up": "latency.start_up",
    "reading": "reading.large_files",
    "zoom": "console.zooming",
    "first-plot": "console.first_plot",
    "capacity": "console.capacity",
    "lateness": "console.lateness",
}


@click.group("bench", invoke_without_command=True)
@click.option(
    "--only", multiple=True, type=click.Choice(list(_MEASURES)), help="Just this one; may be repeated."
)
@json_option
@click.pass_context
def command(ctx: click.Context, only: tuple[str, ...], as_json: bool) -> None:
    """Measure speed and memory on simulated devices, each beside its baseline.

    All of them take about eight minutes and 3 GB of temporary disk space. Close other programs first.
    """
    if ctx.invoked_subcommand:
        return
    machine = f"{platform.system()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    click.echo(f"SIMULATED devices on {machine}. Each ratio is a median, with its range.\n", err=as_json)
    for name in only or _MEASURES:
        module, _, function = _MEASURES[name].partition(".")
        try:
            with scratch_folder() as scratch:
                for measured in getattr(import_module(f"daq_app.bench.{module}"), function)(scratch):
                    click.echo(json.dumps(measured.as_json()) if as_json else f"{measured.as_text()}\n")
        except RunError as error:
            if only:
                raise
            click.echo(f"{name} was not measured. {error}\n", err=True)


@command.command("accuracy")
@click.option("--shots", type=click.IntRange(min=len(TAILS)), default=1000, help="For each device.")
@click.option("--seed", type=click.IntRange(min=0), default=1, help="Of the modelled shots.")
@json_option
def accuracy_command(shots: int, seed: int, as_json: bool) -> None:
    """Try the corrected peak on modelled fronts of known height."""
    from daq_app.bench.accuracy import RECORDERS, as_text, study

    for recorder in RECORDERS:
        with progress_bar("Fitting") as progress:
            found = study(*recorder, shots, seed, progress)
        _print_trial(found, as_text(found), as_json)


@command.command("verdicts")
@click.option("--shots", type=click.IntRange(min=18), default=1800, help="Of four gauges each.")
@click.option("--seed", type=click.IntRange(min=0), default=1, help="Of the modelled shots.")
@json_option
def verdicts_command(shots: int, seed: int, as_json: bool) -> None:
    """Try the diagnosis on modelled shots with ailing gauges. Fails if a target is missed."""
    from daq_app.bench.verdicts import as_text, trial

    with progress_bar("Judging") as progress:
        found = trial(shots, seed, progress)
    _print_trial(found, as_text(found), as_json)
    raise SystemExit(1 if found.misses else 0)


@command.command("faults")
@click.option("--rounds", type=click.IntRange(min=1), default=200, help="Each takes about three seconds.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="How many rounds to play at a time.")
@click.option("--seed", type=click.IntRange(min=0), default=1, help="Of the troubles and their moments.")
@json_option
def faults_command(rounds: int, jobs: int, seed: int, as_json: bool) -> None:
    """Kill, trouble and mislead recorders at random. Fails if a pulse is lost or a shot is changed."""
    from daq_app.bench.faults import as_text, campaign

    with scratch_folder() as scratch, progress_bar("Troubling") as progress:
        found = campaign(scratch, rounds, seed, progress, jobs)
    _print_trial(found, as_text(found), as_json)
    raise SystemExit(1 if found.breaches else 0)


@command.command("soak")
@click.option("--hours", type=click.FloatRange(0.001, 1000), default=3.0, help="Armed, in simulated time.")
@click.option("--shots", type=click.IntRange(min=1), default=500, help="Spread over those hours.")
@json_option
def soak_command(hours: float, shots: int, as_json: bool) -> None:
    """Stay armed for hours and take hundreds of shots. Fails on a wrong shot or a leak."""
    from daq_app.bench.soak import as_text, soak

    with scratch_folder() as scratch, progress_bar("Soaking") as progress:
        found = soak(scratch, hours, shots, progress)
    _print_trial(found, as_text(found), as_json)
    raise SystemExit(1 if found.breaches else 0)


def _print_trial(outcome: Any, text: str, as_json: bool) -> None:
    click.echo(json_line({"simulated": True, **asdict(outcome)}) if as_json else text)
