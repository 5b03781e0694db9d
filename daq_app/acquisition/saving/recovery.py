"""Recovers what it can of shots left half written by a killed recorder or a power cut."""

import shutil
from dataclasses import replace
from pathlib import Path

from daq_app.errors import DaqError, RunError
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record
from daq_app.storage.durable import delete, publish, rename
from daq_app.storage.shots.folder import unused_path
from daq_app.storage.shots.layout import PART_SUFFIX, UNREADABLE_SUFFIX
from daq_app.storage.shots.reader import find_damage, read_shot, read_shot_info
from daq_app.storage.shots.sample_buffers import SampleWindow, extent, fill_record
from daq_app.storage.shots.spool import SPOOL_SUFFIX, UNREAD_SPOOL_NOTE, read_spool
from daq_app.storage.shots.writer import write_shot


def recover(folder: Path) -> tuple[list[Path], list[str]]:
    """The recovered files, and a message for each failure. Nothing that may hold samples is deleted."""
    recovered, problems = [], []
    leftovers = [
        *folder.glob(f"*.tdms{PART_SUFFIX}"),
        *folder.glob(f"*.tdms{UNREADABLE_SUFFIX}{PART_SUFFIX}"),
    ]
    for leftover in [*sorted(leftovers), *sorted(folder.glob(f"*.tdms{SPOOL_SUFFIX}"))]:
        final = leftover.with_name(leftover.name[: leftover.name.rindex(".tdms")] + ".tdms")
        try:
            if leftover.is_dir():
                recovered += _recover_spool(leftover, final)
            elif leftover.exists() and _recover_part(leftover, final):
                recovered.append(final)
        except Exception as error:  # a failed recovery must not prevent the next shot
            problems.append(f"{leftover} is an unfinished shot that could not be recovered: {error}")
    return recovered, problems


def _recover_part(part: Path, final: Path) -> bool:
    """Turn a half-written file into `final`. Returns False if the file was redundant and was deleted."""
    has_spool = final.with_name(final.name + SPOOL_SUFFIX).exists()
    if _is_intact(final) or (has_spool and find_damage(part)):
        delete(part)
        return False
    if not find_damage(part):
        publish(part, final)
        return True
    aside = final.with_name(final.name + UNREADABLE_SUFFIX + PART_SUFFIX)
    if aside.exists() and aside != part:  # `part` is then an earlier attempt at this recovery
        delete(part)
        return False
    rename(part, aside)
    try:
        _write_partial(
            read_shot(aside), "The recorder stopped while saving it, so its samples are unverified.", final
        )
    except DaqError:
        rename(aside, aside.with_suffix(""))  # its name keeps the number from being used again
        raise RunError("none of its samples had been written.") from None
    delete(aside)
    return True


def _recover_spool(folder: Path, final: Path) -> list[Path]:
    if _is_intact(final) and UNREAD_SPOOL_NOTE in read_shot_info(final)[0].partial:
        final = unused_path(final)
    is_needed = not _is_intact(final) and _write_spool(folder, final)
    shutil.rmtree(folder)
    return [final] if is_needed else []


def _write_spool(folder: Path, final: Path) -> bool:
    """Write a spool's samples as the shot file `final`. Returns False if it holds none."""
    if not (folder / "spans").exists():
        return False
    spool = read_spool(folder)
    if not spool.buffers:
        return False
    assert spool.head.shot is not None
    buffers = {
        device: [spool.buffers[device]] if device in spool.buffers else []
        for device in spool.head.shot.devices
    }
    windows = {}
    for device in buffers:
        wanted = spool.windows.get(device, SampleWindow(0, 1, 0))
        windows[device] = replace(wanted, stop=(extent(buffers[device]) or (0, wanted.first + 1))[1])
    _write_partial(
        fill_record(spool.head, buffers, windows),
        "The recorder stopped during it; this much was on the disk.",
        final,
    )
    return True


def _write_partial(record: Record, reason: str, final: Path) -> None:
    assert record.shot is not None
    shot = replace(record.shot, partial=f"The record was recovered. {reason}")
    write_shot(replace(record, shot=shot), parse_plan(shot.plan), final)


def _is_intact(path: Path) -> bool:
    return path.exists() and not find_damage(path)
