"""A line of the go/no-go list. It stands apart from the results, which a check need not load."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    status: Literal["go", "warning", "no-go"]
    subject: str  # a channel, a device, `disk`, …
    topic: str  # for scripts: `headroom`, `rate`, `calibration`, …
    message: str
    remark: bool = False  # a `go` that is worth reading: it costs under 1 %, is put right, or is advice
    figure: str = ""  # what its cell of the go/no-go grid shows, such as `0.02 %`
