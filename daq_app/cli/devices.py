"""`daq devices`."""

from datetime import date

import click

from daq_app.cli.options import json_option
from daq_app.plan_files.installed_plan import driver_summary, plan_for_drivers
from daq_app.report.json_lines import json_line
from daq_app.report.screen import Screen
from drivers.inventory import InstalledDevice, InstalledDriver, take_inventory
from drivers.models import find_model

_HEADS = ("resource", "model", "serial", "calibrated", "due", "")


@click.command()
@click.option("--plan", "as_plan", is_flag=True, help="Print a plan that records with these devices.")
@json_option
def command(as_plan: bool, as_json: bool) -> None:
    """List the NI drivers and devices that are installed on this computer.

    A device's name here is its `resource` in a plan.
    """
    if as_plan and as_json:
        raise click.UsageError("A plan is printed as YAML. Leave out --json or --plan.")
    drivers = take_inventory()
    if as_plan:
        _print_plan(drivers)
        return
    if as_json:
        for driver in drivers:
            print(json_line(_driver_json(driver)))
        return
    screen = Screen()
    for driver in drivers:
        screen.line(driver_summary(driver))
    devices = [device for driver in drivers for device in driver.devices]
    screen.table("", _HEADS, [_row(device) for device in devices])
    for problem in (each.problem for each in devices if each.problem):
        screen.line()
        screen.line(problem)
    if not devices:
        screen.line()
        screen.line(
            "There are no devices. To work without any, try `daq demo`, or add --simulate to `daq run`."
        )


def _print_plan(drivers: list[InstalledDriver]) -> None:
    text, remarks = plan_for_drivers(drivers)
    for remark in remarks:
        click.echo(remark, err=True)
    click.echo(text, nl=False)


def _row(device: InstalledDevice) -> tuple[str, ...]:
    notes = {
        "SIMULATED": device.simulated,
        "not supported": device.product and not (device.model or device.problem),
        "described": device.model and not find_model(device.product),
        "scans": device.model and not device.model.simultaneous,
        "calibration overdue": device.calibration_due and device.calibration_due < date.today(),
        "see below": device.problem,
    }
    dates = (_iso_date(day) or "" for day in (device.calibrated_on, device.calibration_due))
    return device.resource, device.product, device.serial, *dates, ", ".join(n for n in notes if notes[n])


def _driver_json(driver: InstalledDriver) -> dict[str, object]:
    return {
        "driver": driver.name,
        "installed": driver.installed,
        "version": driver.version,
        "problem": driver.problem,
        "devices": [
            {key: value for key, value in vars(device).items() if key != "model"}
            | {
                "calibrated_on": _iso_date(device.calibrated_on),
                "calibration_due": _iso_date(device.calibration_due),
                "supported": device.model is not None,
            }
            for device in driver.devices
        ],
    }


def _iso_date(day: date | None) -> str | None:
    return day.isoformat() if day else None
