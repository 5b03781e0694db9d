"""Runs slow tasks in a background thread, so that the window stays responsive."""

import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from daq_app.console.error_messages import explain

T = TypeVar("T")


class WorkerClosed(Exception):
    """Raised inside a task to end it, when its worker has been closed."""


class Worker(QObject):
    """A thread that runs tasks in order. Their callbacks run in the window's thread."""

    progressed = Signal(str, float)  # the activity ("" when it ends), and the fraction done (-1 if unknown)
    failed = Signal(str)  # the error message of a task that has no `failed` callback
    _posted = Signal(object)

    def __init__(self, parent: QObject, name: str) -> None:
        super().__init__(parent)
        self._tasks: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._newest_tickets: dict[str, object] = {}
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
        activity: str = "",
        replaces: str = "",
    ) -> None:
        """Queue `work`. `done` gets its result, or `failed` its error message.

        `activity` is the text for the status line. A task is cancelled by a newer one with the same
        `replaces` key: it is skipped if it has not started, and its callbacks are not called.
        """
        ticket = self._newest_tickets[replaces] = object()

        def wanted() -> bool:
            return not self._closed and (not replaces or self._newest_tickets[replaces] is ticket)

        def finish(handler: Callable[[Any], object] | None, outcome: object) -> None:
            self._pending -= 1
            if activity:
                self.progressed.emit("", -1.0)
            if handler and wanted():
                handler(outcome)

        def task() -> None:
            try:
                if activity and wanted():
                    self.progress(-1.0, activity)
                self.post(partial(finish, done, work() if wanted() else None))
            except WorkerClosed:
                return
            except Exception as error:
                self.post(partial(finish, failed or self.failed.emit, explain(error)))

        self._pending += 1
        self._tasks.put(task)

    def cancel(self, replaces: str) -> None:
        """Cancel the tasks that were submitted with this `replaces` key."""
        self._newest_tickets[replaces] = object()

    def post(self, call: Callable[[], object]) -> None:
        """Run `call` in the window's thread. Safe to use from any thread."""
        with self._closing:
            if not self._closed:
                self._posted.emit(call)

    def progress(self, fraction: float, activity: str) -> None:
        """Report progress from inside a task. Raises WorkerClosed after `close`, which ends a long task."""
        if self._closed:
            raise WorkerClosed
        self.post(lambda: self.progressed.emit(activity, fraction))

    def close(self, wait_s: float = 2.0) -> None:
        """Drop the tasks that wait, and give the one that runs `wait_s` to end. It may be called again."""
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
