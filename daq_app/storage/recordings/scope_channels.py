"""What the readers of oscilloscopes' files share: codes with their scale, envelopes, logic, triggers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.record_builder import UNSCALED, RecordBuilder, TimeAxis, rate_of_single
from daq_app.storage.recordings.time_headings import seconds_in
from daq_app.units import format_si

_LISTED_TRIGGERS = 8


@dataclass(frozen=True)
class ScopeChannel:
    """What a header says about the samples of one channel."""

    name: str
    unit: str
    step_s: float
    start_s: float
    scale: tuple[float, ...] = UNSCALED
    clip_limits: tuple[float, float] | None = None

    def add(self, builder: RecordBuilder, samples: NDArray[Any]) -> None:
        self._add(builder, self.name, samples, self.step_s)

    def add_envelope(self, builder: RecordBuilder, extreme: str, samples: NDArray[Any]) -> None:
        """Add one side of an envelope. `extreme` is `max` or `min`."""
        _remark_on_envelope(builder)
        self._add(builder, f"{self.name} {extreme}", samples, self.step_s)

    def add_pairs(self, builder: RecordBuilder, samples: NDArray[Any]) -> None:
        """Add an envelope whose two sides take turns, so that each pair spans two steps."""
        _remark_on_envelope(builder)
        pairs = samples[: len(samples) // 2 * 2].reshape(-1, 2)
        pairs.sort(axis=1)
        highest = int(self.scale[1] > 0)
        for extreme, side in (("max", highest), ("min", 1 - highest)):
            self._add(builder, f"{self.name} {extreme}", pairs[:, side], 2 * self.step_s)

    def add_logic(self, builder: RecordBuilder, patterns: NDArray[Any]) -> None:
        """Add digital lines as channels of 0 and 1. Each bit of a sample is a line."""
        patterns = patterns.view(f"u{patterns.itemsize}")
        axis = self._axis(builder, self.step_s)
        if patterns.max(initial=0) <= 1:
            builder.add(self.name, "", patterns, axis)
            return
        changing = int(np.bitwise_or.reduce(patterns) ^ np.bitwise_and.reduce(patterns))
        builder.check_size(0, len(patterns) * changing.bit_count(), 1)
        builder.remark(f"{self.name} holds digital lines. Each that changes is a channel.")
        for bit in range(changing.bit_length()):
            if changing >> bit & 1:
                builder.add(f"{self.name} D{bit}", "", (patterns >> bit & 1).astype(np.uint8), axis)

    def _axis(self, builder: RecordBuilder, step_s: float) -> TimeAxis:
        return TimeAxis(builder.rate(rate_of_single(step_s)), self.start_s)

    def _add(self, builder: RecordBuilder, name: str, samples: NDArray[Any], step_s: float) -> None:
        builder.add(name, self.unit, samples, self._axis(builder, step_s), self.scale, self.clip_limits)


def _remark_on_envelope(builder: RecordBuilder) -> None:
    builder.remark(
        "The oscilloscope kept the highest and the lowest value of each interval (peak detect or envelope). "
        "They are the channels that end in max and min."
    )


def require_time_axis(builder: RecordBuilder, unit: str) -> None:
    """Raise InputError unless the horizontal unit is seconds, or is not given."""
    if unit and seconds_in(unit) != 1:
        raise builder.error(f"its samples are against {unit}, not time. Save the channel's waveform instead.")


def tektronix_clip_limits(dtype: np.dtype[Any]) -> tuple[float, float] | None:
    """The codes at which a channel clips. Codes of 8 bits fill the upper byte of a 16-bit sample."""
    if dtype.kind == "f" or dtype.itemsize > 2:
        return None
    step = 256 ** (dtype.itemsize - 1)
    return (-127 * step, 127 * step) if dtype.kind == "i" else (0, 255 * step)


def note_triggers(builder: RecordBuilder, clock: str, triggers_s: Sequence[float] = ()) -> None:
    """Remark on the instrument's date and time, and on when each segment was triggered."""
    if clock.strip():
        builder.remark(f"The oscilloscope's clock dates the record {clock.strip()}.")
    if len(triggers_s) > 1:
        delays_s = [time_s - triggers_s[0] for time_s in triggers_s[1 : 1 + _LISTED_TRIGGERS]]
        listed = ", ".join(format_si(delay_s, "s", 7) for delay_s in delays_s if math.isfinite(delay_s))
        more = ", …" if len(triggers_s) > 1 + _LISTED_TRIGGERS else ""
        builder.remark(
            f"It holds {len(triggers_s):,} segments, each timed from its own trigger. "
            f"The later triggers follow the first by {listed}{more}."
        )
