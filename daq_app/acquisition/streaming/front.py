"""Something that stood out from the noise on one channel."""

from dataclasses import dataclass, field

import numpy as np

from daq_app.acquisition.streaming.stream import Stream

STRONG_SHARE = 1 / 3  # of its height: a front lasts for as long as it reaches this
_FLICKER_SAMPLES, _FLICKER_SHARE = 16, 0.9
_RELEASE_SHARE = 0.1


@dataclass(eq=False)
class LiveFront:
    """Levels are in codes, and it changes until it is closed."""

    stream: Stream
    row: int
    start: int  # a position
    start_s: float  # the same by the host's clock
    base: float  # the level just before it
    noise_reach: float
    low: float
    high: float
    end: int  # the position after the last bin in which it was strong
    rose_at: int  # the same for the last bin that was new
    peaks: list[tuple[int, float]] = field(default_factory=list)  # each new height, and its bin's end
    is_open: bool = True
    has_faded: bool = False  # it closed by going back to its base
    step_before: tuple[float, float] | None = (
        None  # the extremes of the last front, if it began on top of that
    )

    @property
    def is_release(self) -> bool:
        """Whether it only undoes the step before it, as when a load is taken off."""
        if self.step_before is None or self.has_faded:
            return False
        low, high = self.step_before
        spare = _RELEASE_SHARE * (high - low)
        return low - spare <= self.low and self.high <= high + spare

    @property
    def is_settling(self) -> bool:
        """Whether it is only an IEPE input that comes back into its range after being switched on."""
        setup = self.stream.setup.inputs[self.row]
        began_clipped = not setup.clip_codes[0] < self.base < setup.clip_codes[1]
        return began_clipped and bool(setup.iepe_a) and self.stream.settling.waiting

    @property
    def channel(self) -> str:
        return self.stream.channels[self.row].name

    @property
    def height(self) -> float:
        return self.peaks[-1][1]

    @property
    def prominence(self) -> float:
        """Its height as a multiple of the noise, by which channels of any unit can be compared."""
        return self.height / self.noise_reach

    def is_flicker(self) -> bool:
        """Whether it is only the last digit of a recording whose step is not known, on lone samples."""
        if self.stream.setup.inputs[self.row].step_v or self.stream.would_trigger(
            self.row, self.low, self.high
        ):
            return False
        blocks = self.stream.ring.between(self.start - _FLICKER_SAMPLES, self.end)
        codes = np.concatenate([[self.base], *(block.codes[self.row] for block in blocks)])
        sizes = abs(codes[1:] - np.median(codes))
        is_off = sizes > 0
        is_one_size = bool(np.all(sizes[is_off] > _FLICKER_SHARE * sizes.max(initial=0.0)))
        return is_one_size and bool(2 * (is_off[1:] & is_off[:-1]).sum() < is_off.sum())

    def time_s(self, position: float) -> float:
        return self.start_s + (position - self.start) / self.stream.rate_hz

    def height_at(self, position: float) -> float:
        return max((height for at, height in self.peaks if at <= position), default=0.0)

    def reached_at(self, share: float) -> int:
        """The position by which it had reached this share of its height."""
        return next(at for at, height in self.peaks if height >= share * self.height)

    def grow(self, low: float, high: float, stop: int, rises: bool) -> None:
        """Take in the bin that ends at `stop`. `rises` says whether it holds something new."""
        size = max(high - self.base, self.base - low)
        self.low, self.high = min(self.low, low), max(self.high, high)
        if not self.peaks or size > self.height:
            self.peaks.append((stop, size))
        if size >= STRONG_SHARE * self.height:
            self.end = stop
        if rises:
            self.rose_at = stop
