"""The latest samples of one device, in memory that is allocated once."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from drivers.device import Codes


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive samples from one device, as raw codes."""

    first_sample: int  # its position
    codes: Codes  # shape (channels, samples)

    @property
    def stop(self) -> int:
        return self.first_sample + int(self.codes.shape[1])


class Ring:
    """A ring buffer that stores whole blocks end to end, because a driver fills only contiguous memory."""

    def __init__(self, channels: int, samples: int, block_samples: int, dtype: str) -> None:
        self._channels = channels
        # One block is being written, one may not fit before the end, and one is partly overwritten.
        self._memory: Codes = np.empty(channels * (samples + 3 * block_samples), dtype)
        self._memory.fill(0)  # takes the pages from the system now, and not while armed
        self._written = 0  # in codes; it keeps growing when the ring wraps
        self._blocks: deque[tuple[int, Block]] = deque()

    @property
    def size_bytes(self) -> int:
        return self._memory.nbytes

    @property
    def oldest(self) -> int | None:
        """The position of the oldest sample, or None if the ring is empty."""
        return self._blocks[0][1].first_sample if self._blocks else None

    def claim(self, samples: int) -> Codes:
        """A flat buffer for the next block. The old blocks in that memory are dropped."""
        size, wanted = len(self._memory), samples * self._channels
        if self._written % size + wanted > size:
            self._written += size - self._written % size
        while self._blocks and self._blocks[0][0] < self._written + wanted - size:
            self._blocks.popleft()
        start = self._written % size
        return self._memory[start : start + wanted]

    def commit(self, block: Block) -> None:
        """Add a block, whose codes must lie at the start of the buffer from the last `claim`."""
        self._blocks.append((self._written, block))
        self._written += block.codes.size

    def between(self, first: int, stop: int) -> list[Block]:
        """Views of the stored samples in [first, stop), oldest first. Valid until the next `claim`."""
        found = []
        for _, block in reversed(self._blocks):
            if block.stop <= first:
                break
            start = max(first, block.first_sample)
            if start < stop:
                found.append(
                    Block(start, block.codes[:, start - block.first_sample : stop - block.first_sample])
                )
        return found[::-1]

    def clear(self) -> None:
        self._blocks.clear()
