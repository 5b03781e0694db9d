"""`daq run`: arm, record, save and analyse."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import click

from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.source import Source
from daq_app.cli.background_output import background_output
from daq_app.cli.options import DURATION, PATH, json_option, key_and_value, rate_option
from daq_app.cli.shot_printer import ShotPrinter, say
from daq_app.console.display_check import has_display
from daq_app.errors import DaqError, InputError, RunError
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.entered_values import starting_fields
from daq_app.plan_files.reader import TO_RECORD, TO_REPLAY, load_plan
from daq_app.plan_files.shot_values import doubts_about, with_values
from daq_app.storage.shots.folder import default_folder

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class RunFlags:
    simulate: bool
    replay: Path | None
    rate_hz: float | None
    headless: bool
    shots: int | None
    timeout_s: float | None
    out: Path | None
    label: str
    require_go: bool
    as_json: bool
    values: tuple[str, ...] = ()


def run_options(function: F) -> F:
    options = [
        click.option("--simulate", is_flag=True, help="Record a simulated scene on twins of the devices."),
        click.option("--replay", type=PATH, help="Play this recording in place of the devices."),
        rate_option,
        click.option("--headless", is_flag=True, help="No window: arm at once, and again after each shot."),
        click.option("--shots", type=click.IntRange(min=1), help="Stop after this many shots."),
        click.option(
            "--timeout", "timeout_s", type=DURATION, help='Fail if no trigger comes in time, such as "30 s".'
        ),
        click.option("--out", type=PATH, help="The folder for the shots.  [default: shots/NAME]"),
        click.option("--label", default="", help="A label to store with each shot of a headless run."),
        click.option(
            "--set",
            "values",
            metavar="KEY=VALUE",
            multiple=True,
            help='Enter a field or a plan value, such as lot=B7 or method.mass="2 kg". It may be repeated.',
        ),
        click.option("--require-go", is_flag=True, help="On a no-go, do not arm, and exit with 1."),
        json_option,
    ]
    for option in reversed(options):
        function = option(function)
    return function


@click.command("run")
@click.argument("plan_path", metavar="PLAN", type=PATH)
@run_options
def command(plan_path: Path, **flags: Any) -> None:
    """Arm, record, save and analyse. Without --simulate or --replay it uses real devices, or fails."""
    run(plan_path, RunFlags(**flags), arm=False)


def run(plan_path: Path, flags: RunFlags, arm: bool) -> None:
    source = _source(flags)
    entered = with_values(PlanText(), map(key_and_value, flags.values)).entered
    plan = load_plan(plan_path, TO_REPLAY if flags.replay else TO_RECORD, entered)
    for doubt in doubts_about(plan, dict(entered), starting_fields(plan.source)):
        say(f"warning: {doubt}")
    job = Job(plan.source, source, flags.out or default_folder(plan, source), flags.shots, flags.timeout_s)
    if source.kind == "devices":
        _require_drivers(plan)
    stopped = threading.Event()
    with background_output(stopped):
        try:
            _record(job, flags, arm, stopped)
        except DaqError as error:  # said here, where a stuck terminal cannot block it
            say(str(error))
            raise SystemExit(error.exit_status) from None


def _record(job: Job, flags: RunFlags, arm: bool, stopped: threading.Event) -> None:
    printer = ShotPrinter(flags.as_json)
    if flags.headless:
        from daq_app.cli.headless import run_headless

        run_headless(job, flags.label, printer, flags.require_go, stopped)
    elif has_display():
        from daq_app.console.app import run_console

        try:
            run_console(job, arm, printer.print_shot, printer.print_safety_record, flags.require_go)
        finally:
            if not (job.shots or job.timeout_s):  # the operator closed it, and no script is waiting
                stopped.set()
    else:
        raise RunError(
            "There is no display for the console. Add --headless, which arms at once with no window."
        )


def _require_drivers(plan: Plan) -> None:
    """Raise RunError if an NI driver is missing, so that the terminal says so before a window opens."""
    from drivers.presence import missing_driver_message

    local = {device.model.driver: device.model for device in plan.devices.values() if not device.address}
    if missing := [advice for model in local.values() if (advice := missing_driver_message(model))]:
        raise RunError("\n".join(missing))


def _source(flags: RunFlags) -> Source:
    if flags.simulate and flags.replay:
        raise InputError("--simulate and --replay exclude each other. Give one of them.")
    if flags.rate_hz and not flags.replay:
        raise InputError(
            "--rate is the rate of a recording for --replay. A device's rate is set in the plan."
        )
    if flags.replay:
        return Source("replay", flags.replay.absolute(), flags.rate_hz)
    return Source("twins" if flags.simulate else "devices")
