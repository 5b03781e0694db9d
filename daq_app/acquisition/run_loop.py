"""Loops that wait on a recorder in this process."""

import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.session_guard import guarding_session
from daq_app.acquisition.status import Status
from daq_app.errors import RunError

_TICK_S = 0.25  # Windows delivers Ctrl-C only between waits


def follow_status(recorder: Recorder, tick_s: float = _TICK_S) -> Iterator[Status]:
    """Yield the recorder's status now, after each change, and at least every `tick_s`. It never ends."""
    while True:
        recorder.changed.clear()
        yield recorder.status()
        recorder.changed.wait(tick_s)


def record_shots(job: Job, on_status: Callable[[Status], object]) -> list[Path]:
    """Arm, and return the files of the job's shots once they are saved.

    `on_status` is given each status, and may raise to end the run. Raises RunError if the run fails.
    """
    ended = threading.Event()
    with Recorder(job) as recorder, guarding_session(recorder, ended):
        recorder.arm()
        for status in follow_status(recorder):
            on_status(status)
            if status.failure:
                raise RunError(status.failure)
            if status.finished:
                break
            if ended.is_set():
                raise RunError("Windows ended the run. The shots that were taken are saved.")
        return [shot.path for shot in recorder.saved_shots()]
