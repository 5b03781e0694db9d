"""`daq analyze`."""

from dataclasses import replace
from pathlib import Path

import click

from daq_app.cli.options import PATH, json_option, plan_option, rate_option
from daq_app.errors import DaqError, InputError
from daq_app.evaluation.changes import plan_changes
from daq_app.evaluation.shot import EvaluatedRecord, evaluate_file
from daq_app.evaluation.summaries import same_plan
from daq_app.plan_files.reader import load_plan
from daq_app.report.output import show_results
from daq_app.report.progress import progress_bar
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.layout import is_shot_file


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@plan_option
@rate_option
@click.option("--as-recorded", is_flag=True, help="Use a shot's own plan, and not its correction, this once.")
@click.option("--undo", is_flag=True, help="Remove a shot's correction.")
@json_option
def command(
    files: tuple[Path, ...],
    plan_path: Path | None,
    rate_hz: float | None,
    as_recorded: bool,
    undo: bool,
    as_json: bool,
) -> None:
    """Give the results of shot files or anyone else's recordings.

    On a shot, a --plan that differs from the shot's own is kept beside it as a correction,
    which later commands use. The shot file itself never changes.
    """
    if plan_path and (as_recorded or undo):
        raise click.UsageError("--as-recorded and --undo use the shot's own plan. Leave out --plan.")
    plan = load_plan(plan_path) if plan_path else None
    status = 0
    for path in files:
        try:
            if path.is_dir():
                raise InputError(f"{path}: this is a folder. Name files in it, or use daq series.")
            if undo:
                _undo(path)
            with progress_bar("Reading") as progress:
                evaluated = evaluate_file(path, plan, rate_hz, as_recorded=as_recorded, progress=progress)
            show_results(evaluated.results, as_json)
            if plan:
                _keep_correction(path, evaluated)
        except DaqError as error:  # one bad file does not hold up the rest
            click.echo(error, err=True)
            status = max(status, error.exit_status)
    raise SystemExit(status)


def _undo(path: Path) -> None:
    if is_shot_file(path) and sidecars.read_annotations(path).correction:
        sidecars.undo_correction(path)
        click.echo(f"{path}: its correction is removed.", err=True)
    elif path.exists():
        click.echo(f"{path}: it has no correction.", err=True)


def _keep_correction(path: Path, evaluated: EvaluatedRecord) -> None:
    if evaluated.record.shot is None:
        return
    changes, kept = evaluated.results.fields.get("changes"), sidecars.read_annotations(path).correction
    if not plan_changes(
        *(replace(each, entered=()) for each in (evaluated.record.shot.plan, evaluated.plan.source))
    ):
        changes = None  # any that remain are the shot's own values
    try:
        if changes and not (kept and same_plan(kept.plan, evaluated.plan.source)):
            sidecars.store_correction(path, evaluated.plan.source, changes)
            click.echo(f"{path}: the correction is kept beside the shot. --undo removes it.", err=True)
        elif kept and not changes:
            _undo(path)
        if changes and (not_copied := sidecars.update_copy(path)):
            click.echo(f"warning: {not_copied}", err=True)
    except DaqError as error:
        click.echo(f"The results above stand, but later commands will not know of them. {error}", err=True)
