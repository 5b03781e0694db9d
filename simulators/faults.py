"""What can be made to go wrong with a twin: see `World.inject`."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Unplug:
    """Every call fails. Once plugged in again, the device must be configured afresh."""

    duration_s: float = math.inf


@dataclass(frozen=True)
class Overrun:
    """Samples are lost although the reader was in time, as when the bus is congested."""

    samples: int = 1000


@dataclass(frozen=True)
class Stall:
    """The device goes on acquiring but hands nothing over, and raises no error."""

    duration_s: float = math.inf


@dataclass(frozen=True)
class GaugeFault:
    """A broken cable: the input shows only noise."""

    input: int
    kind: Literal["open", "short"] = "open"


Fault = Unplug | Overrun | Stall | GaugeFault


@dataclass(eq=False)
class Injection:
    """A fault and its moment. One tied to a sample or a shot has no `at_s` until that is known."""

    fault: Fault
    at_s: float
    at_sample: int | None
    after_shot_s: float | None
    made_s: float
    mended_s: float = math.inf

    @property
    def until_s(self) -> float:
        duration_s = self.fault.duration_s if isinstance(self.fault, Unplug | Stall) else math.inf
        return min(self.at_s + duration_s, self.mended_s)

    def holds_at(self, time_s: float) -> bool:
        return self.at_s <= time_s < self.until_s
