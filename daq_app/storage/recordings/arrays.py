"""Finds channels among the named arrays of a MATLAB or HDF5 file, with the numbers and texts beside them."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.headings import Heading, parse_heading, with_unit_from_name
from daq_app.storage.recordings.record_builder import RecordBuilder, TimeAxis, rate_of_single
from daq_app.storage.recordings.scope_channels import require_time_axis
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels, is_even, rises
from daq_app.storage.recordings.time_headings import is_time, time_unit

Setting = str | float
Place = tuple[str, ...]  # the names that lead to a value: those of its groups or structures, and its own

# Each meaning's keys, in lower case and without underscores. The likelier come first.
_KEYS = {
    "rate": "ratehz fs samplerate samplingrate samplingfrequency samplefrequency fsample srate rate sr",
    "step": "tinterval sampleinterval samplinginterval spacing xinc xincrement dt deltat timestep ts",
    "start": "starts tstart starttime xorg xorigin t0",
    "zero index": "zeroindex",
    "unit": "unit units verticalunits yunits yunit",
    "time unit": "horizontalunits xunits",
    "name": "name waveformsource",
    "gain": "scalefactor",
    "offset": "addoffset",
}
_MOST_COLUMNS = 64  # a wider matrix is a picture, unless the file says how it is timed
_PICOSCOPE_KEYS = {"tstart", "tinterval", "length"}


@dataclass
class NamedArrays:
    """A file's contents. A setting holds for the arrays beside it and below it."""

    arrays: dict[Place, NDArray[Any]] = field(default_factory=dict)
    settings: dict[Place, dict[str, Setting]] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    def put(self, place: Place, value: NDArray[Any] | str) -> None:
        """Store text or a single number as a setting, and more numbers as an array."""
        if isinstance(value, str):
            self.settings.setdefault(place[:-1], {})[_folded(place[-1])] = value.strip()
        elif value.size == 1:
            self.settings.setdefault(place[:-1], {})[_folded(place[-1])] = float(value.ravel()[0])
        elif value.size:
            self.arrays[place] = value.squeeze()

    def text(self, place: Place, meaning: str) -> str:
        return next((value for value in self._found(place, meaning) if isinstance(value, str)), "")

    def number(self, place: Place, meaning: str) -> float | None:
        return next((value for value in self._found(place, meaning) if not isinstance(value, str)), None)

    def _found(self, place: Place, meaning: str) -> list[Setting]:
        levels = (self.settings.get(place[:depth], {}) for depth in range(len(place), -1, -1))
        return [level[key] for level in levels for key in _KEYS[meaning].split() if key in level]


def _folded(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def add_arrays(builder: RecordBuilder, contents: NamedArrays) -> None:
    _note_origin(builder, contents)
    builder.leave_out(contents.unread, "not arrays of real numbers")
    clocks = {place: array for place, array in contents.arrays.items() if _is_clock(contents, place, array)}
    signals = [place for place in contents.arrays if place not in clocks]
    builder.check_size(len(signals))
    timings = {place: _timing(builder, contents, clocks, place) for place in signals}
    if any(timings.values()):
        builder.leave_out(["/".join(place) for place in signals if not timings[place]], "no time axis")
        signals = [place for place in signals if timings[place]]
    for place in signals:
        _add_array(builder, contents, place, _heading(contents, place, signals), timings[place])


def _note_origin(builder: RecordBuilder, contents: NamedArrays) -> None:
    """Take the marks of daq's own exports, and move each channel's description from `info` to its array."""
    origin = contents.settings.get(("info",), contents.settings.get((), {}))
    builder.simulated = origin.get("simulated") == 1
    builder.note_marks(str(origin.get("marks", "")))
    for place in contents.arrays:
        if described := contents.settings.get(("info", "channels", *place)):
            contents.settings[place] = described


def _is_picoscope(contents: NamedArrays, place: Place) -> bool:
    return contents.settings.get(place[:-1], {}).keys() >= _PICOSCOPE_KEYS


def _own_heading(contents: NamedArrays, place: Place) -> Heading:
    heading = parse_heading(place[-1])
    return Heading(heading.name, str(contents.settings.get(place, {}).get("unit", "")) or heading.unit)


def _is_clock(contents: NamedArrays, place: Place, array: NDArray[Any]) -> bool:
    if array.ndim != 1 or "ratehz" in contents.settings.get(place, {}):
        return False
    heading = _own_heading(contents, place)
    heading = Heading(
        heading.name, heading.unit or contents.text(place, "unit") * (place in contents.settings)
    )
    if is_time(Heading(heading.name), first=False) or is_time(heading, first=False):
        return True
    return bool(re.fullmatch(r"t\d*|tt|tout|times|t_?(?:vec|axis)\w*|x", heading.name, re.I)) and (
        rises(array) and (heading.name.lower() != "x" or is_even(array))
    )


def _timing(
    builder: RecordBuilder, contents: NamedArrays, clocks: dict[Place, NDArray[Any]], place: Place
) -> TimeStamps | TimeAxis | None:
    """The array's time axis: from its own settings, a time array of its length, or the file's settings."""
    rate_hz, step_s = contents.number(place, "rate"), contents.number(place, "step")
    rate_hz = rate_of_single(step_s) if step_s else rate_hz
    start_s, zero_index = contents.number(place, "start"), contents.number(place, "zero index")
    if rate_hz and zero_index is not None:
        start_s = -zero_index / rate_hz
    clock = _clock_for(builder, contents, clocks, place)
    if clock and (start_s is None or not rate_hz):
        heading = _own_heading(contents, clock)
        unit_s = time_unit(
            Heading(heading.name, heading.unit or str(contents.settings.get(clock, {}).get("units", "")))
        )
        return TimeStamps(clocks[clock], unit_s, 1 / rate_hz if rate_hz else None)
    if not rate_hz:
        return None
    require_time_axis(builder, contents.text(place, "time unit"))
    return TimeAxis(builder.rate(rate_hz), start_s or 0.0)


def _clock_for(
    builder: RecordBuilder, contents: NamedArrays, clocks: dict[Place, NDArray[Any]], place: Place
) -> Place | None:
    """The nearest time array of the right length. Among equals, `t2` or `time_p` goes with `p2` or `p`."""
    if "ratehz" in contents.settings.get(place, {}):
        return None
    fitting = [clock for clock, times in clocks.items() if len(times) in contents.arrays[place].shape]
    for depth in range(len(place) - 1, -1, -1):
        if near := [clock for clock in fitting if clock[:-1] == place[:depth]]:
            endings = {re.sub(r"(?i)\A(?:time|t)_?", "", clock[-1]): clock for clock in near}
            own = [endings[end] for end in sorted(endings, key=len) if end and place[-1].endswith(end)]
            if own or all(np.array_equal(clocks[near[0]], clocks[other]) for other in near[1:]):
                return own[-1] if own else near[0]
            if "" in endings:
                builder.remark(f"{place[-1]} was timed by {endings[''][-1]}, one of several time arrays.")
            return endings.get("")
    return None


def _heading(contents: NamedArrays, place: Place, signals: list[Place]) -> Heading:
    own = with_unit_from_name(parse_heading(place[-1]))
    is_alone = sum(other[:-1] == place[:-1] for other in signals) == 1
    is_shared = sum(other[-1] == place[-1] for other in signals) > 1
    name = contents.settings.get(place, {}).get("name") or (
        is_alone and own.name.lower() in ("data", "values", "y") and contents.text(place, "name")
    )
    return Heading(
        str(name or ("/".join((*place[:-1], own.name)) if is_shared else own.name)),
        contents.text(place, "unit") or ("" if "ratehz" in contents.settings.get(place, {}) else own.unit),
    )


def _add_array(
    builder: RecordBuilder,
    contents: NamedArrays,
    place: Place,
    heading: Heading,
    timing: TimeStamps | TimeAxis | None,
) -> None:
    array = contents.arrays[place]
    length = len(timing.values) if isinstance(timing, TimeStamps) else max(array.shape)
    if array.ndim > 2 or (array.size > _MOST_COLUMNS * length and not timing):
        builder.leave_out([heading.name], "not a row or a few columns of samples")
        return
    columns = [array] if array.ndim == 1 else list(array.T if len(array) == length else array)
    builder.check_size(len(columns))
    if len(columns) > 1 and not isinstance(timing, TimeStamps) and rises(columns[0]) and is_even(columns[0]):
        builder.remark(f"The first column of {heading.name} rises evenly and was read as time.")
        timing = TimeStamps(columns.pop(0), None, 1 / timing.rate_hz if timing else None)
    timing = timing or TimeAxis(builder.rate(None, "it holds no sample rate and no array named 'time'"))
    scale = (contents.number(place, "offset") or 0.0, contents.number(place, "gain") or 1.0)
    for number, column in enumerate(columns, start=1):
        name = f"{heading.name} {number}" if len(columns) > 1 else heading.name
        if isinstance(timing, TimeStamps):
            add_stamped_channels(builder, timing, [(Heading(name, heading.unit), column)], scale)
        else:
            limits = _hold_over_range(builder, name, column) if _is_picoscope(contents, place) else None
            builder.add(name, heading.unit, column, timing, scale, limits)


def _hold_over_range(builder: RecordBuilder, name: str, samples: NDArray[Any]) -> tuple[float, float] | None:
    """PicoScope writes infinity where it clips. Hold those at the extremes, and return the clip limits."""
    finite = np.isfinite(samples)
    if finite.all() or not finite.any() or not np.isinf(samples).any():
        return None
    low, high = samples.min(where=finite, initial=math.inf), samples.max(where=finite, initial=-math.inf)
    limits = (
        low if np.isneginf(samples).any() else -math.inf,
        high if np.isposinf(samples).any() else math.inf,
    )
    builder.remark(f"{name} went over its range. Those samples are held at its highest or lowest value.")
    np.clip(samples, low, high, out=samples)
    return float(limits[0]), float(limits[1])
