"""`daq report`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH, plan_option, rate_option
from daq_app.plan_files.reader import load_plan
from daq_app.report.documents import write_report
from daq_app.report.progress import progress_bar


@click.command()
@click.argument("source", metavar="FILE_OR_DIR", type=PATH)
@click.option("--out", required=True, type=PATH, help="The report to write: NAME.pdf or NAME.html.")
@click.option(
    "--summary", is_flag=True, help="Make only the first page: the verdict, the table and the traces."
)
@plan_option
@rate_option
def command(source: Path, out: Path, summary: bool, plan_path: Path | None, rate_hz: float | None) -> None:
    """Make a report of a shot, a recording, a folder of shots or a typed table.

    On shots, --plan replaces their own plan for this report, which says what that changes.
    """
    plan = load_plan(plan_path) if plan_path else None
    with progress_bar("Reporting") as progress:
        warnings = write_report(source, out, plan, progress, rate_hz, summary)
    for warning in warnings:
        click.echo(f"{out}: {warning}", err=True)
    click.echo(out)
