"""Where a run's samples come from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Source:
    # `stand-ins` is NI's own Python packages over simulated C libraries, for tests and the benchmark.
    kind: Literal["devices", "twins", "replay", "stand-ins"] = "devices"
    recording: Path | None = None  # to replay
    recording_rate_hz: float | None = None  # if the recording does not hold it
    paced: bool = True  # False runs simulated time as fast as the readers take it
