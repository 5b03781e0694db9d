"""Reading a record that stays in the scope's memory until it is complete."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from drivers.device import Codes, Read
from drivers.ni.error_translation import is_link_down

if TYPE_CHECKING:
    from drivers.ni.scope import ScopeSession

_POLL_S = 0.01
_LINK_TIMEOUT_S = 30.0


class RecordReader:
    """Waits for one record to be complete, then reads it from the scope. Lasts from `start` to `stop`."""

    def __init__(
        self, scope: "ScopeSession", now: Callable[[], float], sleep: Callable[[float], None]
    ) -> None:
        self._scope = scope
        self._now = now
        self._sleep = sleep
        # The scope does not report when it has its pre-trigger samples, so the host's clock decides.
        self._ready_at_s = now() + scope.pretrigger_samples / scope.setup.rate_hz
        self._completed_at_s: float | None = None
        self._trigger_s: float | None = None
        self._last_reply_s = now()

    def read_into(self, buffer: Codes, timeout_s: float) -> Read:
        if self._completed_at_s is None:
            if not self._wait_until_complete(timeout_s):
                now_s = self._now()
                return Read(0, 0, 0, now_s, holds_pretrigger=now_s >= self._ready_at_s)
            self._completed_at_s = self._last_reply_s = self._now()
        scope = self._scope
        first = scope.position
        count = min(len(buffer) // len(scope.setup.inputs), scope.record_samples - first)
        if count:
            count = self._fetch(buffer, count, timeout_s)
        backlog = scope.record_samples - scope.position
        return Read(
            first, count, backlog, self._completed_at_s, trigger_s=self._trigger_s, finished=not backlog
        )

    def _fetch(self, buffer: Codes, count: int, timeout_s: float) -> int:
        first = self._scope.position
        try:
            count, first_after_trigger_s = self._scope.take_from_record(buffer, count)
        except Exception as error:
            # The shot is safe in the scope, and reopening the scope would erase it: wait for the link.
            if not is_link_down(error) or self._now() - self._last_reply_s > _LINK_TIMEOUT_S:
                raise
            self._sleep(timeout_s)
            return 0
        self._last_reply_s = self._now()
        if not first:
            self._trigger_s = -first_after_trigger_s
        return count

    def _wait_until_complete(self, timeout_s: float) -> bool:
        deadline_s = self._now() + timeout_s
        while not self._scope.is_complete():
            if self._now() >= deadline_s:
                return False
            self._sleep(_POLL_S)
        return True
