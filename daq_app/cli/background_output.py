"""Standard output and error for a run. A terminal or pipe that is stuck, or gone, holds nothing up."""

import io
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, BinaryIO, TextIO, cast

from daq_app.text.ascii_symbols import AsciiSymbolStream

_IN_ORDER_S = 0.05  # a write waits this long, so that the two streams stay in order on one terminal
_MOST_WAITING_BYTES = 64e6
_PIECE_BYTES = 4096
_PATIENCE_S = 15.0
_HURRIED_S = 0.5
_POLL_S = 0.01


class _QueuedWriter(io.RawIOBase):
    """Writes to an unbuffered file in a thread. A buffered one has a lock that blocks Python's exit."""

    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw, self._is_terminal = raw, raw.isatty()
        self._waiting: deque[bytes] = deque()
        self._waiting_bytes = 0
        self._changed = threading.Condition()
        self.progress_at_s = time.monotonic()
        threading.Thread(target=self._work, name="output", daemon=True).start()

    @property
    def is_behind(self) -> bool:
        return bool(self._waiting)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._is_terminal

    def write(self, data: Any) -> int:
        data = bytes(data)
        with self._changed:
            was_behind = self.is_behind
            if self._waiting_bytes < _MOST_WAITING_BYTES:
                self._waiting.append(data)
                self._waiting_bytes += len(data)
                self._changed.notify_all()
            if not was_behind:
                self._changed.wait_for(lambda: not self.is_behind, _IN_ORDER_S)
        return len(data)

    def close(self) -> None:
        with self._changed:
            super().close()
            self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self.is_behind or self.closed)
                if not self.is_behind:
                    return
            self._write_whole(self._waiting[0])
            with self._changed:
                self._waiting_bytes -= len(self._waiting.popleft())
                self._changed.notify_all()

    def _write_whole(self, data: bytes) -> None:
        with suppress(OSError, ValueError):  # its reader is gone
            while data:
                if written := self._raw.write(data[:_PIECE_BYTES]):
                    data, self.progress_at_s = data[written:], time.monotonic()
                else:  # a full pipe that is set not to block
                    time.sleep(_POLL_S)


@contextmanager
def background_output(hurry: threading.Event) -> Iterator[None]:
    """Queue all that is printed. At the end, wait for a slow reader, but only briefly once `hurry` is set."""
    writers: list[_QueuedWriter] = []
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if raw := _raw_file_of(stream):
                writers.append(writer := _QueuedWriter(raw))
                wrap = AsciiSymbolStream if isinstance(stream, AsciiSymbolStream) else io.TextIOWrapper
                text = wrap(cast("BinaryIO", writer), stream.encoding, "replace", write_through=True)
                stack.callback(writer.close)
                stack.enter_context(redirect(text))
        try:
            yield
        finally:
            if not _wait_until_read(writers, hurry):
                sys.stderr.write("Some output was not read. `daq analyze` gives each shot's results again.\n")


def _raw_file_of(stream: TextIO | None) -> io.RawIOBase | None:
    """The file under a standard stream; None if there is none, as when a program captures the output."""
    buffer = getattr(stream, "buffer", None)
    raw = getattr(buffer, "raw", buffer)
    return raw if isinstance(raw, io.RawIOBase) else None


def _wait_until_read(writers: list[_QueuedWriter], hurry: threading.Event) -> bool:
    began_s = time.monotonic()
    with suppress(KeyboardInterrupt):
        while behind := [writer for writer in writers if writer.is_behind]:
            since_s = began_s if hurry.is_set() else max(began_s, *(each.progress_at_s for each in behind))
            if time.monotonic() - since_s > (_HURRIED_S if hurry.is_set() else _PATIENCE_S):
                break
            time.sleep(_POLL_S)
    return not any(writer.is_behind for writer in writers)
