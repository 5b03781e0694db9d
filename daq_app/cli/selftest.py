"""`daq selftest`."""

import traceback
import zipfile
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from daq_app.acquisition.rig.source import Source
from daq_app.check import Check
from daq_app.cli.options import DURATION, PATH, json_option
from daq_app.errors import RunError
from daq_app.plan.model import Plan
from daq_app.plan_files.reader import TO_RECORD, load_plan
from daq_app.preflight.bug_report import add_run, add_system, archive_name
from daq_app.preflight.checklist import check_plan, is_go
from daq_app.preflight.output import checks_json, print_checks
from daq_app.preflight.probe import probe_devices
from daq_app.preflight.selftest import RecorderTest

_TESTED = ("samples", "throughput", "shot", "trigger-line", "skew")


@click.command()
@click.argument("plan_path", metavar="PLAN", type=PATH)
@click.option("--simulate", is_flag=True, help="Test simulated devices in place of real ones.")
@click.option("--duration", "duration_s", type=DURATION, default="10 s", help="How long to stream: 10 s.")
@click.option(
    "--wait", "wait_s", type=DURATION, default="20 s", help="How long to wait for a real trigger: 20 s."
)
@click.option("--out", "folder", type=PATH, default=".", help="Where to test the disk and leave the report.")
@json_option
def command(
    plan_path: Path, simulate: bool, duration_s: float, wait_s: float, folder: Path, as_json: bool
) -> None:
    """Run the acceptance test of a rig, with its sensors connected and at rest.

    It reads the settings back, measures noise and offset, streams, and saves and verifies a forced shot.
    With a trigger line or several devices, it then asks you to fire the trigger, and reports the skew.
    Pass or fail, it leaves one zip file to send with a bug report.
    """
    plan = load_plan(plan_path, TO_RECORD)
    report = folder / archive_name(plan, simulate)
    click.echo(f"Testing the rig of {plan_path}, which streams for {duration_s:g} s.", err=True)
    try:
        with ExitStack() as stack:
            folder.mkdir(parents=True, exist_ok=True)
            archive = stack.enter_context(zipfile.ZipFile(report, "x", zipfile.ZIP_DEFLATED, compresslevel=1))
            scratch = TemporaryDirectory(prefix=".selftest-", dir=folder, ignore_cleanup_errors=True)
            checks = _test(plan, simulate, duration_s, wait_s, Path(stack.enter_context(scratch)), archive)
            outcome = checks_json(checks, simulate, plan=str(plan_path), report=str(report))
            archive.writestr("checks.json", outcome)
    except OSError as error:
        message = f"{report}: it cannot be written ({error.strerror}). Name another folder with --out."
        raise RunError(message) from error
    if as_json:
        click.echo(outcome)
    else:
        print_checks(plan, checks, f"Self-test of {plan_path}", simulate, topics_in_full=_TESTED)
        click.echo(f"Send {report} with any bug report.")
    raise SystemExit(0 if is_go(checks) else 1)


def _invite(text: str) -> None:
    click.secho(text, bold=True, err=True)


def _test(
    plan: Plan, simulate: bool, duration_s: float, wait_s: float, scratch: Path, archive: zipfile.ZipFile
) -> list[Check]:
    source = Source("twins" if simulate else "devices")
    test = RecorderTest()
    if simulate and plan.simulation.delay_s >= wait_s:
        wait_s = 0.0  # no simulated shot would come in time
    try:
        add_system(archive, plan, with_drivers=not simulate)
        test.checks += check_plan(plan, source, scratch.parent)
        test.checks += probe_devices(plan, source)
        if is_go(check for check in test.checks if check.topic in ("driver", "device", "chassis", "memory")):
            test.run(plan, source, scratch, duration_s, wait_s, _invite)
    except Exception as error:  # first contact with a real driver is when the report matters most
        archive.writestr("traceback.txt", traceback.format_exc())
        message = f"The test broke off unexpectedly ({error!r}). Please send us the report."
        test.checks.append(Check("no-go", "self-test", "error", message))
    add_run(archive, test.setups, scratch)
    return test.checks
