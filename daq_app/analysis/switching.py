"""The edges of a line that switches, such as a break wire. Values are shares of a height, from rest."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Floats

_LEAST_EDGE = 0.1  # of the record's largest value
_LEAST_BRIEF_EDGE = 0.4  # a smaller one that passes at once is only picked up
_LEVELLED = 1.1
_LEAST_SAMPLES = 4


@dataclass(frozen=True)
class Edge:
    first: int
    stop: int  # by here it has levelled off, or fallen back
    is_rising: bool


def first_edge(shares: Floats, noise: float) -> Edge | None:
    sizes, level, start = np.abs(shares), max(_LEAST_EDGE, 8 * noise), 0
    while (loud := sizes[start:] > level).any():
        index = start + int(loud.argmax())
        calm = np.flatnonzero(sizes[start:index] <= max(3 * noise, level / 10))
        foot = start + int(calm[-1]) if len(calm) else start
        span = max(2 * (index - foot), _LEAST_SAMPLES)
        while sizes[index : index + 2 * span].max() > _LEVELLED * sizes[index : index + span].max():
            span *= 2
        top = index + int(sizes[index : index + 2 * span].argmax())
        lasts = sizes[top + 8 * span : top + 16 * span]
        if sizes[top] >= _LEAST_BRIEF_EDGE or not len(lasts) or np.median(lasts) > sizes[top] / 2:
            return Edge(foot, min(index + 2 * span, len(sizes)), bool(shares[index] > 0))
        start = top + 8 * span
    return None


def further_edges(shares: Floats) -> list[int]:
    """Where the line switches again after it had gone back to rest. `shares` begin at its first edge."""
    decided = np.flatnonzero((shares < 0.25) | (shares > 0.75))
    is_on = shares[decided] > 0.75
    return [int(index) for index in decided[is_on & ~np.append(False, is_on[:-1])][1:]]


def is_bounce(shares: Floats, rises: list[int], short: float, longest: float) -> bool:
    """Whether these edges follow the first as a contact's do: soon, and with no long rest between them."""
    spans_on = np.cumsum(shares[: rises[-1] + 1] > 0.5)
    return rises[-1] <= longest and all(rise <= max(short, 10 * spans_on[rise]) for rise in rises)
