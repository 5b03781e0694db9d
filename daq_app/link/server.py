"""Lets consoles watch and command a recorder. Nothing that a client does or fails to do can hold it up."""

import logging
import os
import secrets
import shutil
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any, Self

from daq_app import __version__
from daq_app.acquisition.recorder import Recorder
from daq_app.errors import DaqError, RunError
from daq_app.link import registry

_CALLS = frozenset(
    {
        *("status", "saved_shots", "live", "recent", "setups", "reset_hold"),
        *("arm", "disarm", "set_note", "trigger", "save_ring", "cut", "save_elsewhere"),
    }
)

_log = logging.getLogger(__name__)


class Server:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._clients: set[object] = set()
        self._left_at_s = time.monotonic()
        self._closing = False
        self.stop_requested = threading.Event()
        if sys.platform == "win32":
            self._socket_folder = None
            address = rf"\\.\pipe\daq-{secrets.token_hex(16)}"
        else:
            self._socket_folder = Path(
                tempfile.mkdtemp(prefix="daq-")
            )  # private, and short enough for a socket
            address = str(self._socket_folder / "link")
        self._listener = Listener(address, backlog=16)
        self.card = registry.Card(
            os.getpid(), address, secrets.token_hex(32), str(recorder.job.folder.resolve()), __version__
        )
        self._thread = threading.Thread(target=self._accept, name="link", daemon=True)
        self._thread.start()
        registry.post(self.card)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        registry.withdraw(self.card)
        self._closing = True
        with suppress(OSError):
            Client(self.card.address).close()  # wakes the thread that waits for clients
            self._thread.join()
        with suppress(OSError):
            self._listener.close()
        if self._socket_folder:
            shutil.rmtree(self._socket_folder, ignore_errors=True)

    @property
    def unwatched_for_s(self) -> float:
        return 0.0 if self._clients else time.monotonic() - self._left_at_s

    def _accept(self) -> None:
        while not self._closing:
            with suppress(OSError):
                connection = self._listener.accept()
                threading.Thread(target=self._serve, args=(connection,), name="client", daemon=True).start()

    def _serve(self, connection: Any) -> None:
        self._clients.add(connection)
        with connection, suppress(OSError, EOFError, AuthenticationError):
            deliver_challenge(connection, self.card.key.encode())
            answer_challenge(connection, self.card.key.encode())
            while True:
                connection.send(self._answer(*connection.recv()))
        self._left_at_s = time.monotonic()
        self._clients.discard(connection)

    def _answer(self, call: str, arguments: tuple[object, ...]) -> object:
        try:
            if call == "job":
                return self._recorder.job
            if call == "stop":
                return self._stop(*arguments)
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
