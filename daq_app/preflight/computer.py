"""The computer's memory and disks against what the plan needs."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import psutil

from daq_app.acquisition.saving.folders import folders_for
from daq_app.acquisition.streaming.sizing import memory_bytes, record_bytes
from daq_app.plan.model import Plan
from daq_app.results import Check
from daq_app.units import format_si

FEW_SHOTS = 10


def memory_check(plan: Plan) -> Check:
    needed, memory = memory_bytes(plan), psutil.virtual_memory()
    found = (
        f"The recorder needs {_size(needed)}, and {_size(memory.available)} of {_size(memory.total)} is free."
    )
    if needed > memory.total:
        return Check("no-go", "memory", "memory", f"{found} Shorten the record, or lower the rate.")
    if needed > memory.available:
        return Check("warning", "memory", "memory", f"{found} Close other programs.")
    return Check("go", "memory", "memory", found)


def disk_checks(plan: Plan, folder: Path) -> Iterator[Check]:
    shot_bytes = record_bytes(plan)
    yield _disk_check(folder, shot_bytes, plan.storage.continuous_bytes or 0.0)
    if plan.storage.fallback or plan.storage.copy_to:
        folders = folders_for(plan, folder)
        for key, other in (("fallback", next(iter(folders.fallbacks[:-1]), None)), ("copy_to", folders.copy)):
            if other:
                check = _disk_check(other, shot_bytes, 0.0)
                yield Check("go" if check.status == "go" else "warning", key, "disk", check.message)


def _disk_check(folder: Path, shot_bytes: int, continuous_bytes: float) -> Check:
    try:
        free = _free_bytes(folder)
    except OSError as error:
        message = f"Shots cannot be saved in {folder}: {error.strerror or error}. Name another folder."
        return Check("no-go", "disk", "disk", message)
    found = f"{folder} has {_size(free)} free"
    if not shot_bytes:
        return Check("go", "disk", "disk", f"{found}.")
    if free < shot_bytes:
        return Check("no-go", "disk", "disk", f"{found}, and a shot takes {_size(shot_bytes)}. Make room.")
    shots = max(int((free - continuous_bytes) // shot_bytes), 0)
    beside = f" beside {_size(continuous_bytes)} of continuous recording" if continuous_bytes else ""
    found = f"{found}: room for {shots:,} shot{'' if shots == 1 else 's'} of {_size(shot_bytes)}{beside}."
    if shots < FEW_SHOTS:
        return Check("warning", "disk", "disk", f"{found} Make room.")
    return Check("go", "disk", "disk", found)


def _free_bytes(folder: Path) -> int:
    """Free space in `folder`, or in its nearest existing parent. Creates nothing; OSError if unwritable."""
    existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if existing is None:
        raise OSError("its drive is not there")
    if not existing.is_dir():
        raise OSError(f"{existing} is a file")
    if not os.access(existing, os.W_OK):
        raise OSError(f"you may not write to {existing}")
    return shutil.disk_usage(existing).free


def _size(count: float) -> str:
    return format_si(count, "B", 3)
