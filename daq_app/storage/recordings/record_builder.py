"""The builder that every reader of recordings fills in, and the size limits that they share."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Gaps, Progress
from daq_app.errors import InputError
from daq_app.record import Record, Trace
from daq_app.text.names import distinct
from daq_app.units import format_si

MAX_TEXT_BYTES = 1_000_000_000
MAX_BINARY_BYTES = 4_000_000_000
MAX_CHANNELS = 1024
MAX_SAMPLE_BYTES = 4_000_000_000
MAX_GAPS = 100_000
MAX_REMARKS = 20

UNSCALED = (0.0, 1.0)
LABVIEW_PLACEHOLDER_STEP = 1.0  # the time step that LabVIEW writes for values with no timing

# Exports carry these words, so that a record read back from an export is still flagged.
SIMULATED = "SIMULATED"
DAMAGED = "DAMAGED"

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_RATE_LIMITS_HZ = (1e-6, 1e13)
_RATE_TOLERANCE = 1e-3  # relative; a file may store its rate with few digits
_OVER_RANGE = 9e37  # SCPI instruments write 9.9e37 for infinity and 9.91e37 for no reading


class UnknownRateError(InputError):
    """The file has columns of numbers, but no sample rate can be found for them."""


@dataclass(frozen=True)
class TimeAxis:
    rate_hz: float
    start_s: float = 0.0
    lost: tuple[tuple[int, int], ...] = ()  # the row before which samples are missing, and how many


@dataclass
class RecordBuilder:
    """Collects the channels and remarks read from one file. `given_rate_hz` is the user's --rate."""

    path: Path
    given_rate_hz: float | None
    progress: Progress | None = None
    sheet: str = ""  # of a workbook
    traces: list[Trace] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    simulated: bool = False
    damage: str = ""

    def error(self, cause: str, line: int | None = None, kind: type[InputError] = InputError) -> InputError:
        if self.sheet:
            return kind(f"{self.path}, sheet '{self.sheet}'{f', row {line}' if line else ''}: {cause}")
        return kind(f"{self.path}{f':{line}' if line else ''}: {cause}")

    def report(self, fraction: float) -> None:
        """Tell whoever follows the reading how much of the file has been read."""
        if self.progress:
            self.progress(min(fraction, 1.0), self.path.name)

    def remark(self, text: str) -> None:
        if len(self.remarks) < MAX_REMARKS and text not in self.remarks:
            self.remarks.append(text)

    def leave_out(self, names: list[str], why: str) -> None:
        """Add a remark that these channels were left out, and why."""
        if names:
            more = f" and {len(names) - 6} more" if len(names) > 6 else ""
            self.remark(f"Left out ({why}): {', '.join(names[:6])}{more}.")

    def note_marks(self, text: str) -> None:
        """Flag the record as simulated or damaged if `text` contains an export's SIMULATED or DAMAGED."""
        self.simulated |= SIMULATED in text
        if DAMAGED in text:
            self.damage = "It was exported from a damaged file."

    def check_size(self, channels: int, samples: int = 0, sample_bytes: int = 8) -> None:
        if channels > MAX_CHANNELS:
            raise self.error(
                f"it holds {channels:,} channels or segments; the limit is {MAX_CHANNELS:,}. "
                "Save only those that you need."
            )
        if samples * sample_bytes > MAX_SAMPLE_BYTES:
            raise self.error(
                f"its samples would take more than the limit of {MAX_SAMPLE_BYTES / 1e9:g} GB. "
                "Save a shorter part of it."
            )

    def rate(self, file_hz: float | None, why_none: str = "it holds no sample rate") -> float:
        """Choose between the file's rate and --rate. Raises InputError if both are missing or disagree."""
        given_hz = self.given_rate_hz
        if file_hz is None or not _RATE_LIMITS_HZ[0] <= file_hz <= _RATE_LIMITS_HZ[1]:
            if given_hz is None:
                cause = why_none if file_hz is None else f"its sample rate, {file_hz:g} S/s, is impossible"
                raise self.error(
                    f'{cause}. Give the rate with --rate, such as --rate "10 MS/s".', kind=UnknownRateError
                )
            return given_hz
        if given_hz is None or math.isclose(given_hz, file_hz, rel_tol=1e-9):
            return file_hz
        if not math.isclose(given_hz, file_hz, rel_tol=_RATE_TOLERANCE):
            raise self.rate_conflict_error(file_hz)
        self.remark(f"--rate {rate_text(given_hz)} replaces the file's rounded {rate_text(file_hz)}.")
        return given_hz

    def rate_conflict_error(self, file_hz: float) -> InputError:
        return self.error(
            f"the file says that it was sampled at {rate_text(file_hz)}, which --rate contradicts. "
            "Leave out --rate; or, if the file is wrong, correct or remove its time axis."
        )

    def add(
        self,
        name: str,
        unit: str,
        samples: NDArray[Any],
        axis: TimeAxis,
        scale: tuple[float, ...] = UNSCALED,
        clip_limits: tuple[float, float] | None = None,
    ) -> None:
        """Add a channel, unless it has under two values. NaN, infinite and over-range samples become gaps."""
        self.check_size(len(self.traces) + 1)
        name, unit = _CONTROL.sub(" ", name), _CONTROL.sub(" ", unit)
        if not math.isfinite(axis.start_s):
            raise self.error(f"the start time of {name} is not a number. Save the file again.")
        if not (all(abs(term) < _OVER_RANGE for term in scale) and any(scale[1:])):
            raise self.error(f"the scale of {name} is impossible. Save the file again.")
        samples, gaps = self._spread(name, samples, axis.lost)
        if len(samples) and samples.dtype.kind == "f":
            samples, gaps = self._zero_missing_samples(name, samples)
        if len(samples) - sum(count for _, count in gaps) < 2:
            self.leave_out([name], "fewer than two values")
        else:
            trace = Trace(
                name, samples, axis.rate_hz, axis.start_s, unit, scale, gaps, clip_limits=clip_limits
            )
            self.traces.append(trace)

    def _spread(self, name: str, samples: NDArray[Any], lost: Gaps) -> tuple[NDArray[Any], Gaps]:
        """Return (the samples with room for the lost ones, the gaps). Lost floats are NaN."""
        lost = tuple((row, count) for row, count in lost if row < len(samples) and count)
        if not lost:
            return samples, ()
        if len(lost) > MAX_GAPS:
            raise self._too_many_gaps_error(name)
        length = len(samples) + sum(count for _, count in lost)
        self.check_size(0, length, samples.itemsize)
        spread = np.full(length, np.nan if samples.dtype.kind == "f" else 0, samples.dtype)
        gaps, first, shift = [], 0, 0
        for row, count in (*lost, (len(samples), 0)):
            spread[first + shift : row + shift] = samples[first:row]
            gaps.append((row + shift, count))
            first, shift = row, shift + count
        return spread, tuple(gaps[:-1])

    def _too_many_gaps_error(self, name: str) -> InputError:
        return self.error(
            f"{name} has more than {MAX_GAPS:,} gaps. If it was sampled more slowly than the other "
            "channels, save it with its own time column."
        )

    def _zero_missing_samples(self, name: str, samples: NDArray[Any]) -> tuple[NDArray[Any], Gaps]:
        """Return (the samples with missing ones set to 0, the gaps as (first index, count))."""
        if samples.min() > -_OVER_RANGE and samples.max() < _OVER_RANGE:
            return samples, ()
        missing = ~((samples > -_OVER_RANGE) & (samples < _OVER_RANGE))
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        if len(edges) > 2 * MAX_GAPS:
            raise self._too_many_gaps_error(name)
        if not missing.all():
            self.remark(
                f"{name}: {np.count_nonzero(missing):,} of {len(samples):,} samples are lost, blank, "
                "not numbers or over range, and are marked as missing."
            )
        gaps = tuple((int(first), int(stop - first)) for first, stop in edges.reshape(-1, 2))
        samples = samples if samples.flags.writeable else samples.copy()
        samples[missing] = 0
        return samples, gaps

    def record(self) -> Record:
        if not self.traces:
            reasons = " ".join([self.damage, *self.remarks]).strip()
            raise self.error(f"it holds no channel of samples against time. {reasons or 'Check the file.'}")
        names = distinct(trace.name for trace in self.traces)
        traces = tuple(replace(trace, name=name) for trace, name in zip(self.traces, names, strict=True))
        if names != [trace.name for trace in self.traces]:
            self.remark("Channels or segments that share a name are numbered: NAME, NAME #2, NAME #3.")
        return Record(str(self.path), traces, self.simulated, None, tuple(self.remarks), self.damage)


def rate_text(rate_hz: float) -> str:
    return format_si(rate_hz, "S/s", digits=6)


def rate_of(step_s: float) -> float:
    """1 / `step_s`, without the division's rounding error, so that 8e-8 s gives exactly 12.5 MS/s."""
    return float(f"{1 / step_s:.14g}") if step_s else math.inf


def rate_of_single(step_s: float) -> float:
    """Like `rate_of`, for a step that may have been a 32-bit float: the roundest rate that fits it."""
    single = np.float32(step_s)
    if 0 < step_s < math.inf and float(single) == step_s:
        for digits in range(7):
            for rate_hz in (float(f"{1 / step_s:.{digits}e}"), rate_of(float(f"{step_s:.{digits}e}"))):
                if abs(1 / rate_hz - step_s) <= np.spacing(single):
                    return rate_hz
    return rate_of(step_s)


def filled_length(column: NDArray[Any]) -> int:
    """The length of a column without its trailing NaNs: it may end before the other columns do."""
    if len(column) and not np.isnan(column[-1]):
        return len(column)
    filled = ~np.isnan(column)
    return len(column) - int(filled[::-1].argmax()) if filled.any() else 0
