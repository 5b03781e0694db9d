"""The channels and the time window to export, read in blocks to limit memory use."""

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

_BLOCK_SAMPLES = 1 << 17
_EDGE_TOLERANCE = 1e-4  # in samples: a sample this close to a limit of the window is included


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
    channels: list[SelectedChannel]
    progress: Progress | None = None
    _samples_done: int = 0

    @property
    def marks(self) -> list[str]:
        """The words SIMULATED and DAMAGED, where they apply. Every export carries them."""
        return [SIMULATED] * self.record.simulated + [DAMAGED] * bool(self.record.damage)

    @property
    def origin(self) -> dict[str, str | bool]:
        """Metadata about the source file, to store in the export."""
        return {
            "source": Path(self.record.path).name.encode(errors="replace").decode(),
            "simulated": self.record.simulated,
            "damage": self.record.damage,
            "marks": " ".join(self.marks),
        }

    def by_time_axis(self) -> list[list[SelectedChannel]]:
        """Group the channels that have the same rate, start time and length."""
        groups: dict[tuple[float, float, int], list[SelectedChannel]] = {}
        for channel in self.channels:
            groups.setdefault((channel.signal.rate_hz, channel.start_s, channel.count), []).append(channel)
        return list(groups.values())

    def blocks_with_progress(self, channels: Sequence[SelectedChannel]) -> Iterator[tuple[int, int]]:
        """Like `blocks_of`, and reports progress after each block."""
        total = sum(channel.count for channel in self.channels)
        for first, stop in blocks_of(channels):
            yield first, stop
            self._samples_done += sum(max(min(stop, channel.count) - first, 0) for channel in channels)
            if self.progress:
                self.progress(self._samples_done / total, "")


def blocks_of(channels: Sequence[SelectedChannel]) -> Iterator[tuple[int, int]]:
    """Yield (first, stop) row indices of blocks that are small enough to keep in memory."""
    count, rows = max(channel.count for channel in channels), max(_BLOCK_SAMPLES // len(channels), 1)
    return ((first, min(first + rows, count)) for first in range(0, count, rows))


def select(
    record: Record,
    signals: dict[str, Signal],
    names: Sequence[str] = (),
    from_s: float | None = None,
    to_s: float | None = None,
) -> Selection:
    """Select the named channels (all if `names` is empty) from `from_s` to `to_s`, both included."""
    if from_s is not None and to_s is not None and from_s >= to_s:
        raise InputError(f"--from ({from_s:g} s) must come before --to ({to_s:g} s).")
    chosen = dict.fromkeys(_known_name(record, signals, name) for name in names) or signals
    return Selection(record, [_select_channel(record, signals[name], from_s, to_s) for name in chosen])


def _known_name(record: Record, signals: dict[str, Signal], name: str) -> str:
    alike = [known for known in signals if known.casefold() == name.casefold()]
    if name not in signals and len(alike) != 1:
        raise InputError(f"{record.path}: there is no channel '{name}'. Choose from: {', '.join(signals)}.")
    return name if name in signals else alike[0]


def _select_channel(
    record: Record, signal: Signal, from_s: float | None, to_s: float | None
) -> SelectedChannel:
    def place(time_s: float) -> float:
        return min(max((time_s - signal.trace.start_s) * signal.rate_hz, -1), len(signal))

    first = 0 if from_s is None else max(math.ceil(place(from_s) - _EDGE_TOLERANCE), 0)
    stop = len(signal) if to_s is None else min(math.floor(place(to_s) + _EDGE_TOLERANCE) + 1, len(signal))
    if stop <= first:
        raise InputError(
            f"{record.path}: {signal.name} has no sample in that window; it runs from "
            f"{signal.time_s(0):.9g} s to {signal.time_s(len(signal) - 1):.9g} s. "
            "Change --from and --to, or leave the channel out with --channels."
        )
    return SelectedChannel(signal, first, stop - first)
