"""The main program of a recorder that a console started, and that outlives the console if need be."""

import os
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.process_setup import favour_recording, stop_signals
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.errors import DaqError

_FORSAKEN_S = 30.0  # disarmed, unwatched and with nothing unsaved for this long, it frees the devices
_TICK_S = 0.25


def main() -> None:
    serve(pickle.load(sys.stdin.buffer))


def serve(job: Job, on_open: Callable[[Recorder], None] = lambda _: None) -> None:
    signals: list[None] = []
    with ExitStack() as stack:
        stack.enter_context(stop_signals(lambda: signals.append(None)))
        try:
            recorder = stack.enter_context(Recorder(job))
            server = stack.enter_context(Server(recorder))
        except DaqError as error:
            _reply(error)
            return
        on_open(recorder)
        favour_recording()
        _reply((server.card, recorder.remarks))
        while not server.stop_requested.wait(_TICK_S):
            is_at_rest = not (recorder.status().arming or recorder.is_busy)
            if signals or (is_at_rest and server.unwatched_for_s > _FORSAKEN_S):
                recorder.wind_down()
                if not recorder.status().shots_unsaved:
                    break
        time.sleep(0.05)  # lets the answer to `stop` leave


def _reply(answer: object) -> None:
    """Then let go of the pipe, which breaks when the console dies."""
    with suppress(OSError):
        os.write(sys.stdout.fileno(), pickle.dumps(answer))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
