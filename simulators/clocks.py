"""Simulated time: in step with the computer's clock, or as fast as the readers take it."""

import threading
import time
from typing import Protocol

SHORTEST_SLEEP_S = 1e-7  # still moves a clock that has run for months, despite rounding


class Clock(Protocol):
    def now(self) -> float:
        """Monotonic seconds."""

    def sleep(self, seconds: float) -> None: ...

    def skip(self, seconds: float) -> None:
        """Move the time forward at once, without waiting."""

    def enrol(self, device: object) -> None:
        """Note that a device has started, so that time does not run ahead of its reader."""

    def attend(self, device: object) -> None:
        """Note that the calling thread is this device's reader."""

    def release(self, device: object) -> None:
        """Note that the device has nothing more to be read, so that time no longer waits for its reader."""


class RealClock:
    """Real time from `perf_counter`, which unlike `monotonic` has a fine resolution on Windows too."""

    def __init__(self) -> None:
        self._skipped_s = 0.0

    def now(self) -> float:
        return time.perf_counter() + self._skipped_s

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))

    def skip(self, seconds: float) -> None:
        self._skipped_s += seconds

    def enrol(self, device: object) -> None:
        pass

    def attend(self, device: object) -> None:
        pass

    def release(self, device: object) -> None:
        pass


class LockstepClock:
    """Simulated time that jumps to the earliest wake-up once every running device's reader is in `sleep`.

    A reader that is busy elsewhere delays each step by `grace_s` of real time, never for ever.
    """

    def __init__(self, grace_s: float = 0.1) -> None:
        self._grace_s = grace_s
        self._now_s = 0.0
        self._changed = threading.Condition()
        self._wake_ups_s: dict[threading.Thread, float] = {}
        self._readers: dict[object, threading.Thread] = {}
        self._starters: dict[object, threading.Thread] = {}  # who started each device not yet read

    def now(self) -> float:
        return self._now_s

    def sleep(self, seconds: float) -> None:
        thread = threading.current_thread()
        with self._changed:
            wake_up_s = self._wake_ups_s[thread] = self._now_s + seconds
            try:
                while self._now_s < wake_up_s:
                    self._step_or_wait()
            finally:
                del self._wake_ups_s[thread]
                if seconds > 0 and thread not in self._readers.values():
                    self._changed.notify_all()  # readers wait for it to wake, not to sleep again

    def skip(self, seconds: float) -> None:
        with self._changed:
            self._move_to(self._now_s + seconds)

    def enrol(self, device: object) -> None:
        with self._changed:
            self._starters[device] = threading.current_thread()

    def attend(self, device: object) -> None:
        with self._changed:
            if self._starters.pop(device, None) or device in self._readers:
                self._readers[device] = threading.current_thread()

    def release(self, device: object) -> None:
        with self._changed:
            self._starters.pop(device, None)
            self._readers.pop(device, None)
            self._changed.notify_all()

    def _step_or_wait(self) -> None:
        if not self._all_asleep():
            if self._changed.wait(self._grace_s):
                return
            # A thread that started a device and left it unread so long probably reads several in turn.
            self._readers |= self._starters
            self._starters.clear()
        self._move_to(max(min(self._wake_ups_s.values()), self._now_s))

    def _all_asleep(self) -> bool:
        if self._starters or min(self._wake_ups_s.values()) <= self._now_s:
            return False
        return all(reader in self._wake_ups_s or not reader.is_alive() for reader in self._readers.values())

    def _move_to(self, time_s: float) -> None:
        self._now_s = time_s
        self._changed.notify_all()
