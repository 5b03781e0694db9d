"""Writes a new plan, and the files that go with it. No file is ever overwritten."""

from pathlib import Path

from daq_app.errors import InputError
from daq_app.plan_files.reader import load_plan, sensor_file_of
from daq_app.plan_files.schema import schema_text
from daq_app.plan_files.yaml_file import YamlFile

SCHEMA_NAME = "plan.schema.json"


def is_plan_path(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def write_example(example: Path, target: Path) -> dict[Path, bool]:
    source = load_plan(example).source
    return write_plan(target, source.text, source.sensors_text)


def write_plan(target: Path, text: str, sensors_text: str = "") -> dict[Path, bool]:
    """Write the plan, its schema and its sensor file. Returns whether each was written, or was there."""
    companions = {target.with_name(SCHEMA_NAME): schema_text()}
    if sensors_path := sensor_file_of(YamlFile(str(target), text)):
        companions[sensors_path] = sensors_text
    if target in companions:
        raise InputError(f"{target}: the plan needs this name for another of its files. Choose another.")
    _write(target, f"# yaml-language-server: $schema={SCHEMA_NAME}\n{text}")
    is_new = {path: not path.exists() for path in companions}
    for path in filter(is_new.__getitem__, companions):
        _write(path, companions[path])
    return {target: True} | is_new


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Name another place.") from error
