"""Work on a disk that may be slow or gone, kept off the threads that must not wait."""

import errno
import queue
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 10.0
_SLOWEST_BYTES_PER_S = 2e6


class TaskQueue:
    """Does jobs in order, in the background. A failure goes to `on_failure`, and the next job is done."""

    def __init__(self, name: str, on_failure: Callable[[Exception], None]) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._on_failure = on_failure
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def is_idle(self) -> bool:
        return self._jobs.empty()

    def add(self, job: Callable[[], object]) -> None:
        self._jobs.put(job)

    def finish(self, patience_s: float) -> None:
        self._jobs.put(None)
        self._thread.join(patience_s)

    def _work(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Exception as error:
                self._on_failure(error)
            del job  # it may hold samples


class Destination:
    """A folder that is given only so long to answer."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stuck: threading.Thread | None = None

    def attempt(self, job: Callable[[], T], size_bytes: int = 0) -> T:
        """Raises what the job raises, or OSError if it is too slow. A slow job may yet finish."""
        if self._stuck and self._stuck.is_alive():
            raise OSError(errno.ETIMEDOUT, "the disk is not answering")
        results: list[T] = []
        errors: list[Exception] = []

        def work() -> None:
            try:
                results.append(job())
            except Exception as error:
                errors.append(error)

        thread = threading.Thread(target=work, name=f"disk {self.folder.name}", daemon=True)
        thread.start()
        thread.join(PATIENCE_S + size_bytes / _SLOWEST_BYTES_PER_S)
        if errors:
            raise errors.pop()
        if not results:
            self._stuck = thread
            raise OSError(errno.ETIMEDOUT, "the disk is not answering")
        return results[0]


def reason_for(error: Exception) -> str:
    return error.strerror or str(error) if isinstance(error, OSError) else repr(error)
