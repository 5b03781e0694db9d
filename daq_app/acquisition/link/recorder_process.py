"""The main program of a recorder process. A console starts it, and it can outlive that console."""

import os
import pickle
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.process_setup import prioritise_recording, stop_signals
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.session_guard import guarding_session
from daq_app.errors import DaqError

_IDLE_EXIT_S = 30.0  # with no client for this long, it exits if it is disarmed and all is saved
_TICK_S = 0.25


def main() -> None:
    serve(pickle.load(sys.stdin.buffer))


def serve(
    job: Job,
    on_open: Callable[[Recorder], None] = lambda _: None,
    reply: Callable[[object], None] | None = None,
) -> None:
    """Run a recorder and its link until it is stopped, or has been idle with no client for a while."""
    reply = reply or _reply
    signals: list[None] = []
    with ExitStack() as stack:
        stack.enter_context(stop_signals(lambda: signals.append(None)))
        try:
            recorder = stack.enter_context(Recorder(job))
            server = stack.enter_context(Server(recorder))
        except DaqError as error:
            reply(error)
            return
        stack.enter_context(guarding_session(recorder, server.stop_requested))
        on_open(recorder)
        prioritise_recording()
        reply((server.entry, recorder.remarks))
        while not server.stop_requested.wait(_TICK_S):
            is_idle = not (recorder.status().arming or recorder.is_busy)
            if signals or (is_idle and server.unwatched_for_s > _IDLE_EXIT_S):
                recorder.wind_down()
                if not recorder.status().shots_unsaved:
                    break
        time.sleep(0.05)  # gives the answer to `stop` time to be sent


def _reply(answer: object) -> None:
    """Send the start-up answer to the parent, then release the pipe, which breaks if the console dies."""
    with suppress(OSError):
        os.write(sys.stdout.fileno(), pickle.dumps(answer))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
