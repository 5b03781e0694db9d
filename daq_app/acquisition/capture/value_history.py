"""When each entered value came to stand. A trigger may be noticed long after it happened."""

import math
from collections import deque

from daq_app.plan.model import PlanText

_CHANGES_KEPT = 1000


class ValueHistory:
    def __init__(self, first: PlanText) -> None:
        self._changes = deque([(-math.inf, first)], maxlen=_CHANGES_KEPT)

    def add(self, time_s: float, source: PlanText) -> None:
        self._changes.append((time_s, source))

    def at(self, time_s: float) -> PlanText:
        """The plan's text with the values that stood at this time, by the rig's clock."""
        stood = (source for since_s, source in reversed(self._changes) if since_s <= time_s)
        return next(stood, self._changes[0][1])
