"""`daq init`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.errors import InputError
from daq_app.plan_files.examples import DEFAULT_EXAMPLE, example_names, example_plan
from daq_app.plan_files.new_plan import is_plan_path, write_example


@click.command(epilog=f"The examples: {', '.join(example_names())}.")
@click.argument("name", required=False, default=DEFAULT_EXAMPLE)
@click.argument("plan_path", metavar="[PLAN]", required=False, type=PATH)
def command(name: str, plan_path: Path | None) -> None:
    """Write a commented plan to start from.

    NAME is an example, and PLAN the file to write: NAME.yaml by default. No file is ever overwritten.
    """
    if plan_path is None and is_plan_path(Path(name)):
        name, plan_path = DEFAULT_EXAMPLE, Path(name)
    example = example_plan(name)
    target = plan_path or Path(example.name)
    if target.is_dir():
        target /= example.name
    if target.exists():
        raise InputError(
            f"{target}: this file exists already. Name another: daq init {example.stem} NEW.yaml"
        )

    for path, is_new in write_example(example, target).items():
        click.echo(f"Wrote {path}." if is_new else f"Kept the {path} that was there.")
    shown = f'"{target}"' if " " in str(target) else target
    click.echo(f"Edit the plan, then try: daq check {shown} --simulate")
