"""Expands wildcards and `~` in paths on Windows, whose shells leave that to each program."""

import glob
import sys
from collections.abc import Iterable
from pathlib import Path

import click

_SHELL_EXPANDS = sys.platform != "win32"


def expand_paths(paths: Iterable[Path]) -> list[Path]:
    """The files that the paths name. A path that exists, or that matches nothing, stays as it was typed."""
    if _SHELL_EXPANDS:
        return list(paths)
    return [found for path in map(_with_home, paths) for found in _matches(path) or [path]]


def expand_path_parameters(command: click.Command) -> None:
    """Make the command expand its paths. Its other parameters are text, and arrive as they were typed."""
    for parameter in command.params:
        if isinstance(parameter.type, click.Path) and parameter.callback is None:
            parameter.callback = _expanded


def _expanded(
    ctx: click.Context, parameter: click.Parameter, given: Path | tuple[Path, ...] | None
) -> object:
    if isinstance(given, tuple):
        return tuple(expand_paths(given))
    if given is None or _SHELL_EXPANDS:
        return given
    # This may name something to make, such as `day[2]`. Only * and ? can be in no name on Windows.
    path = _with_home(given)
    if isinstance(parameter, click.Option) or not {"*", "?"} & set(str(path)):
        return path
    first, *others = expand_paths([path])
    if others:
        raise click.BadParameter(f"'{given}' matches {len(others) + 1} paths. Name one of them.")
    return first


def _with_home(path: Path) -> Path:
    return path.expanduser() if path.parts[:1] == ("~",) and not Path("~").exists() else path


def _matches(path: Path) -> list[Path]:
    """Brackets are taken as part of a name first, and as a choice of characters only if none has them."""
    try:
        existing = next(each for each in (path, *path.parents) if each.exists())
    except (OSError, StopIteration):
        return []
    if existing == path:
        return [path]
    pattern = str(path.relative_to(existing))
    for attempt in (pattern.replace("[", "[[]"), pattern):
        # Unlike Path.glob, this leaves out hidden files, as a shell does.
        if names := glob.glob(attempt, root_dir=existing, recursive=True):  # noqa: PTH207
            return sorted(existing / name for name in names)
    return []
