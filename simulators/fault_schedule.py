"""The faults injected into one twin: when each is active, and what it does to an acquisition."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from simulators.acquisition import Acquisition
from simulators.faults import Fault, GaugeFault, Overrun, Stall, Unplug
from simulators.timeline import FiredShot


@dataclass(eq=False)
class _Injection:
    fault: Fault
    injected_s: float
    at_s: float  # infinite until the sample or the shot that it is tied to has a time
    at_sample: int | None
    after_shot_s: float | None
    mended_s: float = math.inf

    @property
    def until_s(self) -> float:
        duration_s = self.fault.duration_s if isinstance(self.fault, Unplug | Stall) else math.inf
        return min(self.at_s + duration_s, self.mended_s)


class FaultSchedule:
    """Hold `Timeline.lock` while calling any method."""

    def __init__(self) -> None:
        self._injections: list[_Injection] = []

    def __bool__(self) -> bool:
        return bool(self._injections)

    def add(
        self,
        fault: Fault,
        now_s: float,
        at_s: float | None,
        at_sample: int | None,
        after_shot_s: float | None,
    ) -> None:
        if at_s is None:
            at_s = now_s if at_sample is None and after_shot_s is None else math.inf
        self._injections.append(_Injection(fault, now_s, at_s, at_sample, after_shot_s))

    def mend(self, now_s: float) -> None:
        for injection in self._injections:
            injection.mended_s = min(injection.mended_s, now_s)

    def update(self, now_s: float, acquisition: Acquisition | None, shots: Iterable[FiredShot]) -> None:
        """Recompute the start times of future faults, since their sample or shot may have moved."""
        for injection in self._injections:
            if injection.at_s > now_s and injection.at_sample is not None:
                injection.at_s = acquisition.time_of(injection.at_sample) if acquisition else math.inf
            if injection.at_s > now_s and injection.after_shot_s is not None:
                shots_s = (shot.time_s for shot in shots if shot.time_s >= injection.injected_s)
                injection.at_s = next(shots_s, math.inf) + injection.after_shot_s

    def is_unplugged(self, now_s: float) -> bool:
        return any(isinstance(each.fault, Unplug) for each in self._active(now_s))

    def disconnected_s(self, connected_s: float) -> float:
        """Return when a connection made at `connected_s` broke or will break; infinite if never."""
        unplugs = (each for each in self._injections if isinstance(each.fault, Unplug))
        times_s = (each.at_s for each in unplugs if each.until_s > max(each.at_s, connected_s))
        return min(times_s, default=math.inf)

    def broken_gauges(self, now_s: float) -> list[tuple[GaugeFault, float]]:
        """Return each active gauge fault with the time at which it began."""
        return [(each.fault, each.at_s) for each in self._active(now_s) if isinstance(each.fault, GaugeFault)]

    def hold_back(self, acquisition: Acquisition, wanted: int, now_s: float) -> tuple[int, float] | None:
        """During a stall or an overrun, return (samples acquired before it, when a read may return).

        Otherwise return None. An overrun that has ended drops its samples here.
        """
        for injection in self._active(now_s):
            onset = acquisition.count_at(injection.at_s)
            if isinstance(injection.fault, Stall):
                return onset, math.inf if acquisition.ready_s(wanted) > injection.at_s else now_s
            if isinstance(injection.fault, Overrun) and acquisition.streams:
                if acquisition.next_sample < onset:
                    return onset, now_s
                resumed = acquisition.next_sample + injection.fault.samples
                if now_s < acquisition.time_of(resumed):
                    return onset, acquisition.time_of(resumed)
                acquisition.lose_until(resumed)
                self._injections.remove(injection)
        return None

    def _active(self, now_s: float) -> list[_Injection]:
        active = (each for each in self._injections if each.at_s <= now_s < each.until_s)
        return sorted(active, key=lambda each: each.at_s)
