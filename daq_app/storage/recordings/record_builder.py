"""A record in the making: what every reader fills in, and the limits that all of them keep."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.record import Record, Trace
from daq_app.text.names import distinct
from daq_app.units import format_si

MOST_TEXT_BYTES = 1_000_000_000
MOST_BINARY_BYTES = 4_000_000_000
MOST_CHANNELS = 1024
MOST_SAMPLES = 500_000_000
MOST_GAPS = 100_000
MOST_REMARKS = 20

# Exports carry these words, and whatever is read back from one keeps them.
SIMULATED = "SIMULATED"
DAMAGED = "DAMAGED"

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_RATES_HZ = (1e-6, 1e13)
_ROUNDED_RATE = 1e-3  # how far a rate that a file holds to few digits may be from the true one
_OVER_RANGE = 9e37  # SCPI instruments write 9.9e37 for infinity and 9.91e37 for no reading


class UnknownRateError(InputError):
    """The file has columns of numbers, but no sample rate can be found for them."""


@dataclass(frozen=True)
class TimeAxis:
    rate_hz: float
    start_s: float = 0.0
    places: NDArray[np.int64] | None = None  # each row's sample index, where rows are missing


@dataclass
class RecordBuilder:
    path: Path
    given_rate_hz: float | None
    traces: list[Trace] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    simulated: bool = False
    damage: str = ""

    def error(self, cause: str, line: int | None = None, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.path}{f':{line}' if line else ''}: {cause}")

    def remark(self, text: str) -> None:
        if len(self.remarks) < MOST_REMARKS and text not in self.remarks:
            self.remarks.append(text)

    def leave_out(self, names: list[str], why: str) -> None:
        if names:
            more = f" and {len(names) - 6} more" if len(names) > 6 else ""
            self.remark(f"Left out ({why}): {', '.join(names[:6])}{more}.")

    def note_marks(self, text: str) -> None:
        self.simulated |= SIMULATED in text
        if DAMAGED in text:
            self.damage = "It was exported from a damaged file."

    def check_size(self, channels: int, samples: int = 0) -> None:
        if channels > MOST_CHANNELS:
            raise self.error(
                f"it holds {channels:,} channels or segments; the limit is {MOST_CHANNELS:,}. "
                "Save only those that you need, each in a column."
            )
        if samples > MOST_SAMPLES:
            raise self.error(
                f"it claims {samples:,} samples; the limit is {MOST_SAMPLES:,}. Save a shorter part of it."
            )

    def rate(self, held_hz: float | None, why_none: str = "it holds no sample rate") -> float:
        """The rate to use, from the file's own and the user's."""
        given_hz = self.given_rate_hz
        if held_hz is None or not _RATES_HZ[0] <= held_hz <= _RATES_HZ[1]:
            if given_hz is None:
                cause = why_none if held_hz is None else f"its sample rate, {held_hz:g} S/s, is impossible"
                raise self.error(
                    f'{cause}. Give the rate with --rate, such as --rate "10 MS/s".', kind=UnknownRateError
                )
            return given_hz
        if given_hz is None or math.isclose(given_hz, held_hz, rel_tol=1e-9):
            return held_hz
        if not math.isclose(given_hz, held_hz, rel_tol=_ROUNDED_RATE):
            raise self.contradiction(held_hz)
        self.remark(f"--rate {rate_text(given_hz)} replaces the file's rounded {rate_text(held_hz)}.")
        return given_hz

    def contradiction(self, held_hz: float) -> InputError:
        return self.error(
            f"the file says that it was sampled at {rate_text(held_hz)}, which --rate contradicts. "
            "Leave out --rate; or, if the file is wrong, correct or remove its time axis."
        )

    def add(
        self,
        name: str,
        unit: str,
        samples: NDArray[Any],
        axis: TimeAxis,
        scale: tuple[float, ...] = (0.0, 1.0),
    ) -> None:
        """NaN, infinite and over-range samples become gaps."""
        self.check_size(len(self.traces) + 1)
        name, unit = _CONTROL.sub(" ", name), _CONTROL.sub(" ", unit)
        if not math.isfinite(axis.start_s):
            raise self.error(f"the start time of {name} is not a number. Save the file again.")
        if axis.places is not None and len(samples):
            places = axis.places[: len(samples)]
            spread = np.full(places[-1] + 1, np.nan)
            spread[places] = samples[: len(places)]
            samples = spread
        gaps: tuple[tuple[int, int], ...] = ()
        if len(samples) and samples.dtype.kind == "f":
            samples, gaps = self._without_gaps(name, samples)
        if len(samples) - sum(count for _, count in gaps) < 2:
            self.leave_out([name], "fewer than two values")
        else:
            self.traces.append(Trace(name, samples, axis.rate_hz, axis.start_s, unit, scale, gaps))

    def _without_gaps(
        self, name: str, samples: NDArray[Any]
    ) -> tuple[NDArray[Any], tuple[tuple[int, int], ...]]:
        if samples.min() > -_OVER_RANGE and samples.max() < _OVER_RANGE:
            return samples, ()
        missing = ~(np.abs(samples) < _OVER_RANGE)
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        if len(edges) > 2 * MOST_GAPS:
            raise self.error(
                f"{name} has more than {MOST_GAPS:,} gaps. If it was sampled more slowly than the other "
                "channels, save it with its own time column."
            )
        if not missing.all():
            self.remark(
                f"{name}: {np.count_nonzero(missing):,} of {len(samples):,} samples are blank, not numbers "
                "or over range, and are marked as missing."
            )
        gaps = tuple((int(first), int(stop - first)) for first, stop in edges.reshape(-1, 2))
        return np.where(missing, 0, samples), gaps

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
    """Without the last-bit error of the division, so that 8e-8 s gives exactly 12.5 MS/s."""
    return float(f"{1 / step_s:.14g}") if step_s else math.inf


def filled_length(column: NDArray[np.float64]) -> int:
    """A column may end before the others do."""
    filled = ~np.isnan(column)
    return len(column) - int(filled[::-1].argmax()) if filled.any() else 0
