"""`daq init`."""

from pathlib import Path

import click

from daq_app.cli.options import PATH
from daq_app.errors import InputError
from daq_app.plan_files.examples import DEFAULT_EXAMPLE, example_names, example_plan
from daq_app.plan_files.reader import load_plan, sensor_file_of
from daq_app.plan_files.schema import schema_text
from daq_app.plan_files.yaml_file import YamlFile

SCHEMA_NAME = "plan.schema.json"
_SUFFIXES = (".yaml", ".yml")


@click.command(epilog=f"The examples: {', '.join(example_names())}.")
@click.argument("name", required=False, default=DEFAULT_EXAMPLE)
@click.argument("plan_path", metavar="[PLAN]", required=False, type=PATH)
def command(name: str, plan_path: Path | None) -> None:
    """Write a commented plan to start from.

    NAME is an example, and PLAN the file to write: NAME.yaml by default. No file is ever overwritten.
    """
    if plan_path is None and name.lower().endswith(_SUFFIXES):
        name, plan_path = DEFAULT_EXAMPLE, Path(name)
    example = example_plan(name)
    target = plan_path or Path(example.name)
    if target.is_dir():
        target /= example.name
    if target.exists():
        raise InputError(
            f"{target}: this file exists already. Name another: daq init {example.stem} NEW.yaml"
        )

    source = load_plan(example).source
    companions = {target.with_name(SCHEMA_NAME): schema_text()}
    if sensors_path := sensor_file_of(YamlFile(str(target), source.text)):
        companions[sensors_path] = source.sensors_text
    if target in companions:
        raise InputError(f"{target}: the plan needs this name for another of its files. Choose another.")
    _write(target, f"# yaml-language-server: $schema={SCHEMA_NAME}\n{source.text}")
    for path, text in companions.items():
        if path.exists():
            click.echo(f"Kept the {path} that was there.")
        else:
            _write(path, text)
    shown = f'"{target}"' if " " in str(target) else target
    click.echo(f"Edit the plan, then try: daq check {shown} --simulate")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another place.") from error
    click.echo(f"Wrote {path}.")
