"""The computer's memory and disks against what the plan needs, and any restart that is due."""

import errno
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from daq_app.acquisition.saving.folders import folders_for
from daq_app.acquisition.streaming.sizing import memory_bytes, record_bytes
from daq_app.check import Check
from daq_app.plan.model import Plan
from daq_app.storage.durable import retry_while_held
from daq_app.storage.shots.path_length import excess_length
from daq_app.units import format_si

FEW_SHOTS = 10
_RESTART_DUE_KEY = r"SOFTWARE\Microsoft\Windows\CurrentVersion\WindowsUpdate\Auto Update\RebootRequired"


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


def restart_checks() -> Iterator[Check]:
    """No program can hold off the restart of an update whose deadline has passed, so warn of it."""
    if _windows_setting(_RESTART_DUE_KEY):
        message = "Windows is waiting to restart for an update, and may do so while armed. Restart it first."
        yield Check("warning", "computer", "restart", message)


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
    room = f"room for {shots:,} shot{'' if shots == 1 else 's'}"
    found = f"{found}: {room} of {_size(shot_bytes)}{beside}."
    if shots < FEW_SHOTS:
        return Check("warning", "disk", "disk", f"{found} Make room.")
    return Check("go", "disk", "disk", found, figure=room)


def _free_bytes(folder: Path) -> int:
    """Free space in `folder`, or in its nearest existing parent. Leaves nothing; OSError if unwritable."""
    existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if existing is None:
        raise OSError("its drive is not there")
    if not existing.is_dir():
        raise OSError(f"{existing} is a file")
    if (excess := excess_length(folder)) and not _allows_long_paths():
        raise OSError(f"its path is too long for Windows, by {excess} characters")
    try:
        _try_making(existing, a_folder=existing != folder)
    except PermissionError:
        raise OSError(f"you may not write to {existing}") from None
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):  # the free space tells of these
            raise
    return shutil.disk_usage(existing).free


def _try_making(parent: Path, a_folder: bool) -> None:
    """Only a trial tells: `os.access` ignores Windows' permissions, which may allow folders but no files."""
    trial = parent / f".daq-{secrets.token_hex(4)}"
    if a_folder:
        trial.mkdir()
    else:
        trial.touch(exist_ok=False)
    with suppress(OSError):
        retry_while_held(trial.rmdir if a_folder else trial.unlink)


def _allows_long_paths() -> bool:
    return _windows_setting(r"SYSTEM\CurrentControlSet\Control\FileSystem", "LongPathsEnabled") == 1


def _windows_setting(key: str, name: str | None = None) -> object:
    """A value in the computer's registry, or True for a key with no `name`. None if it is not there."""
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as opened:
            return winreg.QueryValueEx(opened, name)[0] if name else True
    return None


def _size(count: float) -> str:
    return format_si(count, "B", 3)
