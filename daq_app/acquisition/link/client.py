"""Starts, finds, watches and commands recorders in other processes."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, answer_challenge, deliver_challenge
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self, cast

import psutil

from daq_app.acquisition.job import Job
from daq_app.acquisition.link import registry
from daq_app.acquisition.live_trace import LiveTrace
from daq_app.acquisition.status import RecentSamples, SavedShot, ShotNote, Status
from daq_app.errors import DaqError, RunError
from daq_app.home import home_folder
from drivers.device import DeviceSetup

if TYPE_CHECKING:
    from daq_app.acquisition.saving.adoption import Moment
    from daq_app.acquisition.saving.cut import CutRequest

_ANSWER_TIMEOUT_S = 15.0
_EXIT_TIMEOUT_S = 30.0  # a headless run first analyses its last shots
_UNANSWERED_EXIT_S = 5.0
_BOOT = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from daq_app.acquisition.link.recorder_process import main; main()"
)


class LinkLost(RunError):
    def __init__(
        self, message: str = "The recorder has stopped or does not answer. Nothing is being recorded."
    ) -> None:
        super().__init__(message)


class RecorderObserver:
    """Asks a recorder for its state. It cannot command it, and does not keep an idle one alive."""

    def __init__(
        self,
        entry: registry.RegistryEntry,
        remarks: tuple[str, ...] = (),
        answer_timeout_s: float = _ANSWER_TIMEOUT_S,
    ) -> None:
        self.remarks = remarks  # from the recorder's start, for the user to see
        self.pid = entry.pid
        self.folder = Path(entry.folder)
        self._entry, self._answer_timeout_s = entry, answer_timeout_s
        self._lock = threading.Lock()
        self._connection = self._connect()
        self.job: Job = self._greet()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def status(self) -> Status:
        return cast("Status", self._call("status"))

    def saved_shots(self, since: int = 0) -> list[SavedShot]:
        return cast("list[SavedShot]", self._call("saved_shots", since))

    def close(self) -> None:
        """Close the connection. The recorder keeps running."""
        with self._lock:
            self._connection.close()

    def _greet(self) -> Any:
        try:
            return self._call("observe")
        except LinkLost:
            raise
        except RunError:  # a recorder of an earlier release knows no observers
            return self._call("job")

    def _connect(self) -> Any:
        with suppress(psutil.Error):
            if psutil.Process(self.pid).status() == psutil.STATUS_STOPPED:
                raise LinkLost
        try:
            connection = Client(self._entry.address)
        except OSError as error:
            raise LinkLost from error
        try:
            if not connection.poll(self._answer_timeout_s):
                raise TimeoutError
            answer_challenge(connection, self._entry.key.encode())
            deliver_challenge(connection, self._entry.key.encode())
        except (OSError, EOFError, AuthenticationError) as error:
            connection.close()
            raise LinkLost from error
        return connection

    def _call(self, call: str, *arguments: object) -> Any:
        with self._lock:
            return _exchange(self._connection, call, arguments, self._answer_timeout_s)


class RecorderClient(RecorderObserver):
    """The commands of `Recorder`, across the link. Any thread may call it."""

    def live(self, seconds: float) -> dict[str, LiveTrace]:
        return cast("dict[str, LiveTrace]", self._call("live", seconds))

    def recent(self, channel: str, samples: int) -> RecentSamples:
        return cast("RecentSamples", self._call("recent", channel, samples))

    def setups(self) -> dict[str, DeviceSetup]:
        return cast("dict[str, DeviceSetup]", self._call("setups"))

    def arm(self, note: ShotNote | None = None) -> None:
        self._slow_call("arm", note)

    def set_note(self, note: ShotNote) -> None:
        self._call("set_note", note)

    def enter(self, values: Mapping[str, str]) -> None:
        self.job = self._slow_call("enter", dict(values))

    def disarm(self) -> None:
        self._call("disarm")

    def trigger(self) -> None:
        self._call("trigger")

    def save_ring(self) -> None:
        self._call("save_ring")

    def reset_hold(self) -> None:
        self._call("reset_hold")

    def tap(self, channel: str) -> None:
        self._call("tap", channel)

    def cut(self, ago_s: float | None = None, cut: "CutRequest | None" = None) -> Path:
        return cast("Path", self._slow_call("cut", ago_s, cut))

    def adopt(self, path: Path, near: "Moment | None" = None) -> Path:
        return cast("Path", self._slow_call("adopt", path.absolute(), near))

    def save_elsewhere(self, folder: Path) -> None:
        self._slow_call("save_elsewhere", folder.absolute())

    def stop(self, discard_unsaved: bool = False) -> None:
        """Stop the recorder, and wait until its shots are saved and its devices are free.

        Raises RunError while a shot is only in memory, unless `discard_unsaved` is set.
        """
        try:
            self._slow_call("stop", discard_unsaved)
        except LinkLost:  # it may have ended before its answer was sent
            if not self._await_exit(_UNANSWERED_EXIT_S) and registry.is_alive(self._entry):
                raise LinkLost(no_answer_message(self._entry)) from None
        self.close()
        if not self._await_exit(_EXIT_TIMEOUT_S) and registry.is_alive(self._entry):
            raise RunError(
                f"The recorder of {self.folder} has saved its shots and freed its devices, "
                f"but process {self.pid} has not ended yet. Give it time, or end it."
            )

    def _greet(self) -> Any:
        return self._call("job")

    def _await_exit(self, timeout_s: float) -> bool:
        """Wait for the recorder's process to end, unless it is this one. Returns False if it did not."""
        deadline_s = time.monotonic() + timeout_s
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            while (
                self.pid != os.getpid() and process.is_running() and process.status() != psutil.STATUS_ZOMBIE
            ):
                if time.monotonic() > deadline_s:
                    return False
                time.sleep(0.01)
        return True

    def _slow_call(self, call: str, *arguments: object) -> Any:
        """Call with no timeout, on a separate connection so that the live traces continue meanwhile."""
        with self._connect() as connection:
            return _exchange(connection, call, arguments, None)


def _exchange(connection: Any, call: str, arguments: tuple[object, ...], timeout_s: float | None) -> Any:
    try:
        connection.send((call, arguments))
        if not connection.poll(timeout_s):
            raise TimeoutError
        answer = connection.recv()
    except (OSError, EOFError) as error:
        connection.close()  # a late answer must not be taken for the next one
        raise LinkLost from error
    if isinstance(answer, DaqError):
        raise answer
    return answer


def running_recorders() -> list[RecorderClient]:
    """A connected client for each recorder that answers."""
    return [client for entry in registry.live_entries() if (client := _connected(entry))]


def unresponsive_recorders(answering: list[RecorderClient]) -> list[registry.RegistryEntry]:
    """The recorders that are not in `answering`, but still exist and hold their folders and devices."""
    return [
        entry for entry in registry.live_entries() if entry.pid not in {client.pid for client in answering}
    ]


def no_answer_message(entry: registry.RegistryEntry) -> str:
    """The message for the user about a recorder that does not answer."""
    return (
        f"The recorder of {entry.folder} does not answer: it is suspended or frozen. "
        f"Resume process {entry.pid}, or end it, which loses any shot that is only in its memory."
    )


def attach(folder: Path) -> RecorderClient | None:
    """A client for the recorder that is saving into this folder, or None if none answers."""
    here = (entry for entry in registry.live_entries() if Path(entry.folder) == folder.resolve())
    return next(filter(None, map(_connected, here)), None)


def _connected(entry: registry.RegistryEntry) -> RecorderClient | None:
    with suppress(LinkLost):
        return RecorderClient(entry)
    return None


def start_recorder(job: Job) -> RecorderClient:
    """Start a recorder in a process that survives if this one is killed, and return a client for it."""
    log_path = home_folder("recorders") / "errors.log"
    with log_path.open("ab") as log:
        process = _spawn(log)
    assert process.stdin is not None
    assert process.stdout is not None
    threading.Thread(target=process.wait, name="recorder's exit", daemon=True).start()
    try:
        with process.stdout:
            with process.stdin:
                pickle.dump(replace(job, folder=job.folder.absolute()), process.stdin)
            answer = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise RunError(f"The recorder failed to start. The cause is at the end of {log_path}.") from error
    if isinstance(answer, DaqError):
        raise answer
    entry, remarks = answer
    return RecorderClient(entry, tuple(remarks))


def _spawn(log: IO[bytes]) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", _BOOT, *sys.path]
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": log,
        "env": environment,
    }
    if sys.platform == "win32":
        apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        try:  # a launcher's job object would end the recorder together with the console
            return subprocess.Popen(
                command, creationflags=apart | subprocess.CREATE_BREAKAWAY_FROM_JOB, **pipes
            )
        except PermissionError:
            return subprocess.Popen(command, creationflags=apart, **pipes)
    else:
        return subprocess.Popen(command, start_new_session=True, **pipes)
