"""`daq check`."""

from pathlib import Path

import click

from daq_app.acquisition.rig.source import Source
from daq_app.check import Check
from daq_app.cli.options import PATH, json_option
from daq_app.plan_files.reader import TO_CHECK, load_plan
from daq_app.preflight.checklist import check_plan, is_go
from daq_app.preflight.output import checks_json, print_checks
from daq_app.preflight.probe import probe_devices
from daq_app.storage.shots.folder import default_folder


@click.command()
@click.argument("plan_path", metavar="PLAN", type=PATH)
@click.option("--simulate", is_flag=True, help="Ask simulated devices in place of real ones.")
@click.option("--out", "folder", type=PATH, help="The folder that the shots will go to.")
@click.option("--all", "in_full", is_flag=True, help="Write out every check, also those that pass.")
@json_option
def command(plan_path: Path, simulate: bool, folder: Path | None, in_full: bool, as_json: bool) -> None:
    """Give the go/no-go list before a shot.

    The exit status is 0 for go, with or without warnings, 1 for no-go and 2 for a mistake in the plan.
    """
    plan = load_plan(plan_path, TO_CHECK)
    source = Source("twins", paced=False) if simulate else Source("devices")
    if plan.devices:
        checks = check_plan(plan, source, folder or default_folder(plan, source)) + probe_devices(
            plan, source
        )
    else:
        message = "It has no mistakes. With no devices, it serves to replay or analyse, but not to record."
        checks = [Check("warning", "plan", "devices", message)]
        checks += check_plan(plan, Source("replay"), folder or default_folder(plan, Source("replay")))
    if as_json:
        click.echo(checks_json(checks, simulate, plan=str(plan_path)))
    else:
        print_checks(plan, checks, str(plan_path), simulate, in_full)
    raise SystemExit(0 if is_go(checks) else 1)
