"""Separates the waves of a blast record: the first front, later fronts, and a slow pulse."""

import math
import statistics
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.baseline import sample_to_sample_noise
from daq_app.analysis.lobes import lobe_at
from daq_app.analysis.waveform import Waveform

DETECTION_SIGMAS = 7  # standard deviations by which a wave must exceed the noise
LEAST_REFLECTION = 0.05  # of the first front, while it decays
LEAST_LATE_REFLECTION = 0.015
LEAST_SLOW_PULSE = 0.005
_JUMP_BLOCKS = 4


@dataclass(frozen=True)
class BlockMeans:
    """A record as the means of blocks of `block` samples; NaN where samples are missing."""

    means: Floats
    block: int

    def __reduce__(self) -> tuple[type["BlockMeans"], tuple[Floats, int]]:
        """Without what is cached, which is quicker to work out again than to send to another process."""
        return BlockMeans, (self.means, self.block)

    @cached_property
    def smoothed(self) -> Floats:
        """The means without the ringing of a steep filter, which alternates from sample to sample."""
        padded = np.concatenate((self.means[:1], self.means, self.means[-1:]))
        return np.convolve(padded, [0.25, 0.5, 0.25], "valid")

    @cached_property
    def noise(self) -> float:
        return sample_to_sample_noise(self.means[:2048])

    @cached_property
    def opening_level(self) -> float | None:
        """The median of the first few means; None if the record has too few."""
        known = self.means[np.flatnonzero(np.isfinite(self.means))[:9]]
        return statistics.median(known.tolist()) if len(known) >= 8 else None

    def sample(self, position: float) -> float:
        """The sample index of the centre of the block at `position`."""
        return (position + 0.5) * self.block - 0.5

    def position(self, sample: float) -> int:
        """The index of the block that holds `sample`."""
        return int(sample // self.block)

    def coarser(self, samples: float) -> "BlockMeans":
        """The same record in blocks of about `samples` samples."""
        factor = min(max(int(samples // self.block), 1), len(self.means))
        if factor == 1:
            return self
        whole = self.means[: len(self.means) // factor * factor]
        return BlockMeans(np.einsum("ij->i", whole.reshape(-1, factor)) / factor, self.block * factor)

    def above(self, level: float, sign: float) -> "BlockMeans":
        return BlockMeans(sign * (self.means - level), self.block)


@dataclass(frozen=True)
class FirstFront:
    """The range of samples that holds the first front's peak, and no later wave's."""

    first: int
    stop: int
    positive: bool


def block_means(wave: Waveform, block: int) -> BlockMeans:
    """The scaled means of blocks of `block` samples. The record must hold at least one block."""
    blocks = wave.raw[: len(wave) // block * block].reshape(-1, block)
    narrow = wave.raw.dtype.kind == "i" and wave.raw.itemsize <= 2 and block < 1 << 16
    means = wave.scale(np.einsum("ij->i", blocks, dtype=np.int32 if narrow else np.float64) / block)
    means[np.isinf(means)] = np.nan
    for start, count in wave.gaps:
        means[start // block : -(-(start + count) // block)] = np.nan
    return BlockMeans(means, block)


def first_front(
    blocks: BlockMeans, window: tuple[int, int], sign: float, expected: float | None, fall: float
) -> FirstFront | None:
    """The first wave in the window that is longer than a spike and of a likely height, or None.

    `sign` is 1, −1, or 0 for either polarity. The wave ends when it has fallen by the share `fall`,
    or where a second front steps up from it.
    """
    first = blocks.position(window[0])
    lasting = 4 if blocks.block > 1 else 0  # further blocks: a spike from the firing line is shorter
    if blocks.opening_level is None or min(blocks.position(window[1]), len(blocks.means)) - first <= lasting:
        return None
    values = blocks.smoothed[first : blocks.position(window[1])] - blocks.opening_level
    values[np.isnan(values)] = 0
    size = sign * values if sign else np.abs(values)
    largest, noise = float(size.max()), blocks.noise
    level = 0.15 * largest if expected is None else min(max(0.25 * expected, 0.03 * largest), 0.4 * largest)
    loud = size > max(level, DETECTION_SIGMAS * noise)
    places = np.flatnonzero(loud)
    if len(places) <= lasting:
        return None
    starts = places[: len(places) - lasting][places[lasting:] - places[: len(places) - lasting] == lasting]
    if not len(starts):
        return None
    lobe = lobe_at(values, int(starts[0]), noise, fall)
    begin = max((first + lobe.onset - 2) * blocks.block, window[0])
    return FirstFront(begin, (first + lobe.stop) * blocks.block, lobe.height > 0)


def rough_decay(blocks: BlockMeans, arrival: float, top: int, height: float) -> float:
    """Samples from the arrival to 1/e of the height, or to the record's end. The wave must be positive."""
    start = blocks.position(top) + 2
    below = np.flatnonzero(blocks.smoothed[start:] < height / math.e)
    return blocks.sample(start + below[0] - 0.5 if len(below) else len(blocks.means)) - arrival


def rise_of_noisy_front(blocks: BlockMeans, arrival: float, height: float) -> float:
    """Samples from 10 % to 90 %, in blocks long enough to hide the noise; 0 if they cannot resolve it."""
    blocks = blocks.coarser(blocks.block * math.ceil((blocks.noise / height / 0.05) ** 2))
    place = blocks.position(arrival)
    values = np.nan_to_num(blocks.smoothed[max(place - 64, 0) : place + 64])
    if len(values) < 4 or (top := float(values.max())) <= 0:
        return 0.0
    # 20 % to 70 % takes about half of the time, and noise moves these crossings less.
    high = int(np.argmax(values >= 0.7 * top))
    low = np.flatnonzero(values[:high] < 0.2 * top)
    seen = 2.0 * (high - 1 - (low[-1] if len(low) else 0))
    return math.sqrt(max(seen**2 - 3.0**2, 0)) * blocks.block


def later_fronts(blocks: BlockMeans, top: int, height: float, decay: float) -> list[float]:
    """The samples at which the record jumps in a way that no decay explains."""
    blocks = blocks.coarser(decay / 16)
    start = blocks.position(top) + 2
    values = blocks.smoothed[start:]
    now, then = values[:-_JUMP_BLOCKS], values[_JUMP_BLOCKS:]
    faded = now * math.exp(-2.5 * _JUMP_BLOCKS * blocks.block / decay)
    least = np.full(len(now), max(LEAST_LATE_REFLECTION * height, DETECTION_SIGMAS * blocks.noise))
    least[: blocks.position(6 * decay)] = max(LEAST_REFLECTION * height, DETECTION_SIGMAS * blocks.noise)
    up, down = then - np.maximum(now, faded), np.minimum(now, faded) - then
    # A weak blast wave falls through zero in a straight line. That fall goes on, and a drop does not.
    down[:-_JUMP_BLOCKS] -= np.maximum(then[:-_JUMP_BLOCKS] - then[_JUMP_BLOCKS:], 0)
    down[-_JUMP_BLOCKS:] = 0
    jumps = np.flatnonzero((up > least) | (down > least))
    fronts = []
    for run in np.split(jumps, np.flatnonzero(np.diff(jumps) > _JUMP_BLOCKS) + 1) if len(jumps) else ():
        steps = np.diff(values[run[0] : run[-1] + _JUMP_BLOCKS + 1]) * (1 if up[run[0]] > 0 else -1)
        fronts.append(blocks.sample(start + int(run[0] + np.nan_to_num(steps).argmax()) + 0.5))
    return fronts


@dataclass(frozen=True)
class SlowPulse:
    middle: float  # samples
    width: float  # at half its height


def slow_pulse(blocks: BlockMeans, after: float, height: float, decay: float) -> SlowPulse | None:
    """The largest pulse after the sample `after`; None if small, cut off or as narrow as a reflection."""
    blocks = blocks.coarser(2 * decay)
    start = blocks.position(after)
    values = np.nan_to_num(blocks.means[start:])
    if len(values) < 16:
        return None
    values -= np.median(values)
    top = int(np.convolve(values, np.ones(7), "same").argmax())
    low = np.flatnonzero(values < values[top] / 2)
    before, beyond = low[low < top], low[low > top]
    least = max(LEAST_SLOW_PULSE * height, DETECTION_SIGMAS * blocks.noise)
    if values[top] < least or not len(before) or not len(beyond) or beyond[0] - before[-1] < 4:
        return None
    upper = np.arange(before[-1] + 1, beyond[0])
    middle = float(np.average(upper, weights=values[upper] - values[top] / 2))
    return SlowPulse(blocks.sample(start + middle), len(upper) * blocks.block)
