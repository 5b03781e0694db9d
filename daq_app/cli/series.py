"""`daq series`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH, json_option, plan_option
from daq_app.evaluation.series import evaluate_series
from daq_app.plan_files.reader import load_plan
from daq_app.report.output import show_results
from daq_app.report.progress import progress_bar


@click.command()
@click.argument("source", metavar="DIR_OR_TABLE", type=PATH)
@plan_option
@json_option
def command(source: Path, plan_path: Path | None, as_json: bool) -> None:
    """Give means, scatter and combined budgets across shots.

    A table has a row for each shot and columns such as 'p2m [MPa]'. For a folder, --plan
    replaces every shot's own plan, this once.
    """
    plan = load_plan(plan_path) if plan_path else None
    with progress_bar("Reading") as progress:
        results = evaluate_series(source, plan, progress)
    show_results(results, as_json)
