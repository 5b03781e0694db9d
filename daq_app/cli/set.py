"""`daq set`."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import click

from daq_app.acquisition.link.client import attach
from daq_app.cli.options import key_and_value
from daq_app.cli.wildcards import expand_paths
from daq_app.errors import InputError, RunError
from daq_app.evaluation.later_values import set_values
from daq_app.evaluation.shot_plan import parse_plan_cached
from daq_app.plan_files.entered_values import is_plan_key
from daq_app.plan_files.shot_values import doubts_about, value_of
from daq_app.preflight.checklist import check_plan


@click.command("set")
@click.argument("words", metavar="SHOT... KEY=VALUE...", nargs=-1, required=True)
@click.option(
    "--next",
    "folder",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    help="Enter them for the coming shots of the recorder that saves in this folder.",
)
def command(words: tuple[str, ...], folder: Path | None) -> None:
    """Enter or correct fields and plan values, such as lot=B7 or method.mass="2 kg".

    They are kept beside each shot, with the values that they replace. The shot files do not change.
    A plan value that is left blank, as in method.mass=, is the plan's own again.
    """
    paths, values = _shots_and_values(words)
    if not values or bool(paths) == bool(folder):
        raise click.UsageError("Name shots or give --next FOLDER, and then at least one KEY=VALUE.")
    if folder:
        _enter_in_recorder(folder, values)
        return
    if folders := [path for path in paths if path.is_dir()]:
        raise InputError(
            f"{folders[0]}: this is a folder. Name shots in it, such as {folders[0] / '*.tdms'}, "
            "or use --next for its coming shots."
        )
    done = set_values(paths, values)
    for each in done:
        click.echo(f"{each.path}: {_changes_text(each.changed, each.was)}")
    for warning in dict.fromkeys(warning for each in done for warning in each.warnings):
        click.echo(f"warning: {warning}", err=True)


def _shots_and_values(words: tuple[str, ...]) -> tuple[list[Path], dict[str, str]]:
    """The values begin at the first word with an equals sign that is not a shot's name."""
    first = next((place for place, word in enumerate(words) if not _names_shots(word)), len(words))
    return expand_paths(map(Path, words[:first])), dict(map(key_and_value, words[first:]))


def _names_shots(word: str) -> bool:
    if "=" not in word:
        return True
    with suppress(OSError):
        return word.lower().endswith(".tdms") and expand_paths([Path(word)])[0].is_file()
    return False


def _enter_in_recorder(folder: Path, values: Mapping[str, str]) -> None:
    recorder = attach(folder)
    if recorder is None:
        raise RunError(f"{folder}: no recorder is saving here. Start one with daq run --set KEY=VALUE.")
    with recorder:
        before = parse_plan_cached(recorder.job.plan)
        recorder.enter(values)
        job = recorder.job
    plan = parse_plan_cached(job.plan)
    click.echo(f"From now on: {_changes_text(values, {key: value_of(before, key) for key in values})}")
    for doubt in doubts_about(plan, values, before.fields):
        click.echo(f"warning: {doubt}", err=True)
    old, new = (check_plan(each, job.source, job.folder) for each in (before, plan))
    known = {(check.status, check.subject, check.topic) for check in old}
    for check in new:
        if check.status != "go" and (check.status, check.subject, check.topic) not in known:
            click.echo(f"{check.status}: {check.subject}: {check.message}", err=True)


def _changes_text(values: Mapping[str, str], was: Mapping[str, str | None]) -> str:
    texts = []
    for key, value in values.items():
        now = value if value.strip() else "the plan's own" if is_plan_key(key) else "blank"
        texts.append(f"{key} is {now}" + (f" (it was {was[key]})" if was[key] else ""))
    return "; ".join(texts) or "nothing changes"
