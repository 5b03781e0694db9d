"""`daq budget`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH, json_option
from daq_app.evaluation.budget import evaluate_budget
from daq_app.report.budget import budget_json, print_budget
from daq_app.report.json_lines import json_line
from daq_app.report.progress import progress_bar
from daq_app.uncertainty.monte_carlo import LEAST_TRIALS, MOST_TRIALS


@click.command()
@click.argument("model", metavar="MODEL.yaml", type=PATH)
@click.option(
    "--monte-carlo",
    "trials",
    metavar="N",
    type=float,
    help="Check the linear budget with N trials, such as 1e6.",
)
@json_option
def command(model: Path, trials: float | None, as_json: bool) -> None:
    """Give the uncertainty budget of a formula, after JCGM 100 and 101."""
    if trials is not None and not (LEAST_TRIALS <= trials <= MOST_TRIALS and trials.is_integer()):
        message = f"give a whole number from {LEAST_TRIALS} to {MOST_TRIALS}. 1e6 is usual."
        raise click.BadParameter(message, param_hint="--monte-carlo")
    with progress_bar("Monte Carlo") as progress:
        budget = evaluate_budget(model, int(trials or 0), progress)
    if as_json:
        click.echo(json_line(budget_json(budget)))
    else:
        print_budget(budget)
