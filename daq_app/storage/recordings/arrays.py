"""Finds channels among the named arrays of a MATLAB or HDF5 file, by the numbers and texts beside them."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.headings import Heading, parse_heading, with_unit_from_name
from daq_app.storage.recordings.record_builder import (
    RecordBuilder,
    TimeAxis,
    rate_of_single,
    rate_text,
)
from daq_app.storage.recordings.scope_channels import require_time_axis
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels, is_even, rises
from daq_app.storage.recordings.time_headings import is_time, time_unit

Setting = str | float
Place = tuple[str, ...]  # the names that lead to a value: those of its groups or structures, and its own

# Each meaning's keys, in lower case and without underscores. The likelier come first.
_KEYS = {
    "rate": "ratehz",
    "step": "tinterval sampleinterval spacing xinc",
    # People's own names may mean something else, or be in another unit.
    "likely rate": "fs samplerate samplingrate samplingfrequency samplefrequency fsample srate sr rate",
    "likely step": "dt samplinginterval xincrement deltat timestep ts",
    "start": "starts tstart starttime xorg xorigin t0",
    "zero index": "zeroindex",
    "unit": "unit units verticalunits yunits yunit",
    "time unit": "horizontalunits xunits",
    "name": "name signalname waveformsource",
    "gain": "scalefactor yinc",
    "offset": "addoffset yorg",
    "frequency step": "finterval",
}
_MOST_COLUMNS = 64  # a wider matrix is a picture, unless the file says how it is timed
_PICOSCOPE_KEYS = {"tstart", "tinterval", "length"}
_PLAIN_NAMES = ("data", "values", "y")
_MAY_BE_TIME = re.compile(r"t.*|x|.*time.*", re.IGNORECASE)
_TIME_WORD = re.compile(r"time_?|\At_?", re.IGNORECASE)


@dataclass
class NamedArrays:
    """A file's contents. A setting holds for the arrays beside it and below it."""

    arrays: dict[Place, NDArray[Any]] = field(default_factory=dict)
    settings: dict[Place, dict[str, Setting]] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    def put(self, place: Place, value: NDArray[Any] | str) -> None:
        """Store text or a single number as a setting, and more numbers as an array."""
        if isinstance(value, str) or value.size == 1:
            setting = value.strip() if isinstance(value, str) else float(value.item())
            self.settings.setdefault(place[:-1], {})[re.sub(r"[\W_]", "", place[-1].lower())] = setting
        elif value.size:
            self.arrays[place] = value.squeeze()

    def text(self, place: Place, meaning: str, own: bool = False) -> str:
        """The nearest text with this meaning; with `own`, only one that is attached to the array itself."""
        return next((value for value in self._found(place, meaning, own) if isinstance(value, str)), "")

    def number(self, place: Place, meaning: str, own: bool = False) -> float | None:
        return next((value for value in self._found(place, meaning, own) if not isinstance(value, str)), None)

    def _found(self, place: Place, meaning: str, own: bool) -> list[Setting]:
        depths = [len(place)] if own else range(len(place), -1, -1)
        levels = (self.settings.get(place[:depth], {}) for depth in depths)
        return [level[key] for level in levels for key in _KEYS[meaning].split() if key in level]


def add_arrays(builder: RecordBuilder, contents: NamedArrays) -> None:
    if contents.number((), "frequency step"):
        raise builder.error("it holds a spectrum, not samples against time. Save the waveform instead.")
    origin = contents.settings.get(("info",), contents.settings.get((), {}))
    builder.simulated = origin.get("simulated") == 1
    builder.note_marks(str(origin.get("marks", "")))
    builder.leave_out(contents.unread, "not arrays of real numbers")
    builder.check_size(len(contents.arrays) // 2)
    _attach_descriptions(contents)
    clocks = [place for place in contents.arrays if _is_clock(contents, place)]
    timings = {
        place: _timing(builder, contents, clocks, place) for place in contents.arrays if place not in clocks
    }
    if any(timings.values()):
        builder.leave_out(["/".join(place) for place in timings if not timings[place]], "no time axis")
        timings = {place: timing for place, timing in timings.items() if timing}
    for place, timing in timings.items():
        _add_array(builder, contents, place, _heading(contents, place, list(timings)), timing)


def _attach_descriptions(contents: NamedArrays) -> None:
    """MATLAB's arrays have no attributes, so daq and catman describe each in a structure elsewhere."""
    for place in contents.arrays:
        for other in (("info", "channels", *place), (*place[:-1], re.sub(r"_Data\Z", "_Header", place[-1]))):
            if other in contents.settings:
                contents.settings[place] = contents.settings[other]


def _is_picoscope(contents: NamedArrays) -> bool:
    return contents.settings.get((), {}).keys() >= _PICOSCOPE_KEYS


def _own_heading(contents: NamedArrays, place: Place) -> Heading:
    heading = parse_heading(place[-1])
    return Heading(
        contents.text(place, "name", own=True) or heading.name,
        contents.text(place, "unit", own=True) or heading.unit,
    )


def _is_clock(contents: NamedArrays, place: Place) -> bool:
    array, heading = contents.arrays[place], _own_heading(contents, place)
    if array.ndim != 1 or contents.number(place, "rate", own=True):
        return False
    if is_time(Heading(heading.name), first=False) or is_time(heading, first=False):
        return True
    return (
        bool(_MAY_BE_TIME.fullmatch(heading.name))
        and rises(array)
        and (heading.name == "t" or is_even(array))
    )


def _timing(
    builder: RecordBuilder, contents: NamedArrays, clocks: list[Place], place: Place
) -> TimeStamps | TimeAxis | None:
    """The array's time axis: from a time array of its length, or else from the settings."""
    require_time_axis(builder, contents.text(place, "time unit"))
    stated_hz, likely_hz = _rate_hz(contents, place, ""), _rate_hz(contents, place, "likely ")
    rate_hz = stated_hz or likely_hz
    is_timed = contents.number(place, "rate", own=True) or _is_picoscope(contents)
    if not is_timed and (clock := _clock_for(builder, contents, clocks, place)):
        unit_s = time_unit(_own_heading(contents, clock))
        return TimeStamps(contents.arrays[clock], unit_s, 1 / rate_hz if rate_hz else None)
    if not rate_hz:
        return None
    rate_hz = builder.rate(stated_hz or builder.given_rate_hz or likely_hz)
    if not (stated_hz or builder.given_rate_hz):
        builder.remark(
            f"The rate, {rate_text(rate_hz)}, is from a number beside the samples, read in Hz or s. "
            "If that is wrong, give --rate."
        )
    zero_index = contents.number(place, "zero index")
    return TimeAxis(rate_hz, -zero_index / rate_hz if zero_index else contents.number(place, "start") or 0.0)


def _rate_hz(contents: NamedArrays, place: Place, kind: str) -> float | None:
    step_s = contents.number(place, f"{kind}step")
    return contents.number(place, f"{kind}rate") or (rate_of_single(step_s) if step_s else None)


def _clock_for(
    builder: RecordBuilder, contents: NamedArrays, clocks: list[Place], place: Place
) -> Place | None:
    """The nearest time array of the right length. Among equals, `t2` goes with `p2`, `time_p` with `p`."""
    arrays = contents.arrays
    fitting = [clock for clock in clocks if len(arrays[clock]) in arrays[place].shape]
    for depth in range(len(place) - 1, -1, -1):
        if near := [clock for clock in fitting if clock[:-1] == place[:depth]]:
            endings = {_TIME_WORD.sub("", clock[-1], count=1): clock for clock in near}
            ending = max((end for end in endings if place[-1].endswith(end)), key=len, default="")
            clock = endings.get(ending, near[0])
            if not ending and any(not np.array_equal(arrays[clock], arrays[other]) for other in near):
                builder.remark(f"{place[-1]} was timed by {clock[-1]}, one of several time arrays.")
            return clock
    return None


def _heading(contents: NamedArrays, place: Place, signals: list[Place]) -> Heading:
    own = _own_heading(contents, place)
    if contents.text(place, "name", own=True):
        return own
    name = own.name
    if name.lower() in _PLAIN_NAMES and sum(other[:-1] == place[:-1] for other in signals) == 1:
        name = contents.text(place[:-1], "name", own=True) or "/".join(place[:-1]) or name
    elif sum(other[-1] == place[-1] for other in signals) > 1:
        name = "/".join((*place[:-1], name))
    return Heading(name, with_unit_from_name(own).unit or contents.text(place, "unit"))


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
    builder.check_size(array.size // length)
    columns = [array] if array.ndim == 1 else list(array.T if len(array) == length else array)
    if len(columns) > 1 and not isinstance(timing, TimeStamps) and rises(columns[0]) and is_even(columns[0]):
        builder.remark(f"The first column of {heading.name} rises evenly and was read as time.")
        timing = TimeStamps(columns.pop(0), None, 1 / timing.rate_hz if timing else None)
    timing = timing or TimeAxis(builder.rate(None, "it holds no sample rate and no array named 'time'"))
    gain = contents.number(place, "gain") if array.dtype.kind != "f" else None
    scale = (contents.number(place, "offset") or 0.0, gain) if gain else (0.0, 1.0)
    for number, column in enumerate(columns, start=1):
        name = f"{heading.name} {number}" if len(columns) > 1 else heading.name
        if isinstance(timing, TimeStamps):
            add_stamped_channels(builder, timing, [(Heading(name, heading.unit), column)], scale)
        else:
            limits = _hold_over_range(builder, name, column) if _is_picoscope(contents) else None
            builder.add(name, heading.unit, column, timing, scale, limits)


def _hold_over_range(builder: RecordBuilder, name: str, samples: NDArray[Any]) -> tuple[float, float] | None:
    """PicoScope writes infinity where it clips. Hold those at the extremes, and return the clip limits."""
    below, above, finite = np.isneginf(samples).any(), np.isposinf(samples).any(), np.isfinite(samples)
    if not ((below or above) and finite.any()):
        return None
    low, high = samples.min(where=finite, initial=math.inf), samples.max(where=finite, initial=-math.inf)
    builder.remark(f"{name} went over its range. Those samples are held at its highest or lowest value.")
    np.clip(samples, low, high, out=samples)
    return float(low) if below else -math.inf, float(high) if above else math.inf
