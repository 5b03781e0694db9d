"""Writes a shot file. It gets its final name only after it is complete, synced and read back."""

import errno
import io
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq_app import __version__
from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.signals import signals_of
from daq_app.storage.durable import delete, publish
from daq_app.storage.shots import layout
from daq_app.storage.shots.properties import channel_properties, device_properties, shot_properties
from daq_app.storage.shots.reader import ShotBytes


def write_shot(
    record: Record, plan: Plan, path: Path, before_sync: Callable[[ShotBytes], None] = lambda written: None
) -> str:
    """Write a shot file and return the samples' checksum. On OSError, no partial file is left.

    `before_sync` is called once the system has all the bytes, and must return at once.
    """
    from nptdms.writer import ChannelObject, GroupObject, RootObject, TdmsSegment

    assert record.shot is not None
    signals = signals_of(record, plan).values()
    groups = {name: [s for s in signals if s.trace.device == name] for name in record.shot.devices}
    ordered = [signal for group in groups.values() for signal in group]
    arrays = [signal.trace.samples for signal in ordered]
    checksum = layout.checksum_of(layout.chunks_of(arrays))
    shot = replace(record.shot, checksum=checksum, program=record.shot.program or f"daq {__version__}")

    root = {
        layout.HEADER_CHECKSUM: layout.BLANK_CHECKSUM,
        **shot_properties(shot, record.simulated, plan.name),
    }
    objects = [RootObject(_encodable(root))]
    objects += [GroupObject(name, _encodable(device_properties(shot.devices[name]))) for name in groups]
    objects += [
        ChannelObject(s.trace.device, s.name, s.trace.samples, channel_properties(s, shot.triggered_at))
        for s in ordered
    ]
    # An index file is a segment without its samples. We write those ourselves, since numpy's own
    # writer hides which error the disk gave.
    index = io.BytesIO()
    TdmsSegment(objects, is_index_file=True).write(index)
    header = layout.with_header_checksum(b"TDSm" + index.getvalue()[4:])
    on_written = partial(before_sync, ShotBytes(path, header, arrays))
    _write_verified(path, header, layout.chunks_of(arrays), checksum, on_written)
    return checksum


def copy_shot(source: Path, checksum: str, target: Path) -> None:
    """Copy a shot file and verify the copy against the samples' `checksum`. Raises OSError."""
    with source.open("rb") as file:
        header = layout.read_header(file)
        if not header.intact:
            raise OSError(errno.EIO, "the original is damaged")
        _write_verified(target, header.data, layout.file_chunks(file), checksum)


def _write_verified(
    path: Path,
    header: bytes,
    chunks: Iterable[bytes | memoryview],
    checksum: str,
    before_sync: Callable[[], None] = lambda: None,
) -> None:
    part = path.with_name(path.name + layout.PART_SUFFIX)
    file = part.open("x+b")
    try:
        with file:
            file.write(header)
            file.writelines(chunks)
            file.flush()
            before_sync()
            os.fsync(file.fileno())
            file.seek(0)
            if file.read(len(header)) != header or layout.checksum_of(layout.file_chunks(file)) != checksum:
                raise OSError(errno.EIO, "what was read back differs from what was written")
        publish(part, path)
    except Exception:
        with suppress(OSError):
            delete(part)
        raise


def _encodable(properties: dict[str, object]) -> dict[str, object]:
    """Replace lone surrogates (from a path or a pasted note), which would make saving the shot fail."""
    return {
        key: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for key, value in properties.items()
    }
