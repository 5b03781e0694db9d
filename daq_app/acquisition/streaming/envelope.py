"""The lowest and highest code in each few milliseconds: all that the display and the safety net need."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from daq_app.acquisition.streaming.ring import Block
from drivers.device import Codes

_BIN_S = 0.005
_HISTORY_S = 60.0
_CACHED_BYTES = 3e6


def bin_extremes(block: Block, bin_samples: int) -> Codes:
    """The extreme codes in each bin that the block touches, shaped (low and high, channels, bins).

    This is the only pass over every sample.
    """
    codes = block.codes
    starts = _bin_starts(block.first_sample % bin_samples, codes.shape[1], bin_samples)
    extremes = np.empty((2, len(codes), len(starts)), codes.dtype)
    if codes.nbytes <= _CACHED_BYTES:
        np.minimum.reduceat(codes, starts, axis=1, out=extremes[0])
        np.maximum.reduceat(codes, starts, axis=1, out=extremes[1])
        return extremes
    # One channel stays in the cache between its two passes. The last was written last, and is there already.
    for row in reversed(range(len(codes))):
        np.minimum.reduceat(codes[row], starts, out=extremes[0, row])
        np.maximum.reduceat(codes[row], starts, out=extremes[1, row])
    return extremes


@lru_cache(maxsize=16)
def _bin_starts(into_first_bin: int, samples: int, bin_samples: int) -> NDArray[np.intp]:
    starts = np.arange(-into_first_bin, samples, bin_samples, dtype=np.intp)
    starts[0] = 0
    return starts


class LiveEnvelope:
    def __init__(self, channels: int, rate_hz: float) -> None:
        self.bin_samples = max(round(_BIN_S * rate_hz), 1)
        self.bin_s = self.bin_samples / rate_hz
        self._length = round(_HISTORY_S / self.bin_s)
        # Twice the history, so that new bins always lie side by side. NaN is where samples are missing.
        self._bins = np.full((2, channels, 2 * self._length), np.nan, np.float32)
        self._first_bin = -self._length  # the number of the bin at index 0
        self._stop = self._length  # the index after the newest

    def add(self, first_sample: int, extremes: Codes) -> None:
        """Add a block's `bin_extremes`."""
        count = extremes.shape[2]
        index = first_sample // self.bin_samples - self._first_bin
        if index + count > 2 * self._length:
            index -= self._shift(index - self._length)
        if index < self._stop:  # its first bin began in the last block
            lows, highs = self._bins[:, :, index : index + count]
            np.fmin(lows, extremes[0], out=lows)
            np.fmax(highs, extremes[1], out=highs)
        else:
            self._bins[:, :, index : index + count] = extremes
        self._stop = index + count

    def latest(self, seconds: float) -> NDArray[np.float32]:
        """Shape (low and high, channels, bins), in codes."""
        count = min(max(round(seconds / self.bin_s), 1), self._length)
        return self._bins[:, :, self._stop - count : self._stop].copy()

    def between(self, first: int, stop: int) -> NDArray[np.float32]:
        """A view of the bins that these positions touch, shaped as by `latest`. Older bins are NaN."""
        low, high = first // self.bin_samples, (stop - 1) // self.bin_samples + 1 if stop > first else 0
        if low < self._first_bin:
            return np.full((*self._bins.shape[:2], max(high - low, 0)), np.nan, np.float32)
        return self._bins[:, :, low - self._first_bin : max(high, low) - self._first_bin]

    def _shift(self, bins: int) -> int:
        kept = max(2 * self._length - bins, 0)
        self._bins[:, :, :kept] = self._bins[:, :, bins:]
        self._bins[:, :, kept:] = np.nan
        self._first_bin += bins
        self._stop -= bins
        return bins
