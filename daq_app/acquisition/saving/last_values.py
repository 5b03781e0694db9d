"""Tells a new run that the folder's last shot had an entered mass or distance which this run lacks."""

from contextlib import suppress
from pathlib import Path

from daq_app.errors import InputError
from daq_app.plan.model import Plan
from daq_app.plan_files.shot_values import plan_values, value_of, with_values
from daq_app.plan_files.typed_settings import same_setting
from daq_app.storage.shots.folder import shot_number_in
from daq_app.storage.shots.reader import read_shot_info
from daq_app.storage.shots.sidecars import read_annotations


def dropped_values(folder: Path, plan: Plan) -> list[str]:
    """A remark for each such value. A run starts from its plan, so a restart could lose one unnoticed."""
    with suppress(InputError, OSError, ValueError):  # ValueError if there is no shot
        path = max(folder.glob("*.tdms"), key=lambda path: shot_number_in(path.name) or 0)
        shot, _ = read_shot_info(path)
        last = with_values(shot.plan, read_annotations(path).entered)
        return [
            f"Shot {shot.number} had {key}={value}. This run starts with the plan's own: {own or 'none'}."
            for key, value in plan_values(last).items()
            if key not in plan_values(plan.source) and not same_setting(value, own := value_of(plan, key))
        ]
    return []
