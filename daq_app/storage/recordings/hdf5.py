"""HDF5 files: Keysight's and Tektronix's oscilloscopes', MATLAB's version 7.3, daq's own, or plain arrays."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.storage.recordings.arrays import NamedArrays, Place, add_arrays
from daq_app.storage.recordings.binary_file import BLOCK_BYTES, BinaryFile, field_text
from daq_app.storage.recordings.record_builder import UNSCALED
from daq_app.storage.recordings.scope_channels import ScopeChannel, note_triggers
from daq_app.storage.recordings.time_headings import seconds_in
from daq_app.text.numbers import shorten

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAX_OBJECTS = 20_000
_MAX_DEPTH = 8
_MOST_PACKING = 2000  # deflate packs no better than about 1,000 to 1
_KEYSIGHT_CLIP_LIMITS = (-32736, 30720)  # of its 16-bit codes
_KEYSIGHT_PEAK_DETECT = 2


def is_hdf5(start: bytes) -> bool:
    """A user's block may come first, as MATLAB's header does."""
    return any(start.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def read_hdf5(file: BinaryFile) -> None:
    import h5py

    try:
        # Given an open file, HDF5 takes no lock and needs no particular encoding of the path.
        with h5py.File(file.stream, "r") as root:
            reader = _Reader(file)
            waveforms = root.get("Waveforms")
            if isinstance(waveforms, h5py.Group) and any("XInc" in each.attrs for each in waveforms.values()):
                reader.read_keysight(root)
                return
            reader.read_group(root, ())
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, AttributeError) as error:
        raise file.damaged(shorten(str(error).rpartition("(")[2].strip(")'\""))) from error
    add_arrays(file.builder, reader.contents)


class _Reader:
    def __init__(self, file: BinaryFile) -> None:
        self.file, self.contents = file, NamedArrays()
        self._objects = self._bytes = 0

    def read_group(self, group: Any, place: Place) -> None:
        import h5py

        self._read_attributes(group, place)
        for name, member in self._members(group):
            if isinstance(member, h5py.Dataset):
                self._read_dataset(member, (*place, name))
            elif "MATLAB_sparse" in member.attrs:
                self.contents.unread.append(name)
            elif isinstance(member, h5py.Group) and len(place) < _MAX_DEPTH and not name.startswith("#"):
                self.read_group(member, (*place, name))

    def read_keysight(self, root: Any) -> None:
        triggers_s: list[float] = []
        for name, group in self._members(root["Waveforms"]):
            unit = _text(group.attrs.get("XUnits", "s"))
            if seconds_in(unit) != 1:
                self.file.builder.leave_out([name], "not against time")
                continue
            segments = sorted(self._members(group), key=lambda pair: _numbers_in(pair[0]))
            self.file.builder.check_size(len(segments))
            for _, data in segments:
                self._add_keysight_segment(name, group.attrs, data, len(segments) > 1)
            triggers_s = triggers_s or [
                _number(data.attrs.get("SegmentedTimeTag", 0)) for _, data in segments
            ]
        frame = root.get("Frame/TheFrame")
        is_dated = frame is not None and frame.size == 1 and "Date" in (frame.dtype.names or ())
        note_triggers(self.file.builder, _text(frame["Date"]) if is_dated else "", triggers_s)

    def _add_keysight_segment(self, name: str, attributes: Any, data: Any, is_segment: bool) -> None:
        builder, samples = self.file.builder, self._numbers(data).squeeze()
        is_code = samples.dtype.kind != "f"
        own_start_s = _number(data.attrs.get("SegmentedXOrg", 0)) if is_segment else 0
        channel = ScopeChannel(
            name,
            re.sub("(?i)unknown|constant", "", _text(attributes.get("YUnits", ""))),
            _number(attributes["XInc"]),
            own_start_s or _number(attributes["XOrg"]),
        )
        if is_code and re.match("(?i)digital|pod|bus", name):
            channel.add_logic(builder, samples.ravel())
            return
        scale = (_number(attributes["YOrg"]), _number(attributes["YInc"])) if is_code else UNSCALED
        limits = _KEYSIGHT_CLIP_LIMITS if samples.dtype == np.int16 else None
        channel, count = replace(channel, scale=scale, clip_limits=limits), attributes.get("NumPoints")
        is_peak_detect = _number(attributes.get("WaveformType", 0)) == _KEYSIGHT_PEAK_DETECT
        if samples.ndim != 1 or (is_peak_detect and count is not None and len(samples) > _number(count)):
            builder.leave_out([name], "a picture or an envelope of an unknown layout")
        else:
            channel.add(builder, samples if count is None else samples[: int(_number(count))])

    def _members(self, group: Any) -> Iterator[tuple[str, Any]]:
        """The group's own members. Links are not followed: they may lead in circles or to other files."""
        import h5py

        for name in group:
            self._objects += 1
            if self._objects > _MAX_OBJECTS:
                raise self.file.builder.error("it holds too many data sets. Save only those that you need.")
            if isinstance(group.get(name, getlink=True), h5py.HardLink):
                yield str(name), group[name]

    def _read_dataset(self, data: Any, place: Place) -> None:
        matlab_class = _text(data.attrs.get("MATLAB_class", ""))
        if not data.size or "MATLAB_empty" in data.attrs:
            return
        if data.dtype.kind in "SO" and data.size == 1 and not matlab_class:
            self.contents.put(place, _text(data[()]))
        elif data.dtype.names and not (matlab_class or data.dtype.hasobject or "real" in data.dtype.names):
            rows = self._numbers(data)
            for name in data.dtype.names:
                if rows.dtype[name].kind in "iuf":
                    self.contents.put((*place, name), rows[name])
            self._read_attributes(data, place)
        elif data.dtype.kind not in "iufb" or "MATLAB_object_decode" in data.attrs:
            self.contents.unread.append("/".join(place))
        elif matlab_class == "char":
            self.contents.put(
                place, self._numbers(data).astype("<u2").tobytes().decode("utf-16-le", "replace")
            )
        else:
            numbers = self._numbers(data)
            self.contents.put(place, numbers.T if matlab_class else numbers)
            self._read_attributes(data, place)

    def _read_attributes(self, holder: Any, place: Place) -> None:
        for key in holder.attrs:
            stored = holder.attrs.get_id(key)
            if stored.shape in ((), (1,)) and stored.dtype.kind in "iufbSO" and not key.endswith("_LIST"):
                value = np.asarray(holder.attrs[key])
                self.contents.put((*place, key), value if value.dtype.kind in "iufb" else _text(value))

    def _numbers(self, data: Any) -> NDArray[Any]:
        """Read a data set in its own type, once its size is known to fit the file."""
        if data.external or data.is_virtual:
            raise self._error(data, "keeps its samples in other files. Save them in this one.")
        if (
            data.nbytes > _MOST_PACKING * data.id.get_storage_size()
            or data.id.get_storage_size() > self.file.size
        ):
            raise self._error(data, "has more samples than the file holds. Copy or save the file again.")
        self.file.builder.check_size(0, self._bytes + data.nbytes, 1)
        numbers = np.empty(data.shape, np.uint8 if data.dtype.kind == "b" else data.dtype.newbyteorder("="))
        if not data.shape:
            numbers[()] = data[()]
            return numbers
        axis = int(np.argmax(data.shape))
        most = max(
            4 * BLOCK_BYTES * data.shape[axis] // max(data.nbytes, 1), (data.chunks or (1,) * 32)[axis]
        )
        for first in range(0, data.shape[axis], most):
            part = (*[slice(None)] * axis, slice(first, first + most))
            numbers[part] = data[part]
            self._bytes += numbers[part].nbytes
            self.file.builder.report(self._bytes / self.file.size)
        return numbers

    def _error(self, data: Any, cause: str) -> InputError:
        return self.file.builder.error(f"the data set {data.name} {cause}")


def _number(attribute: Any) -> float:
    return float(np.asarray(attribute).item())


def _text(attribute: Any) -> str:
    value = np.asarray(attribute).item()
    return field_text(value) if isinstance(value, bytes) else value if isinstance(value, str) else ""


def _numbers_in(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", name)]
