"""A folder of shots: file names, shot numbers, and the disk space reserved for the next shot."""

import itertools
import os
import re
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Protocol

from daq_app.plan.model import Plan
from daq_app.storage.durable import delete, open_to_change, set_length
from daq_app.storage.shots.layout import PART_SUFFIX, is_shot_file
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.path_length import fitted_folder
from daq_app.text.names import safe_file_name

SAFETY_FOLDER = "safety"
_NUMBERED = re.compile(r".*-(\d{4,9})\.tdms(\..+)?", re.IGNORECASE)
_RESERVE_NAME = ".reserved-space"


class _Source(Protocol):
    @property
    def kind(self) -> str: ...


def default_folder(plan: Plan, source: _Source) -> Path:
    """The default folder. Simulated and replayed shots get their own, so they never join a real series."""
    suffix = {"devices": "", "replay": "-replay"}.get(source.kind, "-simulated")
    return fitted_folder(Path("shots"), safe_file_name(plan.name), suffix)


def shot_name(plan_name: str, number: int, simulated: bool) -> str:
    return f"{safe_file_name(plan_name)}{'-simulated' if simulated else ''}-{number:04d}.tdms"


def safety_name(plan_name: str, time: datetime, simulated: bool) -> str:
    """The name of a safety record: the local time, written so that it cannot be taken for a shot number."""
    stamp = f"{time.astimezone():%Y%m%d-%H%M%S.%f}"[:-3]
    return f"{safe_file_name(plan_name)}{'-simulated' if simulated else ''}-safety-{stamp}.tdms"


def unused_path(path: Path) -> Path:
    """Return `path`, or if that is taken, a free name with the same shot number: `tank (2)-0001.tdms`."""
    stem, _, ending = path.name.rpartition("-")
    others = (path.with_name(f"{stem} ({count})-{ending}") for count in itertools.count(2))
    return next(
        free
        for free in itertools.chain([path], others)
        if not free.exists() and not free.with_name(free.name + PART_SUFFIX).exists()
    )


def shot_number_in(name: str) -> int | None:
    """The shot number in the name of a shot file, or of a file named after one; otherwise None."""
    match = _NUMBERED.fullmatch(name)
    return int(match[1]) if match else None


def shot_files(folder: Path) -> list[Path]:
    """The shot files in a folder, sorted by shot number."""
    paths = [path for path in folder.iterdir() if path.suffix.lower() == ".tdms" and is_shot_file(path)]
    return sorted(paths, key=lambda path: (shot_number_in(path.name) or 0, path.name))


def last_number(folder: Path) -> int:
    """The highest shot number used in the folder, or 0. The log also counts shots that were moved away."""
    numbers = [0]
    with suppress(OSError):
        numbers += [shot_number_in(path.name) or 0 for path in folder.iterdir()]
    with suppress(OSError):
        numbers += [event["shot"] for event in read_events(folder) if isinstance(event.get("shot"), int)]
    return max(numbers)


def reserve_space(folder: Path, size_bytes: int) -> None:
    """Reserve disk space for a shot until `release_space` is called. Raises OSError if there is none."""
    path = folder / _RESERVE_NAME
    try:
        if path.exists() and path.stat().st_size >= size_bytes:
            return
        with open_to_change(path, "ab") as file:
            if sys.platform == "linux":
                os.posix_fallocate(file.fileno(), 0, size_bytes)
            else:
                set_length(file, size_bytes)
    except OSError:
        release_space(folder)
        raise


def release_space(folder: Path) -> None:
    with suppress(OSError):
        delete(folder / _RESERVE_NAME)
