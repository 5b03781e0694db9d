"""The fault campaign's recorder process, whose disk and twin fail when they are told to.

Its arguments are the plan and the folder. Each line of its input is an order, as a JSON list.
"""

import errno
import json
import os
import random
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.recorder_process import serve
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import State
from daq_app.plan.model import PlanText
from simulators.faults import Fault, Overrun, Stall, Unplug

_DISK_EVENTS = frozenset({"open", "os.link", "os.rename", "os.remove", "os.mkdir", "os.truncate"})
_SLOWEST_STEP_S = 0.004
_FAULTS: dict[str, Callable[..., Fault]] = {"unplug": Unplug, "overrun": Overrun, "stall": Stall}


class FaultyDisk:
    """Delays each file operation, so that a kill can land between any two, and fails them on demand."""

    def __init__(self, root: Path) -> None:
        self._root = str(root)
        self._failing_under, self._error, self._until_s = "", 0, 0.0
        self._last_opened = threading.local()
        self._real_fsync = os.fsync
        sys.addaudithook(self._on_event)
        os.fsync = self._fsync  # type: ignore[assignment]

    def fail(self, under: str, error: str, duration_s: float) -> None:
        self._failing_under, self._error = under, getattr(errno, error)
        self._until_s = time.monotonic() + duration_s

    def _on_event(self, event: str, arguments: tuple[object, ...]) -> None:
        if event in _DISK_EVENTS:
            self._last_opened.path = path = str(arguments[0])
            self._step(path, needs_space=False)

    def _fsync(self, descriptor: int) -> None:
        self._step(getattr(self._last_opened, "path", ""), needs_space=True)
        self._real_fsync(descriptor)

    def _step(self, path: str, needs_space: bool) -> None:
        if not path.startswith(self._root):
            return
        time.sleep(random.uniform(0, _SLOWEST_STEP_S))
        is_failing = time.monotonic() < self._until_s and path.startswith(self._failing_under)
        if is_failing and (needs_space or self._error != errno.ENOSPC):
            raise OSError(self._error, os.strerror(self._error))


def _inject_faults(recorder: Recorder, disk: FaultyDisk) -> None:
    world = recorder.rig.world
    assert world is not None
    # Unbuffered, since Python cannot exit while a thread waits in a buffered read.
    for line in open(sys.stdin.fileno(), "rb", buffering=0, closefd=False):  # noqa: SIM115
        kind, *details = json.loads(line)
        if kind == "disk":
            disk.fail(*details)
        else:
            fault = _FAULTS[kind](*details)
            world.inject(next(iter(world.twins)), fault)
    os._exit(1)  # the campaign has gone


def _keep_firing(recorder: Recorder) -> None:
    """Fire again while armed, since a shot may have come during a device's fault."""
    while True:
        time.sleep(0.5)
        if recorder.status().state is State.ARMED:
            recorder.rig.announce_armed()


def main() -> None:
    plan, folder = map(Path, sys.argv[1:])
    disk = FaultyDisk(plan.parent)

    def on_open(recorder: Recorder) -> None:
        threading.Thread(target=_inject_faults, args=(recorder, disk), daemon=True).start()
        threading.Thread(target=_keep_firing, args=(recorder,), daemon=True).start()

    serve(Job(PlanText(str(plan), plan.read_text(encoding="utf-8")), Source("twins"), folder), on_open)
