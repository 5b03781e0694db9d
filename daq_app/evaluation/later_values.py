"""Enters or corrects the fields and plan values of saved shots. The shot files never change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from daq_app.errors import InputError
from daq_app.evaluation.changes import affects_results
from daq_app.evaluation.shot_plan import fields_of, parse_plan_cached, plan_of_shot
from daq_app.plan_files.entered_values import is_plan_key
from daq_app.plan_files.shot_values import doubts_about, value_of, with_values
from daq_app.signals import signals_of
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.reader import read_shot


@dataclass(frozen=True)
class ValuesSet:
    """What `set_values` did to one shot."""

    path: Path
    changed: dict[str, str]  # as typed; without the values that stood already
    was: dict[str, str | None]
    warnings: tuple[str, ...]


def set_values(paths: Sequence[Path], values: Mapping[str, str]) -> list[ValuesSet]:
    """Store the values beside each shot. Raises InputError, before it stores any, if one does not fit."""
    for key in values:
        if is_plan_key(key) and not affects_results(key):
            raise InputError(f"{key}: this says how a shot is taken, so it cannot be changed afterwards.")
    checked = [_checked(path, values) for path in dict.fromkeys(paths)]
    return [_stored(each) if each.changed else each for each in checked]


def require_shot_file(path: Path) -> None:
    if not is_shot_file(path):
        cause = "this is not a shot file" if path.exists() else "there is no such file"
        raise InputError(f"{path}: {cause}. Name a .tdms file that daq run saved.")


def _checked(path: Path, values: Mapping[str, str]) -> ValuesSet:
    require_shot_file(path)
    record, annotations = read_shot(path, verify=False), sidecars.read_annotations(path)
    assert record.shot is not None
    fields = fields_of(record.shot, annotations)
    before = plan_of_shot(record.shot, annotations)
    try:
        after = parse_plan_cached(with_values(before.source, values))
    except InputError as error:
        raise InputError(f"{error}\nNothing was changed for {path}.") from error
    signals_of(record, after)  # raises if the new plan does not fit what was recorded
    entered = with_values(record.shot.plan, annotations.entered)
    was = {key: value_of(replace(before, fields=fields), key) for key in values}
    changed = {
        key: value
        for key, value in values.items()
        if dict(with_values(entered, {key: value}).entered) != dict(entered.entered)
    }
    doubts = tuple(doubts_about(after, changed, fields))
    return ValuesSet(path, changed, {key: was[key] for key in changed}, doubts)


def _stored(checked: ValuesSet) -> ValuesSet:
    sidecars.store_values(checked.path, checked.changed, checked.was)
    not_copied = sidecars.update_copy(checked.path)
    return replace(checked, warnings=(*checked.warnings, not_copied)) if not_copied else checked
