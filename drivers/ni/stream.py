"""Reads a running acquisition, and recovers from lost samples while keeping the sample numbers right."""

from collections.abc import Callable

from drivers.device import Codes, Read
from drivers.ni.card import Card
from drivers.ni.error_translation import OVERFLOWED, SAMPLES_LOST, code_of

_SHORTEST_SLEEP_S, _LONGEST_SLEEP_S = 1e-3, 0.02


class StreamReader:
    """Reads one streaming acquisition, from `start` to `stop`."""

    def __init__(self, card: Card, now: Callable[[], float], sleep: Callable[[float], None]) -> None:
        self._card = card
        self._now = now
        self._sleep = sleep
        self._origin = 0  # our number for the card's sample 0; changes at a restart
        self._restarted = False
        self._last = Read(0, 0, 0, now(), holds_pretrigger=False)

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        if self._last.finished:
            return self._empty_read(trigger_s=self._last.trigger_s)
        for _ in range(2):
            try:
                self._last = self._read(buffer, timeout_s)
                return self._last
            except Exception as error:
                if code_of(error) not in SAMPLES_LOST:
                    raise
                if code_of(error) in OVERFLOWED or not self._skip_ahead():
                    self._restart()
        return self._empty_read(trigger_s=None)

    def _read(self, buffer: Codes, timeout_s: float) -> Read:
        card = self._card
        if card.record_samples:
            buffer = self._wait_and_trim(buffer, timeout_s)
        count, progress = card.take(buffer, timeout_s)
        host_time_s = self._now()
        backlog = max(progress.acquired - card.position, 0)
        finished = progress.complete and not backlog
        read = Read(
            first_sample=self._origin + card.position - count,
            count=count,
            backlog=backlog,
            host_time_s=host_time_s,
            restarted=self._restarted,
            trigger_s=self._origin / card.setup.rate_hz + card.trigger_s() if finished else None,
            finished=finished,
            holds_pretrigger=progress.acquired >= card.pretrigger_samples,
        )
        if count:
            self._restarted = False
        return read

    def _wait_and_trim(self, buffer: Codes, timeout_s: float) -> Codes:
        """Wait for samples, and return the front part of `buffer` that those available will fill.

        The wait is here and not in the driver, because a trigger may end the acquisition early. The driver
        would fail such a read, and over gRPC its samples are then consumed and never sent.
        """
        card, deadline_s = self._card, self._now() + timeout_s
        inputs = len(card.setup.inputs)
        while True:
            progress = card.progress()
            waiting = max(progress.acquired - card.position, 0)
            missing, left_s = len(buffer) // inputs - waiting, deadline_s - self._now()
            if missing <= 0 or progress.complete or left_s <= 0:
                return buffer[: inputs * waiting]
            self._sleep(min(missing / card.setup.rate_hz, left_s, _LONGEST_SLEEP_S) + _SHORTEST_SLEEP_S)

    def _empty_read(self, trigger_s: float | None) -> Read:
        finished = trigger_s is not None
        return Read(
            first_sample=self._origin + self._card.position,
            count=0,
            backlog=0,
            host_time_s=self._now(),
            restarted=self._restarted,
            trigger_s=trigger_s,
            finished=finished,
            holds_pretrigger=finished or not self._card.pretrigger_samples,
        )

    def _skip_ahead(self) -> bool:
        """Skip overwritten samples, keeping the time axis and the newest ones. Return False on failure."""
        card = self._card
        try:
            progress = card.progress()
        except Exception as error:
            if code_of(error) in SAMPLES_LOST:
                return False
            raise
        # Half the buffer leaves time to catch up; a finished record is no longer being overwritten.
        most = max(card.setup.buffer_samples // 2, card.record_samples if progress.complete else 0)
        for kept in (most, 1):
            try:
                if progress.acquired - kept > card.position:
                    card.skip_to(progress.acquired - kept)
                    return True
            except Exception as error:
                if code_of(error) not in SAMPLES_LOST:
                    raise
        return False

    def _restart(self) -> None:
        """Restart the acquisition, and estimate the length of the gap from the host's clock."""
        card, last = self._card, self._last
        delivered = self._origin + card.position
        card.stop()
        # The leader's start trigger is long past, and will not come again.
        card.start(alone=True)
        elapsed = round((self._now() - last.host_time_s) * card.setup.rate_hz)
        self._origin = max(last.first_sample + last.count + last.backlog + elapsed, delivered + 1)
        self._restarted = True
