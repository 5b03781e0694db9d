"""`daq series`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH, json_option, plan_option
from daq_app.evaluation.series import open_series
from daq_app.evaluation.series_sheet import write_sheet_of
from daq_app.plan_files.reader import load_plan
from daq_app.report.output import show_results
from daq_app.report.progress import progress_bar


@click.command()
@click.argument("source", metavar="DIR_OR_TABLE", type=PATH)
@plan_option
@click.option(
    "--by",
    metavar="KEY",
    multiple=True,
    help="A series for each value of this field or plan key, such as lot or method.mass. It may be repeated.",
)
@click.option("--out", type=PATH, help="Also write a row for each shot and channel: NAME.xlsx or NAME.csv.")
@json_option
def command(
    source: Path, plan_path: Path | None, by: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Give means, scatter and combined budgets across shots.

    A table has a row for each shot and columns such as 'p2m [MPa]'. For a folder, --plan
    replaces every shot's own plan, this once. Each shot keeps the values that were entered for it.
    """
    plan = load_plan(plan_path) if plan_path else None
    series = open_series(source, plan)
    if out:  # first, since the rows stand even where the shots make no series
        with progress_bar("Reading") as progress:
            remarks = write_sheet_of(series, out, by, progress)
        click.echo("\n".join([f"Wrote {out}", *remarks]), err=True)
    with progress_bar("Reading") as progress:
        groups = series.groups(by, progress)
    for results in groups:
        show_results(results, as_json)
