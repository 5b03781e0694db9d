"""Locks that keep a second recorder off a folder or a device. The system frees them when a process ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import RunError
from daq_app.home import home_folder
from daq_app.plan.model import Plan
from daq_app.text.names import safe_file_name

_STOP_ADVICE = "`daq status` lists the running recorders, and `daq stop` stops one."


@contextmanager
def claim_folder(folder: Path) -> Iterator[None]:
    """Create and lock the folder. Raises RunError if another recorder has it or it cannot be written."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / ".recorder.lock", timeout=0, thread_local=False))
        except Timeout:
            raise RunError(f"{folder}: another recorder is using this folder. {_STOP_ADVICE}") from None
        except OSError as error:
            raise RunError(
                f"{folder}: shots cannot be saved here: {error.strerror}. Name another folder with --out."
            ) from error
        yield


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
