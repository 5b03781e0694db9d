"""The example plans that ship with the program."""

from pathlib import Path

from daq_app.errors import InputError

DEFAULT_EXAMPLE = "tank"


def config_folder() -> Path:
    packaged = Path(__file__).parents[1] / "config"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "config"


def example_names() -> list[str]:
    return sorted(path.stem for path in config_folder().glob("*.yaml") if path.stem != "sensors")


def example_plan(name: str) -> Path:
    stem = name.casefold().replace("_", "-")
    if stem not in example_names():
        raise InputError(f"There is no example named '{name}'. Choose one of: {', '.join(example_names())}.")
    return config_folder() / f"{stem}.yaml"
