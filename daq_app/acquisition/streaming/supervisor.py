"""Keeps the devices going: restarts them after a hardware trigger, and reopens them after a fault."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

from daq_app.acquisition.streaming.readers import Readers
from daq_app.acquisition.streaming.stream import Stream

REOPEN_EVERY_S = 1.0
_TICK_S = 0.2
_HALT_TIMEOUT_S = 5.0

_log = logging.getLogger(__name__)


class ShotActivity(Protocol):
    """Tells the supervisor when a restart would interrupt a shot."""

    @property
    def arming(self) -> bool: ...

    @property
    def is_capturing(self) -> bool: ...


class Supervisor:
    def __init__(
        self,
        streams: Mapping[str, Stream],
        readers: Readers,
        activity: ShotActivity,
        lock: threading.Lock,
        is_replay: bool,
        tick: Callable[[], None],
    ) -> None:
        """`tick` is called regularly with the lock held, so that timeouts expire even if no reader runs."""
        self._streams, self._readers, self._activity, self._lock = streams, readers, activity, lock
        self._is_replay, self._tick = is_replay, tick
        # Driver calls can hang, so each runs in a thread that nothing waits for. Devices that start
        # together share one; a device being reopened has its own.
        self._work: dict[str, threading.Thread] = {}
        self._reopened_at_s: dict[str, float] = {}
        self._closing = False
        self.wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="supervisor", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self.wake.set()
        for thread in (self._thread, *list(self._work.values())):
            if thread.is_alive():
                thread.join(_HALT_TIMEOUT_S)

    def unsynchronised(self) -> list[str]:
        """The names of the backplane's streaming devices that no longer share its start."""
        group = [self._streams[name] for name in self._readers.backplane if self._streams[name].streams]
        return [stream.name for stream in group if stream.shared_start is None] if len(group) > 1 else []

    def _run(self) -> None:
        while not self._closing:
            try:
                with self._lock:
                    self._tick()
                    if not self._is_replay:
                        self._restart_or_reopen_devices()
            except Exception:  # without this thread, no device would ever be restarted
                _log.exception("the supervisor failed, and goes on")
            self.wake.wait(_TICK_S)
            self.wake.clear()

    def _restart_or_reopen_devices(self) -> None:
        self._work = {name: thread for name, thread in self._work.items() if thread.is_alive()}
        backplane = self._readers.backplane
        backplane_is_healthy = not any(self._streams[name].fault for name in backplane)
        for name, stream in self._streams.items():
            group = backplane if name in backplane and backplane_is_healthy else [name]
            if any(each in self._work for each in group):
                continue
            if stream.fault:
                if (
                    time.monotonic() - self._reopened_at_s.setdefault(name, time.monotonic())
                    >= REOPEN_EVERY_S
                ):
                    del self._reopened_at_s[name]
                    self._start_in_thread([name], partial(self._readers.reopen, name))
            elif not self._activity.is_capturing and self._needs_restart(stream, backplane_is_healthy):
                for each in group:
                    self._streams[each].holds_pretrigger = False
                self._start_in_thread(group, partial(self._readers.restart, name))

    def _needs_restart(self, stream: Stream, backplane_is_healthy: bool) -> bool:
        if stream.finished or not self._readers.is_reading(stream.name):
            return True
        # Regaining the backplane interrupts the samples, so it waits until no shot is expected.
        return backplane_is_healthy and not self._activity.arming and stream.name in self.unsynchronised()

    def _start_in_thread(self, names: list[str], job: Callable[[], None]) -> None:
        thread = threading.Thread(target=job, name=f"restart {names[0]}", daemon=True)
        self._work.update(dict.fromkeys(names, thread))
        thread.start()
