"""Measures half of a wide shot's channels in a helper process, or all of them here if there is none."""

import atexit
import copyreg
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, TypeVar

from daq_app.signals import Signal

T = TypeVar("T")

LEAST_CHANNELS = 12  # with fewer, sending the samples takes most of what is gained
_MOST_SENT_BYTES = 256e6
_READY = b"\n"

_log = logging.getLogger(__name__)


def _sent_signal(place: int) -> Signal:
    """Stands in a pickle for a signal that the other side has already. `_Answer` puts that in its place."""
    raise pickle.UnpicklingError(f"signal {place} was not sent")


class _Answer(pickle.Unpickler):
    def __init__(self, file: IO[bytes], sent: Sequence[Signal]) -> None:
        super().__init__(file)
        self._sent = sent

    def find_class(self, module: str, name: str) -> Any:
        is_sent = (module, name) == (__name__, _sent_signal.__name__)
        return self._sent.__getitem__ if is_sent else super().find_class(module, name)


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
    ours, theirs = signals[: (len(signals) + 1) // 2], signals[(len(signals) + 1) // 2 :]
    helper = next(iter(_helpers), None)
    is_worth_it = (
        len(signals) >= LEAST_CHANNELS and sum(one.trace.samples.nbytes for one in theirs) < _MOST_SENT_BYTES
    )
    if not (helper and is_worth_it and helper.is_ready.is_set() and helper.in_use.acquire(blocking=False)):
        return [measure(signal) for signal in signals]
    answer, is_in_step = None, False
    try:
        is_sent = _attempt(lambda: _send(helper.tasks, (measure, theirs)))
        found = [measure(signal) for signal in ours]
        answer = is_sent and _attempt(_Answer(helper.answers, theirs).load)
        is_in_step = answer is not None
    finally:
        helper.in_use.release()
        if not is_in_step:  # its next answer would be of this shot
            stop_helper()
    return found + (answer or [measure(signal) for signal in theirs])


def _send(pipe: IO[bytes], task: object) -> bool:
    pickle.dump(task, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
    return True


def _attempt(step: Callable[[], Any]) -> Any:
    try:
        return step()
    except Exception:  # whatever went wrong there, this process can still do the work
        _log.debug("the helper process failed", exc_info=True)
        return None


def serve() -> None:
    """The helper's whole life."""
    tasks, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    if sys.platform != "win32":  # there the recorder raises its own priority
        os.nice(5)
    for module in ("GTC", "daq_app.methods.air_blast.results", "daq_app.methods.underwater.results"):
        import_module(module)
    answers.write(_READY)
    answers.flush()
    with suppress(EOFError):
        while True:
            _answer_one(tasks, answers)


def _answer_one(tasks: IO[bytes], answers: IO[bytes]) -> None:
    measure, signals = pickle.load(tasks)
    places = {id(signal): place for place, signal in enumerate(signals)}

    def reduce(signal: Signal) -> Any:
        is_sent = id(signal) in places
        return (
            (_sent_signal, (places[id(signal)],))
            if is_sent
            else signal.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        )

    pickler = pickle.Pickler(answers, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | {Signal: reduce}
    pickler.dump(_attempt(lambda: [measure(signal) for signal in signals]) or [])
    answers.flush()
