"""Reads a shot file and detects damage to it."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import FileError
from daq_app.record import Record, ShotInfo, Trace
from daq_app.storage.shots import layout, properties
from daq_app.storage.tdms_warnings import tdms_warnings

_MIN_MAPPED_BYTES = 64 << 20  # a smaller file is read, so that nothing holds it open


@dataclass(frozen=True)
class _Metadata:
    shot: ShotInfo
    simulated: bool
    channels: list[tuple[str, str, properties.Properties]]  # device, name and properties, in file order
    samples_offset: int
    damage: str  # found without reading the samples


@dataclass(frozen=True)
class ShotBytes:
    """What a shot file holds, while it is still in memory."""

    path: Path
    header: bytes
    samples: list[NDArray[Any]]  # of each channel, in file order

    def record(self) -> Record:
        """The record that `read_shot` will give. Its samples are read-only: they may be written again."""
        metadata = _parse(layout.Header(self.header, 0), self.path)
        views = [samples.view() for samples in self.samples]
        for view in views:
            view.setflags(write=False)
        traces = tuple(
            properties.trace_from(found, name, device, metadata.shot.devices[device].setup.rate_hz, samples)
            for (device, name, found), samples in zip(metadata.channels, views, strict=True)
        )
        return Record(str(self.path), traces, metadata.simulated, metadata.shot)


def read_shot_info(path: Path) -> tuple[ShotInfo, bool]:
    """Read only the header, and return (the shot's details, whether it is simulated)."""
    metadata = _read_metadata(path)
    return metadata.shot, metadata.simulated


def read_shot(path: Path, verify: bool = True) -> Record:
    """Read a shot file. Damage is reported in `Record.damage`; raises FileError if it cannot be read.

    Without `verify` the samples' checksum is skipped: a large file opens at once, but changes go unnoticed.
    """
    metadata = _read_metadata(path)
    try:
        data: NDArray[np.uint8] = (
            np.fromfile(path, np.uint8, offset=metadata.samples_offset)
            if path.stat().st_size < _MIN_MAPPED_BYTES
            else np.memmap(path, np.uint8, "r", metadata.samples_offset).view(np.ndarray)
        )
        traces = _traces(metadata, data)
    except OSError as error:
        raise _read_error(path, error) from error
    except (KeyError, TypeError, ValueError, MemoryError) as error:
        raise _damaged_header_error(path) from error
    damage = metadata.damage
    if verify and not damage:
        damage = _sample_damage(layout.checksum_of(layout.chunks_of([data])), metadata)
    return Record(str(path), traces, metadata.simulated, metadata.shot, damage=damage)


def find_damage(path: Path) -> str:
    """What is wrong with a shot file, or an empty string."""
    try:
        metadata = _read_metadata(path)
        with path.open("rb") as file:
            file.seek(metadata.samples_offset)
            return metadata.damage or _sample_damage(layout.checksum_of(layout.file_chunks(file)), metadata)
    except FileError as error:
        return error.cause
    except OSError as error:
        return f"it cannot be read: {error.strerror}."


def is_same_shot(path: Path, shot: ShotInfo) -> bool:
    """Whether `path` is an undamaged file of this same shot."""
    if not path.exists() or find_damage(path):
        return False
    found, _ = read_shot_info(path)
    return (found.number, found.triggered_at, found.partial) == (shot.number, shot.triggered_at, shot.partial)


def _sample_damage(checksum: str, metadata: _Metadata) -> str:
    return "" if checksum == metadata.shot.checksum else "its samples have changed since it was written."


def _read_metadata(path: Path) -> _Metadata:
    try:
        with path.open("rb") as file:
            header = layout.read_header(file)
        size = path.stat().st_size
    except OSError as error:
        raise _read_error(path, error) from error
    try:
        metadata = _parse(header, path)
    except FileError:
        raise
    except Exception as error:  # a damaged header fails npTDMS in any number of ways
        raise _damaged_header_error(path) from error
    if not header.intact:
        return replace(metadata, damage="its settings have changed since it was written.")
    if size < header.file_bytes:
        return replace(metadata, damage=f"it is cut short: {size:,} of {header.file_bytes:,} bytes remain.")
    if size > header.file_bytes:
        return replace(
            metadata, damage=f"{size - header.file_bytes:,} bytes were added after it was written."
        )
    return metadata


def _parse(header: layout.Header, path: Path) -> _Metadata:
    import nptdms

    with tdms_warnings():  # ignored: the checksums detect damage more reliably
        tdms = nptdms.TdmsFile.read_metadata(io.BytesIO(b"TDSh" + header.data[4:]))
    if header.intact and tdms.properties["daq_format"] > properties.FORMAT:
        raise FileError(path, f"it was written by {tdms.properties['daq_program']}. Install that or later.")
    devices = {
        group.name: properties.device_from(
            group.properties, tuple(properties.input_from(channel.properties) for channel in group.channels())
        )
        for group in tdms.groups()
    }
    return _Metadata(
        shot=properties.shot_from(tdms.properties, devices),
        simulated=bool(tdms.properties["daq_simulated"]),
        channels=[(group.name, c.name, c.properties) for group in tdms.groups() for c in group.channels()],
        samples_offset=len(header.data),
        damage="",
    )


def _traces(metadata: _Metadata, data: NDArray[np.uint8]) -> tuple[Trace, ...]:
    traces = []
    for device, name, found in metadata.channels:
        setup = metadata.shot.devices[device].setup
        count, width = found["wf_samples"], np.dtype(setup.dtype).itemsize
        present = min(count, len(data) // width)
        samples: NDArray[Any] = data[: present * width].view(setup.dtype)
        trace = properties.trace_from(found, name, device, setup.rate_hz, samples)
        traces.append(trace if present == count else _pad_missing_end(trace, count))
        data = data[count * width :]
    return tuple(traces)


def _pad_missing_end(trace: Trace, count: int) -> Trace:
    present = len(trace.samples)
    samples = np.zeros(count, trace.samples.dtype)
    samples[:present] = trace.samples
    gaps = tuple((first, min(length, present - first)) for first, length in trace.gaps if first < present)
    return replace(trace, samples=samples, gaps=(*gaps, (present, count - present)))


def _read_error(path: Path, error: OSError) -> FileError:
    return FileError(path, f"it cannot be read: {error.strerror}. Check the name and its permissions.")


def _damaged_header_error(path: Path) -> FileError:
    return FileError(path, "its header is damaged beyond reading. Use a copy of the shot.")
