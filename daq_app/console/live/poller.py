"""Asks a recorder for its state and traces, in a thread of its own."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from daq_app.acquisition.link.client import RecorderClient
from daq_app.acquisition.live_trace import LiveTrace
from daq_app.acquisition.status import SavedShot, Status
from daq_app.analysis.spectrum import Spectrum, amplitude_spectrum
from daq_app.console.error_messages import explain
from daq_app.console.live.answer_timer import AnswerTimer

FRAME_S = 1 / 32  # a little over 30 a second, so that a late frame still leaves 30
_QUICK_FRAME_S, _MOST_QUICK_TRACES = 1 / 64, 8  # likewise for 60; more traces would take the recorder's core

_STATUS_S = 0.08
_SPECTRUM_S = 0.25
_SPECTRUM_SAMPLES = 8192
_SPECTRUM_POINTS = 900


@dataclass
class PollRequest:
    """What the poller fetches. The window sets it, so that only visible data is fetched."""

    seconds: float | None = None  # length of the live traces; None for no traces
    spectrum_of: str = ""  # a channel; "" for no spectrum


@dataclass
class Poll:
    """The result of one poll. What was not fetched this time is None or empty."""

    status: Status | None = None
    saved: tuple[SavedShot, ...] = ()
    traces: dict[str, LiveTrace] | None = None
    spectrum: tuple[str, str, Spectrum] | None = None  # channel, unit, spectrum
    error: str = ""  # the error that ended the polling


class Poller:
    """Polls until stopped. It waits for each poll's delivery, so old polls never queue for a busy window."""

    def __init__(
        self,
        client: RecorderClient,
        request: PollRequest,
        post: Callable[[Callable[[], object]], None],
        on_poll: Callable[[Poll], None],
    ) -> None:
        self._client, self._request, self._post, self._on_poll = client, request, post, on_poll
        self.answers = AnswerTimer()
        self._shots_seen = 0
        self._status_due_s = self._spectrum_due_s = 0.0
        self._stopped, self._delivered = threading.Event(), threading.Event()
        threading.Thread(target=self._run, name="poller", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self._delivered.set()

    def _run(self) -> None:
        due_s = time.perf_counter()
        while not self._stopped.is_set():
            try:
                self.answers.asked()
                poll = self._poll()
                self.answers.answered()
            except Exception as error:
                self._post(partial(self._deliver, Poll(error=explain(error))))
                return
            self._post(partial(self._deliver, poll))
            self._delivered.wait()
            self._delivered.clear()
            now_s = time.perf_counter()
            frame_s = _QUICK_FRAME_S if len(poll.traces or ()) <= _MOST_QUICK_TRACES else FRAME_S
            due_s = max(due_s + (frame_s if self._request.seconds else _STATUS_S), now_s - FRAME_S)
            time.sleep(max(due_s - now_s, 0.0))

    def _deliver(self, poll: Poll) -> None:
        self._delivered.set()
        if not self._stopped.is_set():
            self._on_poll(poll)

    def _poll(self) -> Poll:
        poll, now_s, request = Poll(), time.perf_counter(), self._request
        seconds, channel = request.seconds, request.spectrum_of
        if now_s >= self._status_due_s or not seconds:
            self._status_due_s, poll.status = now_s + _STATUS_S, self._client.status()
            if poll.status.shots_saved > self._shots_seen:
                poll.saved = tuple(self._client.saved_shots(self._shots_seen))
                self._shots_seen += len(poll.saved)
        if seconds:
            poll.traces = self._client.live(seconds)
        if poll.traces and channel in poll.traces and now_s >= self._spectrum_due_s:
            self._spectrum_due_s, recent = (
                now_s + _SPECTRUM_S,
                self._client.recent(channel, _SPECTRUM_SAMPLES),
            )
            spectrum = amplitude_spectrum(recent.values, recent.rate_hz).thinned(_SPECTRUM_POINTS)
            poll.spectrum = channel, recent.unit, spectrum
        return poll
