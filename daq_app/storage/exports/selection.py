"""The channels and the stretch of time to export, handed out a part at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.record import Record
from daq_app.signals import Signal
from daq_app.storage.recordings.record_builder import DAMAGED, SIMULATED

_PART_SAMPLES = 1 << 17
_ON_THE_EDGE = 1e-4  # of a sample: one that falls on a limit of the window belongs to it


@dataclass(frozen=True)
class SelectedChannel:
    """One channel within the window."""

    signal: Signal
    first: int
    count: int

    @property
    def start_s(self) -> float:
        return self.signal.time_s(self.first)

    def values(self, first: int, stop: int) -> NDArray[np.float64]:
        return self.signal.values(self.first + first, self.first + min(stop, self.count))

    def times_s(self, first: int, stop: int) -> NDArray[np.float64]:
        indices = np.arange(self.first + first, self.first + min(stop, self.count), dtype=np.float64)
        return self.signal.trace.start_s + indices / self.signal.rate_hz


@dataclass
class Selection:
    record: Record
    excerpts: list[SelectedChannel]
    progress: Progress | None = None
    _handed_out: int = 0

    @property
    def marks(self) -> list[str]:
        return [SIMULATED] * self.record.simulated + [DAMAGED] * bool(self.record.damage)

    @property
    def origin(self) -> dict[str, str | bool]:
        return {
            "source": Path(self.record.path).name.encode(errors="replace").decode(),
            "simulated": self.record.simulated,
            "damage": self.record.damage,
            "marks": " ".join(self.marks),
        }

    def by_time_axis(self) -> list[list[SelectedChannel]]:
        """Channels that were not sampled at the same moments never share a time axis."""
        groups: dict[tuple[float, float, int], list[SelectedChannel]] = {}
        for excerpt in self.excerpts:
            groups.setdefault((excerpt.signal.rate_hz, excerpt.start_s, excerpt.count), []).append(excerpt)
        return list(groups.values())

    def parts(self, excerpts: Sequence[SelectedChannel]) -> Iterator[tuple[int, int]]:
        """As `parts_of`, and counted as progress."""
        total = sum(excerpt.count for excerpt in self.excerpts)
        for first, stop in parts_of(excerpts):
            yield first, stop
            self._handed_out += sum(max(min(stop, excerpt.count) - first, 0) for excerpt in excerpts)
            if self.progress:
                self.progress(self._handed_out / total, "")


def parts_of(excerpts: Sequence[SelectedChannel]) -> Iterator[tuple[int, int]]:
    """The first and the stop of each stretch of rows that is small enough to hold in memory."""
    count, rows = max(excerpt.count for excerpt in excerpts), max(_PART_SAMPLES // len(excerpts), 1)
    return ((first, min(first + rows, count)) for first in range(0, count, rows))


def select(
    record: Record,
    signals: dict[str, Signal],
    names: Sequence[str] = (),
    from_s: float | None = None,
    to_s: float | None = None,
) -> Selection:
    """No names are all channels. Both limits belong to the window."""
    if from_s is not None and to_s is not None and from_s >= to_s:
        raise InputError(f"--from ({from_s:g} s) must come before --to ({to_s:g} s).")
    chosen = dict.fromkeys(_known_name(record, signals, name) for name in names) or signals
    return Selection(record, [_excerpt(record, signals[name], from_s, to_s) for name in chosen])


def _known_name(record: Record, signals: dict[str, Signal], name: str) -> str:
    alike = [known for known in signals if known.casefold() == name.casefold()]
    if name not in signals and len(alike) != 1:
        raise InputError(f"{record.path}: there is no channel '{name}'. Choose from: {', '.join(signals)}.")
    return name if name in signals else alike[0]


def _excerpt(record: Record, signal: Signal, from_s: float | None, to_s: float | None) -> SelectedChannel:
    def place(time_s: float) -> float:
        return min(max((time_s - signal.trace.start_s) * signal.rate_hz, -1), len(signal))

    first = 0 if from_s is None else max(math.ceil(place(from_s) - _ON_THE_EDGE), 0)
    stop = len(signal) if to_s is None else min(math.floor(place(to_s) + _ON_THE_EDGE) + 1, len(signal))
    if stop <= first:
        raise InputError(
            f"{record.path}: {signal.name} has no sample in that window; it runs from "
            f"{signal.time_s(0):.9g} s to {signal.time_s(len(signal) - 1):.9g} s. "
            "Change --from and --to, or leave the channel out with --channels."
        )
    return SelectedChannel(signal, first, stop - first)
