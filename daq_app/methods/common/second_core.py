"""Shares a wide shot's channels with a helper process, or measures all of them here if there is none."""

import atexit
import copyreg
import gc
import io
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, TypeVar

from daq_app.signals import Signal

T = TypeVar("T")
_Waiting = deque[tuple[int, Signal]]  # each with its place in the shot

LEAST_CHANNELS = 12  # with fewer, sending the samples takes most of what is gained
_MOST_SENT_BYTES = 256e6
_LAST_LEFT = 2  # for this process, while the helper finishes what it has
_LEAST_PATIENCE_S = 2.0
_READY = b"\n"

_log = logging.getLogger(__name__)


def _sent_signal() -> Signal:
    """Stands in a pickle for the signal that the other side has already. `_Answer` puts that in its place."""
    raise pickle.UnpicklingError("no signal was sent")


class _Answer(pickle.Unpickler):
    def __init__(self, file: IO[bytes], sent: Signal) -> None:
        super().__init__(file)
        self._sent = sent

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _sent_signal.__name__):
            sent = self._sent  # with `self` in it, a cycle would keep the whole shot in memory
            return lambda: sent
        return super().find_class(module, name)


class _Helper:
    """It ends by itself when this process does, since its input then closes."""

    def __init__(self) -> None:
        # A Ctrl-C is not meant for it. In a session of its own, Linux would ignore its low priority.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            **apart,
        )
        assert self.process.stdin
        assert self.process.stdout
        self.tasks, self.answers = self.process.stdin, self.process.stdout
        self.is_ready, self.in_use = threading.Event(), threading.Lock()
        self.waiting = threading.Thread(target=self._await_ready, name="second core", daemon=True)
        self.waiting.start()

    def _await_ready(self) -> None:
        with suppress(OSError, ValueError):
            if self.answers.read(1) == _READY:
                self.is_ready.set()

    def work_off(self, measure: Callable[[Signal], T], waiting: _Waiting, found: dict[int, T]) -> None:
        """Have signals from the end of `waiting` measured. One is sent ahead, so the helper never waits."""
        sent: _Waiting = deque()

        def receive() -> None:
            place, signal = sent.popleft()
            if (answer := _Answer(self.answers, signal).load()) is not None:
                found[place] = answer

        try:
            pickle.dump(measure, self.tasks, pickle.HIGHEST_PROTOCOL)
            for place, signal in _taken(waiting.pop):
                sent.append((place, signal))
                pickle.dump(signal, self.tasks, pickle.HIGHEST_PROTOCOL)
                self.tasks.flush()
                if len(sent) > 1:
                    receive()
                if len(waiting) <= _LAST_LEFT:
                    break
            while sent:
                receive()
        except Exception:  # whatever went wrong there, this process can still do the work
            _log.debug("the helper process failed", exc_info=True)
            self.is_ready.clear()

    def close(self) -> None:
        self.is_ready.clear()
        self.process.kill()
        self.process.wait()
        self.waiting.join()
        for pipe in (self.tasks, self.answers):
            with suppress(OSError):
                pipe.close()


_helpers: list[_Helper] = []  # none or one


def start_helper(wait: bool = False) -> None:
    """Start the helper, if there is a second core. Until it is ready, nothing is sent to it."""
    if not _helpers and (os.cpu_count() or 1) > 1:
        with suppress(OSError):
            _helpers.append(_Helper())
    for helper in _helpers if wait else ():
        helper.waiting.join()


@atexit.register
def stop_helper() -> None:
    while _helpers:
        _helpers.pop().close()


def measure_each(measure: Callable[[Signal], T], signals: Sequence[Signal]) -> list[T]:
    """`measure` of each signal, in order. It and what it returns must be fit for pickle."""
    helper, found = next(iter(_helpers), None), {}
    is_worth_it = len(signals) >= LEAST_CHANNELS and all(
        one.trace.samples.nbytes < _MOST_SENT_BYTES for one in signals
    )
    if helper and is_worth_it and helper.is_ready.is_set() and helper.in_use.acquire(blocking=False):
        try:
            found = _shared_with(helper, measure, signals)
        finally:
            helper.in_use.release()
    return [found[place] if place in found else measure(signal) for place, signal in enumerate(signals)]


def _shared_with(helper: _Helper, measure: Callable[[Signal], T], signals: Sequence[Signal]) -> dict[int, T]:
    """Each process takes the next signal when it is free, so a helper that gets no core delays little."""
    waiting, began_s = deque(enumerate(signals)), time.monotonic()
    found: dict[int, T] = {}
    feeder = threading.Thread(target=helper.work_off, args=(measure, waiting, found), daemon=True)
    feeder.start()
    try:
        for place, signal in _taken(waiting.popleft):
            found[place] = measure(signal)
    finally:
        waiting.clear()
        feeder.join(max(time.monotonic() - began_s, _LEAST_PATIENCE_S))
        if feeder.is_alive() or not helper.is_ready.is_set():  # its next answer would be of this shot
            stop_helper()
            feeder.join()
    return found


def _taken(take: Callable[[], T]) -> Iterator[T]:
    with suppress(IndexError):
        while True:
            yield take()


def serve() -> None:
    """The helper's whole life."""
    tasks, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    if sys.platform != "win32":  # there the recorder raises its own priority
        os.nice(5)
    for module in ("GTC", "daq_app.methods.air_blast.results", "daq_app.methods.underwater.results"):
        import_module(module)
    gc.freeze()  # or each full collection would search every module
    gc.set_threshold(20_000)
    _write(answers, _READY)
    with suppress(EOFError), ThreadPoolExecutor(1) as writer:  # it goes on while an answer is read
        measure = pickle.load(tasks)  # each shot sends this first, and then its signals
        while True:
            if isinstance(task := pickle.load(tasks), Signal):
                writer.submit(_write, answers, _answer(measure, task))
            else:
                measure = task


def _answer(measure: Callable[[Signal], object], sent: Signal) -> bytes:
    """None says that it failed. The other side then measures it too, and meets the error itself."""
    answer = None
    with suppress(Exception):
        answer = measure(sent)

    def reduce(signal: Signal) -> Any:
        return (_sent_signal, ()) if signal is sent else signal.__reduce_ex__(pickle.HIGHEST_PROTOCOL)

    pickler = pickle.Pickler(pickled := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | {Signal: reduce}
    pickler.dump(answer)
    return pickled.getvalue()


def _write(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(content)
    pipe.flush()
