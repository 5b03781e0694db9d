"""Locks that keep a second recorder off a folder or a device. The system frees them when a process ends."""

import errno
import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import RunError
from daq_app.home import home_folder
from daq_app.plan.model import Plan
from daq_app.text.names import safe_file_name

_LOCK_NAME = ".recorder.lock"
_STOP_ADVICE = "`daq status` lists the running recorders, and `daq stop` stops one."


@dataclass(frozen=True)
class FolderClaim:
    folder: Path
    lock_file: os.stat_result  # it is held open, so no other file can take its identity

    @cached_property
    def _lock_path(self) -> Path:
        return self.folder / _LOCK_NAME

    def is_in_place(self) -> bool:
        """Whether the path still leads to the folder that was claimed."""
        try:
            return os.path.samestat(self._lock_path.stat(), self.lock_file)
        except OSError:
            return False

    def check(self) -> None:
        """Raise OSError unless it is in place. Whatever else has its name now must not be written to."""
        if not self.is_in_place():
            raise OSError(errno.ENOENT, "the folder was deleted, renamed or unmounted")


@contextmanager
def claim_folder(folder: Path) -> Iterator[FolderClaim]:
    """Create and lock the folder. Raises RunError if another recorder has it or it cannot be written."""
    with ExitStack() as stack:
        try:
            # The path is locked too, since the lock in the folder goes wherever the folder goes.
            path_hash = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:32]
            stack.enter_context(FileLock(home_folder("folders") / path_hash, timeout=0, thread_local=False))
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / _LOCK_NAME, timeout=0, thread_local=False))
            claim = FolderClaim(folder, (folder / _LOCK_NAME).stat())
        except Timeout:
            raise RunError(f"{folder}: another recorder is using this folder. {_STOP_ADVICE}") from None
        except OSError as error:
            raise RunError(
                f"{folder}: shots cannot be saved here: {error.strerror}. Name another folder with --out."
            ) from error
        yield claim


@contextmanager
def claim_devices(plan: Plan) -> Iterator[None]:
    """Lock each of the plan's devices that has a channel. Raises RunError if another recorder has one."""
    with ExitStack() as stack:
        for name, device in plan.devices.items():
            if plan.channels_on(name):
                lock_name = safe_file_name(f"{device.address or 'local'} {device.resource}".casefold())
                try:
                    stack.enter_context(
                        FileLock(home_folder("devices") / lock_name, timeout=0, thread_local=False)
                    )
                except Timeout:
                    raise RunError(
                        f"Another recorder is using {name} ({device.resource}). {_STOP_ADVICE}"
                    ) from None
        yield
