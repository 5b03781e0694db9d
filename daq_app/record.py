"""Samples as they were recorded, from a shot file or from another program's recording."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Gaps
from daq_app.plan.model import PlanText
from drivers.device import DeviceSetup, InputSetup

FULL_SCALE = "full scale = 1"  # the unit of a sound file's samples


@dataclass(frozen=True)
class Trace:
    """One channel's evenly spaced samples, before any sensor's sensitivity."""

    name: str
    samples: NDArray[Any]  # raw codes, or another program's numbers; may be mapped from the disk
    rate_hz: float
    start_s: float  # time of the first sample, with any filter delay removed
    unit: str = ""  # of the scaled samples: V from a device; empty if unknown
    scale: tuple[float, ...] = (0.0, 1.0)  # ascending polynomial from samples to `unit`
    gaps: Gaps = ()  # first index and count of missing samples, which hold 0
    device: str = ""
    input: InputSetup | None = None  # how the device's input was really set
    clip_limits: tuple[float, float] | None = None  # another program's samples at or beyond these are clipped

    @property
    def lost_samples(self) -> int:
        return sum(count for _, count in self.gaps)

    def values(self, first: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """The samples from `first` up to `stop`, in `unit`, with NaN where they are missing."""
        return scaled(self.samples, self.scale, self.gaps, first, stop)


def scaled(
    samples: NDArray[Any],
    scale: tuple[float, ...],
    gaps: Gaps,
    first: int,
    stop: int | None,
) -> NDArray[np.float64]:
    """Apply the polynomial `scale` to the samples from `first` up to `stop`. Gaps become NaN."""
    first = max(first, 0)
    part = samples[first:stop]
    values: NDArray[np.float64] = np.multiply(part, scale[-1], dtype=np.float64)
    for coefficient in scale[-2:0:-1]:
        values += coefficient
        values *= part
    values += scale[0]
    for start, count in gaps:
        values[max(start - first, 0) : max(start + count - first, 0)] = np.nan
    return values


@dataclass(frozen=True)
class RecordedDevice:
    """How one device was set up and aligned in a shot."""

    setup: DeviceSetup
    sync: str = "trigger"  # how it really joined the time axis; `trigger` for the one that defines it
    alignment_s: float = 0.0  # standard uncertainty of its time axis against the trigger's
    fault: str = ""  # why its samples stop short, if they do
    warnings: tuple[str, ...] = ()  # the `WarningKind` of each warning that it gave during the record
    trigger_s: float | None = None  # when its own hardware trigger came, on the shot's time axis


@dataclass(frozen=True)
class ShotInfo:
    """What a shot file holds besides samples."""

    number: int
    triggered_at: datetime  # UTC
    cause: str  # what triggered: a channel's name, `external`, `hand`, `ring` or `cut`
    plan: PlanText
    devices: dict[str, RecordedDevice]
    label: str = ""
    notes: str = ""
    overrides: tuple[str, ...] = ()  # the warnings that the operator armed past
    input_faults: dict[str, str] = field(default_factory=dict)  # by channel: overload, open or short
    partial: str = ""  # if the record is shorter than planned, a sentence that says so and why
    replay_of: str = ""
    program: str = ""
    checksum: str = ""


@dataclass(frozen=True)
class Record:
    """All the traces of one file."""

    path: str
    traces: tuple[Trace, ...]  # their names differ
    simulated: bool = False
    shot: ShotInfo | None = None  # None for another program's recording
    remarks: tuple[str, ...] = ()  # what the reader had to infer or leave out, for the user to see
    damage: str = ""  # why the samples cannot be trusted, if so
