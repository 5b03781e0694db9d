"""Work that must not hold up the window."""

import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from daq_app.console.error_messages import explain

T = TypeVar("T")


class Abandoned(Exception):
    """Ends work whose worker has been closed."""


class Worker(QObject):
    """One thread that does its tasks in order. Their outcomes arrive in the window's thread."""

    progressed = Signal(str, float)  # what it is doing, or nothing, and the fraction done or -1
    failed = Signal(str)  # of a task with no handler of its own
    _posted = Signal(object)

    def __init__(self, parent: QObject, name: str) -> None:
        super().__init__(parent)
        self._tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._newest: dict[str, object] = {}
        self._pending = 0
        self._closed = False
        self._closing = threading.Lock()
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        return self._pending > 0

    def submit(
        self,
        work: Callable[[], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[str], object] | None = None,
        doing: str = "",
        replaces: str = "",
    ) -> None:
        """Of the tasks with the same `replaces`, only the newest is done and delivered."""
        ticket = self._newest[replaces] = object()

        def wanted() -> bool:
            return not self._closed and (not replaces or self._newest[replaces] is ticket)

        def finish(handler: Callable[[Any], object] | None, outcome: object) -> None:
            self._pending -= 1
            if doing:
                self.progressed.emit("", -1.0)
            if handler and wanted():
                handler(outcome)

        def task() -> None:
            try:
                if doing and wanted():
                    self.progress(-1.0, doing)
                self.post(partial(finish, done, work() if wanted() else None))
            except Abandoned:
                return
            except Exception as error:
                self.post(partial(finish, failed or self.failed.emit, explain(error)))

        self._pending += 1
        self._tasks.put(task)

    def forget(self, replaces: str) -> None:
        self._newest[replaces] = object()

    def post(self, call: Callable[[], object]) -> None:
        """From a task: make this call in the window's thread."""
        with self._closing:
            if not self._closed:
                self._posted.emit(call)

    def progress(self, fraction: float, doing: str) -> None:
        """From a task. This is also where a long one learns that it is no longer wanted."""
        if self._closed:
            raise Abandoned
        self.post(lambda: self.progressed.emit(doing, fraction))

    def close(self, wait_s: float = 2.0) -> None:
        with self._closing:
            self._closed = True
        self._tasks.put(None)
        self._thread.join(wait_s)

    def _serve(self) -> None:
        while (task := self._tasks.get()) is not None:
            task()
            del task  # it may hold a whole shot

    def _deliver(self, call: Callable[[], object]) -> None:
        if not self._closed:
            call()
