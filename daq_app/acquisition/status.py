"""What a recorder reports to its clients: state, saved shots and recent samples."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# A recorder of an earlier release may still be running, and sends its traces under this module's name.
from daq_app.acquisition.live_trace import LiveTrace as LiveTrace


class State(StrEnum):
    IDLE = "idle"  # the devices run, so traces are live, but nothing triggers
    FILLING = "filling"  # waiting for the pre-trigger, or for IEPE to settle
    ARMED = "armed"  # a trigger now would be taken, and saved in the run's folder
    HOLDING = "holding"  # the hold-off runs
    BLOCKED = "blocked"  # no trigger condition can fire, or the folder is gone
    LISTENING = "listening"  # for `trigger.guard` after the last wanted shot
    TRIGGERED = "triggered"
    SAVING = "saving"
    FAULT = "fault"  # if `Status.arming` is true, the other devices still record


@dataclass(frozen=True)
class ShotNote:
    """What the operator wants stored with the coming shots."""

    label: str = ""
    notes: str = ""
    overrides: tuple[str, ...] = ()  # the warnings that the operator overrode to arm


@dataclass(frozen=True)
class SavedShot:
    number: int
    path: Path


@dataclass(frozen=True)
class SafetyRecord:
    """Something that stood out from the noise and is in no shot."""

    path: Path
    channel: str
    time: datetime
    prominence: float  # its height as a multiple of the noise

    @property
    def notice(self) -> str:
        when = f"{self.time.astimezone():%H:%M:%S}"
        return f"Something happened on {self.channel} at {when} and did not trigger. It is kept."


@dataclass(frozen=True)
class Status:
    state: State
    detail: str  # what it is waiting for, or why it is not ready; or an empty string
    arming: bool  # armed by the operator and not yet disarmed, whatever the state
    simulated: bool
    folder: Path
    next_shot: int
    shots_saved: int  # by this recorder
    shots_unsaved: int  # held in memory
    armed_for_s: float
    backlog: float  # the fullest device buffer, 0 to 1
    lost_samples: int
    disk_free_bytes: int
    alarms: tuple[str, ...]  # shown prominently; each says what is wrong and what to do
    finished: bool = False  # the wanted shots are saved, the time is up, or a replay has ended
    failure: str = ""  # why it finished without its shots
    worst_backlog: float = 0.0  # the fullest that any device buffer has been since arming, 0 to 1
    note: ShotNote = field(default_factory=ShotNote)
    by_hand_only: bool = False  # the plan has no trigger condition and no external line
    safety_records: tuple[SafetyRecord, ...] = ()  # by this recorder, without those displaced or adopted
    entered: tuple[tuple[str, str], ...] = ()  # for the coming shots, as in `PlanText.entered`

    @property
    def ready(self) -> bool:
        """Whether it is armed with no alarm, and a shot could trigger it."""
        return self.state is State.ARMED and not self.alarms and not self.by_hand_only


@dataclass(frozen=True)
class RecentSamples:
    """Consecutive samples of one channel, for a live spectrum."""

    unit: str
    rate_hz: float
    values: NDArray[np.float64]
