"""A simulated analog-to-digital converter: noise, offset, quantisation and clipping."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.device import Codes, InputSetup
from drivers.models import Model
from simulators.front_end import Patch
from simulators.setups import codes_per_step

RUN = 1 << 17  # samples taken from one place in the noise pool
CHUNK = 1 << 14  # samples computed at a time, so that the work stays in the cache
OFFSET_SHARE = 0.1  # of the data sheet's limit


class Converter:
    """Makes codes. A sample's noise depends only on its input and number, not on how reads are split.

    Samples without signal are only copied from a pool of noise, which is fast.
    """

    def __init__(self, model: Model, rng: np.random.Generator, run: int = RUN) -> None:
        self._run = run
        self._half_span = 1 << (model.bits - 1)
        self._step_codes = codes_per_step(model)
        steps_per_range = 1 / model.step_v(1.0)
        self._noise_steps = rng.standard_normal(2 * run, dtype=np.float32)
        self._noise_steps *= model.noise * steps_per_range
        self._noise_steps += rng.uniform(-1, 1) * OFFSET_SHARE * model.offset_limit * steps_per_range
        self._quiet_codes = (np.rint(self._noise_steps) * self._step_codes).astype(model.dtype)
        self.loudest_quiet_code = int(np.abs(self._quiet_codes).max())

    def convert(self, codes: Codes, first: int, setup: InputSetup, patches: list[Patch]) -> bool:
        """Fill `codes` from sample `first` on. Return True if any sample clipped."""
        self._copy_noise(self._quiet_codes, codes, first, setup.input)
        if not patches:
            return False
        clipped = False
        for low, high in chunks(covered(patches, first, first + len(codes))):
            steps = np.empty(high - low, np.float32)
            self._copy_noise(self._noise_steps, steps, low, setup.input)
            for patch in patches:
                start, stop = max(patch.first, low), min(patch.stop, high)
                if start < stop:
                    steps[start - low : stop - low] += patch.volts(start, stop) / setup.step_v
            np.rint(steps, out=steps)
            if steps.min() <= -self._half_span or steps.max() >= self._half_span - 1:
                clipped = True
                np.clip(steps, -self._half_span, self._half_span - 1, out=steps)
            codes[low - first : high - first] = steps * self._step_codes
        return clipped

    def _copy_noise(self, pool: NDArray[Any], out: NDArray[Any], first: int, input: int) -> None:
        done = 0
        while done < len(out):
            number, within = divmod(first + done, self._run)
            count = min(self._run - within, len(out) - done)
            # Large primes scatter the runs over the pool and keep the inputs apart in it.
            start = (number * number * 2_654_435_761 + input * 8_191) % self._run + within
            out[done : done + count] = pool[start : start + count]
            done += count


def covered(patches: list[Patch], first: int, stop: int, margin: int = 0) -> list[tuple[int, int]]:
    """Return the (first, stop) spans within `first` to `stop` that any patch covers, merged and in order."""
    spans: list[tuple[int, int]] = []
    for low, high in sorted((max(p.first - margin, first), min(p.stop + margin, stop)) for p in patches):
        if low >= high:
            continue
        if spans and low <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(spans[-1][1], high))
        else:
            spans.append((low, high))
    return spans


def chunks(spans: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Split (first, stop) spans into pieces of at most `CHUNK` samples."""
    for first, stop in spans:
        for low in range(first, stop, CHUNK):
            yield low, min(low + CHUNK, stop)
