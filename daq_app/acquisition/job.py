"""What a recorder is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from daq_app.acquisition.rig.source import Source
from daq_app.plan.model import PlanText


@dataclass(frozen=True)
class Job:
    plan: PlanText
    source: Source
    folder: Path
    shots: int | None = None  # finish after this many
    timeout_s: float | None = None  # give up if armed this long with no trigger
