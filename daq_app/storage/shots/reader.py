"""Reads a shot file, and says so if it is damaged."""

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

_MAPPED_FROM_BYTES = 64 << 20  # a smaller file is read, so that nothing holds it open


@dataclass(frozen=True)
class _Contents:
    shot: ShotInfo
    simulated: bool
    channels: list[tuple[str, str, properties.Properties]]  # device, name and properties, in file order
    samples_from: int
    damage: str  # what shows without reading the samples


def read_shot_info(path: Path) -> tuple[ShotInfo, bool]:
    """What the file says of the shot, and whether it is simulated."""
    contents = _read_contents(path)
    return contents.shot, contents.simulated


def read_shot(path: Path, verify: bool = True) -> Record:
    """Without `verify`, a large file opens at once, and a changed sample goes unnoticed."""
    contents = _read_contents(path)
    try:
        data: NDArray[np.uint8] = (
            np.fromfile(path, np.uint8, offset=contents.samples_from)
            if path.stat().st_size < _MAPPED_FROM_BYTES
            else np.memmap(path, np.uint8, "r", contents.samples_from).view(np.ndarray)
        )
        traces = _traces(contents, data)
    except OSError as error:
        raise _unreadable(path, error) from error
    except (KeyError, TypeError, ValueError, MemoryError) as error:
        raise _beyond_reading(path) from error
    damage = contents.damage
    if verify and not damage:
        damage = _sample_damage(layout.checksum_of(layout.chunks_of([data])), contents)
    return Record(str(path), traces, contents.simulated, contents.shot, damage=damage)


def find_damage(path: Path) -> str:
    """What is wrong with a shot file, or an empty string."""
    try:
        contents = _read_contents(path)
        with path.open("rb") as file:
            file.seek(contents.samples_from)
            return contents.damage or _sample_damage(layout.checksum_of(layout.file_chunks(file)), contents)
    except FileError as error:
        return error.cause
    except OSError as error:
        return f"it cannot be read: {error.strerror}."


def is_same_shot(path: Path, shot: ShotInfo) -> bool:
    """Whether this very shot lies there already, and whole."""
    if not path.exists() or find_damage(path):
        return False
    found, _ = read_shot_info(path)
    return (found.number, found.triggered_at, found.partial) == (shot.number, shot.triggered_at, shot.partial)


def _sample_damage(checksum: str, contents: _Contents) -> str:
    return "" if checksum == contents.shot.checksum else "its samples have changed since it was written."


def _read_contents(path: Path) -> _Contents:
    try:
        with path.open("rb") as file:
            header = layout.read_header(file)
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from error
    try:
        contents = _parse(header, path)
    except FileError:
        raise
    except Exception as error:  # a damaged header fails npTDMS in any number of ways
        raise _beyond_reading(path) from error
    if not header.intact:
        return replace(contents, damage="its settings have changed since it was written.")
    if size < header.file_bytes:
        return replace(contents, damage=f"it is cut short: {size:,} of {header.file_bytes:,} bytes remain.")
    if size > header.file_bytes:
        return replace(
            contents, damage=f"{size - header.file_bytes:,} bytes were added after it was written."
        )
    return contents


def _parse(header: layout.Header, path: Path) -> _Contents:
    import nptdms

    with tdms_warnings():  # the checksums tell of damage more surely
        tdms = nptdms.TdmsFile.read_metadata(io.BytesIO(b"TDSh" + header.data[4:]))
    if header.intact and tdms.properties["daq_format"] > properties.FORMAT:
        raise FileError(path, f"it was written by {tdms.properties['daq_program']}. Install that or later.")
    devices = {
        group.name: properties.device_from(
            group.properties, tuple(properties.input_from(channel.properties) for channel in group.channels())
        )
        for group in tdms.groups()
    }
    return _Contents(
        shot=properties.shot_from(tdms.properties, devices),
        simulated=bool(tdms.properties["daq_simulated"]),
        channels=[(group.name, c.name, c.properties) for group in tdms.groups() for c in group.channels()],
        samples_from=len(header.data),
        damage="",
    )


def _traces(contents: _Contents, data: NDArray[np.uint8]) -> tuple[Trace, ...]:
    traces = []
    for device, name, found in contents.channels:
        setup = contents.shot.devices[device].setup
        count, width = found["wf_samples"], np.dtype(setup.dtype).itemsize
        present = min(count, len(data) // width)
        samples: NDArray[Any] = data[: present * width].view(setup.dtype)
        trace = properties.trace_from(found, name, device, setup.rate_hz, samples)
        traces.append(trace if present == count else _with_missing_end(trace, count))
        data = data[count * width :]
    return tuple(traces)


def _with_missing_end(trace: Trace, count: int) -> Trace:
    present = len(trace.samples)
    samples = np.zeros(count, trace.samples.dtype)
    samples[:present] = trace.samples
    gaps = tuple((first, min(length, present - first)) for first, length in trace.gaps if first < present)
    return replace(trace, samples=samples, gaps=(*gaps, (present, count - present)))


def _unreadable(path: Path, error: OSError) -> FileError:
    return FileError(path, f"it cannot be read: {error.strerror}. Check the name and its permissions.")


def _beyond_reading(path: Path) -> FileError:
    return FileError(path, "its header is damaged beyond reading. Use a copy of the shot.")
