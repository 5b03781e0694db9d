"""The faults that can be injected into a twin: see `World.inject`."""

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
    """The device goes on acquiring but delivers no samples, and raises no error."""

    duration_s: float = math.inf


@dataclass(frozen=True)
class GaugeFault:
    """A broken cable: the input shows only noise."""

    input: int
    kind: Literal["open", "short"] = "open"


Fault = Unplug | Overrun | Stall | GaugeFault
