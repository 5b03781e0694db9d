"""How many real shots each gauge has seen on this computer, by its serial number."""

import hashlib
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from daq_app.home import home_folder
from daq_app.plan.model import Plan
from daq_app.storage.shots.log import append_event, read_events
from daq_app.text.names import safe_file_name

if TYPE_CHECKING:
    from daq_app.record import ShotInfo


def count_round(plan: Plan, shot: "ShotInfo") -> None:
    """Log this shot once for each sensor with a serial number, however many channels record it."""
    sensors = (plan.sensor_of(name) for name in plan.channels)
    for folder in {_folder_of(sensor.serial) for sensor in sensors if sensor and sensor.serial}:
        folder.mkdir(exist_ok=True)
        append_event(
            folder, "round", day=shot.triggered_at.astimezone().date(), plan=plan.name, shot=shot.number
        )


def rounds_since(serial: str, first_day: date | None) -> list[date]:
    """The date of each shot logged for this sensor, from `first_day` on (all if it is None)."""
    days = []
    for event in read_events(_folder_of(serial)):
        with suppress(ValueError):
            days.append(date.fromisoformat(str(event.get("day"))))
    return [day for day in days if first_day is None or day >= first_day]


def _folder_of(serial: str) -> Path:
    name = serial.strip().casefold()
    # Two serial numbers may differ only in characters that a file name cannot hold.
    return home_folder("rounds") / f"{safe_file_name(name)}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
