"""Lets consoles watch and command a recorder. No client, however it behaves, can block the recorder."""

import logging
import os
import secrets
import shutil
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any, Self

from daq_app import __version__
from daq_app.acquisition.link import registry
from daq_app.acquisition.recorder import Recorder
from daq_app.errors import DaqError, RunError

_CALLS = frozenset(
    {
        *("status", "saved_shots", "live", "recent", "setups", "reset_hold", "tap"),
        *("arm", "disarm", "set_note", "enter", "trigger", "save_ring", "cut", "adopt", "save_elsewhere"),
    }
)
_OBSERVER_CALLS = frozenset({"observe", "status", "saved_shots"})
_MAX_TEMP_PATH_BYTES = 80  # a socket's whole path is limited to about 100 bytes

_log = logging.getLogger(__name__)


class Server:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._clients: set[object] = set()
        self._left_at_s = time.monotonic()
        self._closing = False
        self.stop_requested = threading.Event()
        with ExitStack() as stack:
            try:
                self._open(stack)
            except OSError as error:
                raise RunError(
                    f"The recorder's link cannot be opened: {error}. "
                    "Free some space in the temporary folder and in the user's data folder."
                ) from error
            self._resources = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def _open(self, stack: ExitStack) -> None:
        if sys.platform == "win32":
            address = rf"\\.\pipe\daq-{secrets.token_hex(16)}"
        else:
            is_short = len(os.fsencode(tempfile.gettempdir())) <= _MAX_TEMP_PATH_BYTES
            private = tempfile.mkdtemp(prefix="daq-", dir=None if is_short else "/tmp")
            stack.callback(shutil.rmtree, private, ignore_errors=True)
            address = str(Path(private, "link"))
        self._listener = Listener(address, backlog=128)
        folder = str(self._recorder.job.folder.resolve())
        self.entry = registry.RegistryEntry(os.getpid(), address, secrets.token_hex(32), folder, __version__)
        self._thread = threading.Thread(target=self._accept, name="link", daemon=True)
        self._thread.start()
        stack.callback(self._stop_accepting)
        stack.enter_context(registry.registered(self.entry))

    def _stop_accepting(self) -> None:
        self._closing = True
        with suppress(OSError):
            Client(self.entry.address).close()  # wakes the thread that waits for clients
            self._thread.join()
        with suppress(OSError):
            self._listener.close()

    @property
    def unwatched_for_s(self) -> float:
        """How long no client has been connected."""
        return 0.0 if self._clients else time.monotonic() - self._left_at_s

    def _accept(self) -> None:
        while not self._closing:
            with suppress(OSError):
                connection = self._listener.accept()
                threading.Thread(target=self._serve, args=(connection,), name="client", daemon=True).start()

    def _serve(self, connection: Any) -> None:
        with connection, suppress(OSError, EOFError, AuthenticationError):
            deliver_challenge(connection, self.entry.key.encode())
            answer_challenge(connection, self.entry.key.encode())
            call, arguments = connection.recv()
            (self._serve_observer if call == "observe" else self._serve_client)(connection, call, arguments)

    def _serve_observer(self, connection: Any, call: str, arguments: tuple[object, ...]) -> None:
        """An observer is no client, so it does not keep an idle recorder alive."""
        refusal = RunError("An observer cannot command the recorder.")
        while True:
            connection.send(self._answer(call, arguments) if call in _OBSERVER_CALLS else refusal)
            call, arguments = connection.recv()

    def _serve_client(self, connection: Any, call: str, arguments: tuple[object, ...]) -> None:
        self._clients.add(connection)
        try:
            while True:
                connection.send(self._answer(call, arguments))
                call, arguments = connection.recv()
        finally:
            self._left_at_s = time.monotonic()
            self._clients.discard(connection)

    def _answer(self, call: str, arguments: tuple[object, ...]) -> object:
        try:
            if call in ("job", "observe"):
                return self._recorder.job
            if call == "stop":
                self._stop(*arguments)
                return None
            if call in _CALLS:
                return getattr(self._recorder, call)(*arguments)
            return RunError(f"This recorder does not know the command '{call}'.")
        except DaqError as error:
            return error
        except Exception as error:
            _log.debug("the command %s failed", call, exc_info=True)
            return RunError(f"The recorder could not carry out '{call}': {error!r}")

    def _stop(self, discard_unsaved: object = False) -> None:
        self._recorder.wind_down()
        status = self._recorder.status()
        if status.shots_unsaved and not discard_unsaved:
            raise RunError("\n".join(["The recorder is disarmed and still running.", *status.alarms]))
        self._recorder.close()
        self.stop_requested.set()
        self._recorder.changed.set()
