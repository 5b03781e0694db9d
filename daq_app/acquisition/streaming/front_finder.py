"""Finds the fronts on every channel of a stream: the moments at which something new leaves the noise.

While all is quiet it reads only the envelope. A ring-down and a held load are not new.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq_app.acquisition.streaming.envelope import bin_extremes
from daq_app.acquisition.streaming.front import STRONG_SHARE, LiveFront
from daq_app.acquisition.streaming.noise_band import Levels, NoiseBand, noise_band
from daq_app.acquisition.streaming.stream import Stream

_EXAMINE_EVERY_S = 0.1
_NOISE_EVERY_S = 0.5
_LEAST_HISTORY_S, _YOUNG_HISTORY_S, _MOST_HISTORY_S = 0.5, 2.0, 8.0
_RECURRING_S = 1.0
_LEAST_HISTORY_BINS = 32
_BINS_PER_RECORD = 16
_SHORTEST_BIN_S, _ENOUGH_BIN_SAMPLES = 50e-6, 625  # a bin may be shorter if it has so many samples
_NEAR_BINS = 4  # what came just before a bin: these, and then one that is left out
_LOOK_BACK_BINS = _NEAR_BINS + 1
_FAR_S = 0.5
_NEAR_SPANS, _FAR_SPANS = 2.0, 0.25  # how far a front must go beyond what came before, in spans of that
_INWARD_SPANS = 4.0  # toward the centre: more than a slow swing gains as it turns
_QUIET_SHARE = 0.7  # of the noise's reach
_LULL_SHARE, _LULL_BINS = 0.1, 2
_STEADY_S = 2.0  # a front that has not grown for this long is a new level


class FrontFinder:
    """The caller holds the recorder's lock."""

    def __init__(self, stream: Stream, post_s: float, is_replay: bool) -> None:
        self._stream, self._rate_hz = stream, stream.rate_hz
        # A short record needs finer bins than the envelope's, or its end could not be told from its start.
        fewest = min(_SHORTEST_BIN_S * self._rate_hz, _ENOUGH_BIN_SAMPLES)
        fewest = min(fewest, stream.block_samples / _LEAST_HISTORY_BINS)  # a whole recording may be one bin
        fine = max(round(max(post_s / _BINS_PER_RECORD * self._rate_hz, fewest)), 1)
        self.bin_samples = min(fine, stream.envelope.bin_samples)
        self._open: dict[int, LiveFront] = {}
        self._latest: dict[int, LiveFront] = {}
        self._history_from = 0  # the noise is judged from here on
        self._begin_stretch(0)
        self._was_quiet[:] = (
            is_replay  # a recording may begin with its pulse; a device begins with a transient
        )

    def examine(self, at_once: bool = False) -> list[LiveFront]:
        """Look at the new samples, if there are enough or `at_once`. Returns the fronts that began."""
        stream, found = self._stream, []
        if stream.unbroken_from is not None and stream.unbroken_from != self._stretch_from:
            found = self._finish_stretch()
            self._begin_stretch(stream.unbroken_from)
        self._stretch_to = stream.end
        if stream.finished or stream.fault:
            return found + self._finish_stretch()
        if stream.settling.waiting:
            self._history_from = max(self._history_from, stream.end - self._samples(_LEAST_HISTORY_S))
        wait_s = _EXAMINE_EVERY_S if self._band else _LEAST_HISTORY_S
        if at_once or stream.end - self.examined_to >= wait_s * self._rate_hz:
            found += self._examine_to(stream.end - stream.end % self.bin_samples)
        return found

    def _samples(self, seconds: float) -> int:
        return math.ceil(seconds * self._rate_hz)

    def _begin_stretch(self, first: int) -> None:
        """Start afresh after a gap, since the device may have been switched off meanwhile."""
        self._stretch_from = self._stretch_to = self._history_from = self.examined_to = first
        self._band: NoiseBand | None = None
        self._band_due_at = first
        self._was_quiet = np.zeros(len(self._stream.channels), bool)

    def _finish_stretch(self) -> list[LiveFront]:
        found = self._examine_to(self._stretch_to)
        for front in self._open.values():
            front.is_open = False
        self._open.clear()
        return found

    def _examine_to(self, stop: int) -> list[LiveFront]:
        first = self.examined_to
        if stop <= first or not (band := self._noise_band(first, stop)):
            return []
        self.examined_to = stop
        low, high = self._stream.envelope.between(first, stop)
        is_loud = (high > band.centre + band.jump) | (low < band.centre - band.jump)
        if not self._open and not is_loud.any():
            self._was_quiet[:] = True
            return []
        first_bin = first // self.bin_samples
        low, high = self._bins((first_bin - _LOOK_BACK_BINS) * self.bin_samples, stop, self.bin_samples)
        is_new = self._new_bins(low, high, band, first)
        found = []
        for row in {*self._open, *np.flatnonzero(is_new.any(axis=1)).tolist()}:
            found += self._follow(row, first_bin, (low[row], high[row]), is_new[row], band)
        return found

    def _noise_band(self, first: int, stop: int) -> NoiseBand | None:
        if self._band and first < self._band_due_at:
            return self._band
        envelope = self._stream.envelope
        since = max(self._history_from, first - self._samples(_MOST_HISTORY_S))
        until = first if first - since >= self._samples(_LEAST_HISTORY_S) else stop
        bin_samples = min(envelope.bin_samples, (until - since) // _LEAST_HISTORY_BINS)
        if bin_samples > 0:
            low, high = self._bins(since, until, bin_samples)
            self._band = noise_band(
                low, high, self._samples(_RECURRING_S) // bin_samples + 8, self._stream.setup, until == stop
            )
            is_young = until - since < self._samples(_YOUNG_HISTORY_S)
            self._band_due_at = first if is_young else first + self._samples(_NOISE_EVERY_S)
        return self._band

    def _bins(self, first: int, stop: int, bin_samples: int) -> tuple[Levels, Levels]:
        """The lowest and highest codes in each bin from `first` to `stop`; NaN outside this stretch."""
        stream, first_bin = self._stream, first // bin_samples
        bins = np.full((2, len(stream.channels), (stop - 1) // bin_samples - first_bin + 1), np.nan)
        first = max(first, self._stretch_from)
        if bin_samples == stream.envelope.bin_samples:
            bins[:, :, first // bin_samples - first_bin :] = stream.envelope.between(first, stop)
            return bins[0], bins[1]
        for block in stream.ring.between(first, stop):
            low, high = bin_extremes(block, bin_samples)
            lows, highs = bins[:, :, block.first_sample // bin_samples - first_bin :][:, :, : low.shape[1]]
            np.fmin(lows, low, out=lows)
            np.fmax(highs, high, out=highs)
        return bins[0], bins[1]

    def _new_bins(self, low: Levels, high: Levels, band: NoiseBand, first: int) -> NDArray[np.bool_]:
        """Which bins hold something new. The first `_LOOK_BACK_BINS` only serve for comparison."""
        far_from = max(first - self._samples(_FAR_S), self._stretch_from)
        far_low, far_high = self._stream.envelope.between(
            far_from, first - 2 * self._stream.envelope.bin_samples
        )
        # Mirrored, a fall is a rise. Index 0 is upward and index 1 is downward, from the centre.
        outer = np.stack([high - band.centre, band.centre - low])
        earlier = np.stack([far_high - band.centre, band.centre - far_low])
        near = np.fmax.reduce(sliding_window_view(outer[:, :, :-2], _NEAR_BINS, axis=2), axis=3)
        far = np.fmax.accumulate(near, axis=2)
        far = np.fmax(far, np.fmax.reduce(earlier, axis=2, initial=-np.inf, keepdims=True))
        now = outer[:, :, _LOOK_BACK_BINS:]
        is_sudden = now - near > np.maximum(_NEAR_SPANS * near.sum(axis=0), band.jump)
        is_larger = (now - far > _FAR_SPANS * far.sum(axis=0) + band.jump / 2) & np.isfinite(near)
        is_abrupt = now - near > np.maximum(_INWARD_SPANS * near.sum(axis=0), band.jump)
        is_new: NDArray[np.bool_] = (((now > band.jump) & (is_sudden | is_larger)) | is_abrupt).any(axis=0)
        is_first = self._first_after_quiet(now.max(axis=0), near.max(axis=0), band)
        return is_new if self._stream.settling.waiting else is_new | is_first

    def _first_after_quiet(self, now: Levels, near: Levels, band: NoiseBand) -> NDArray[np.bool_]:
        """Where a quiet channel leaves the band, however slowly. It is quiet again only well inside it."""
        is_outside = now > band.reach
        is_quiet = np.fmax(now, near) < _QUIET_SHARE * band.reach
        numbers = np.arange(1, now.shape[1] + 1)
        last_quiet, last_outside = (
            np.maximum.accumulate(np.column_stack([before - 1, np.where(marks, numbers, -1)]), axis=1)
            for before, marks in ((self._was_quiet * 1, is_quiet), (~self._was_quiet * 1, is_outside))
        )
        was_quiet = last_quiet > last_outside
        self._was_quiet = was_quiet[:, -1]
        is_first: NDArray[np.bool_] = is_outside & was_quiet[:, :-1]
        return is_first

    def _follow(
        self,
        row: int,
        first_bin: int,
        bins: tuple[Levels, Levels],
        is_new: NDArray[np.bool_],
        band: NoiseBand,
    ) -> list[LiveFront]:
        """Begin, grow and close the fronts of one channel."""
        lows, highs = (each[_LOOK_BACK_BINS:].tolist() for each in bins)
        found, front, width = [], self._open.pop(row, None), self.bin_samples
        lull_bins, steady_samples = 0, self._samples(_STEADY_S)
        for index, (low, high, rises) in enumerate(zip(lows, highs, is_new.tolist(), strict=True)):
            stop = min((first_bin + index + 1) * width, self.examined_to)
            if front:
                size = max(high - front.base, front.base - low)
                is_back = lull_bins >= _LULL_BINS and size > max(front.height / 2, front.noise_reach)
                lull_bins = lull_bins + 1 if size < _LULL_SHARE * front.height else 0
                is_strong = stop - front.end <= 2 * width
                is_another = is_back or (rises and stop - front.rose_at > _LOOK_BACK_BINS * width)
                has_faded = stop - front.end > _LOOK_BACK_BINS * width and not rises
                if is_another or has_faded or stop - front.peaks[-1][0] > steady_samples:
                    front.is_open, front.has_faded = False, has_faded or is_back or not is_strong
                    front, rises = None, rises or is_back
            if front is None and rises:
                before = slice(index, index + _NEAR_BINS)
                front = self._begin_front(row, first_bin + index, (bins[0][before], bins[1][before]), band)
                found.append(front)
                lull_bins = 0
            if front:
                front.grow(low, high, stop, rises)
        if front:
            self._open[row] = front
        return found

    def _begin_front(
        self, row: int, number: int, before: tuple[Levels, Levels], band: NoiseBand
    ) -> LiveFront:
        middles = [middle for middle in ((before[0] + before[1]) / 2).tolist() if not math.isnan(middle)]
        base = sorted(middles)[len(middles) // 2] if middles else float(band.centre[row, 0])
        start, reach = number * self.bin_samples, float(band.jump[row, 0])
        if blocks := self._stream.ring.between(max(start, self._stretch_from), start + self.bin_samples):
            sizes = abs(np.concatenate([block.codes[row] for block in blocks]) - base)
            tallest = sizes.max()
            start = blocks[0].first_sample + int(np.argmax(sizes >= max(min(reach, tallest), tallest / 10)))
        timebase = self._stream.timebase()
        assert timebase is not None
        front = LiveFront(
            self._stream, row, start, timebase.host_time_s(start), base, reach, base, base, start, start
        )
        latest = self._latest.get(row)
        if latest and not latest.is_release and abs(base - latest.base) >= STRONG_SHARE * latest.height:
            front.step_before = latest.low, latest.high
        self._latest[row] = front
        return front
