"""One result of the benchmark: rounds of ours and of a baseline, taken in turn."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from daq_app.units import format_si


@dataclass(frozen=True)
class Floor:
    """A part of the work that cannot be left out, timed alone against the same baseline."""

    what: str
    rounds: list[float]
    baseline_rounds: list[float]


@dataclass(frozen=True)
class Ratio:
    name: str
    what: str
    baseline: str
    unit: str
    our_rounds: list[float]
    baseline_rounds: list[float]
    target: float
    goal: Literal["at most", "at least", "faster"] = "at most"
    note: str = ""
    failed: bool = False  # whatever the ratio, as when samples were lost
    floor: Floor | None = None

    @property
    def ratios(self) -> list[float]:
        pairs = zip(self.our_rounds, self.baseline_rounds, strict=True)
        return [theirs / ours if self.goal == "faster" else ours / theirs for ours, theirs in pairs]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

    @property
    def floor_ratio(self) -> float | None:
        if self.floor is None:
            return None
        return replace(self, our_rounds=self.floor.rounds, baseline_rounds=self.floor.baseline_rounds).ratio

    @property
    def met(self) -> bool:
        return not self.failed and (
            self.ratio <= self.target if self.goal == "at most" else self.ratio >= self.target
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "what": self.what,
            "baseline": self.baseline,
            "unit": self.unit,
            "our_rounds": self.our_rounds,
            "baseline_rounds": self.baseline_rounds,
            "ratio": self.ratio,
            "low": min(self.ratios),
            "high": max(self.ratios),
            "goal": self.goal,
            "target": self.target,
            "met": self.met,
            "note": self.note,
            "floor": self.floor and {"what": self.floor.what, "ratio": self.floor_ratio},
            "simulated": True,
        }

    def as_text(self) -> str:
        ours, theirs = (
            format_si(statistics.median(r), self.unit, 3) for r in (self.our_rounds, self.baseline_rounds)
        )
        spread = f" ({min(self.ratios):.3g} to {max(self.ratios):.3g})" if len(self.ratios) > 1 else ""
        times, goal = ("× faster", "at least") if self.goal == "faster" else ("×", self.goal)
        verdict = "met" if self.met else "MISSED"
        lines = (
            self.what,
            f"{self.ratio:.3g} {times}{spread}; wanted {goal} {self.target:g}: {verdict}",
            f"{ours} against {theirs} for {self.baseline}",
            f"Floor: {self.floor_ratio:.3g} {times} for {self.floor.what}." if self.floor else "",
            self.note,
        )
        return "\n  ".join(filter(None, lines))


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    started_s = clock()
    work()
    return clock() - started_s


def in_turn(
    ours: Callable[[], float], baseline: Callable[[], float], rounds: int
) -> tuple[list[float], list[float]]:
    """Run both `rounds` times, alternating so that other load falls on both. Returns their times."""
    pairs = [(ours(), baseline()) for _ in range(rounds)]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
