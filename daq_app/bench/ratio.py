"""One result of the benchmark: rounds of ours and of a baseline, taken in turn."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from daq_app.units import format_si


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

    @property
    def ratios(self) -> list[float]:
        pairs = zip(self.our_rounds, self.baseline_rounds, strict=True)
        return [theirs / ours if self.goal == "faster" else ours / theirs for ours, theirs in pairs]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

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
            "simulated": True,
        }

    def as_text(self) -> str:
        ours, theirs = (
            format_si(statistics.median(r), self.unit, 3) for r in (self.our_rounds, self.baseline_rounds)
        )
        spread = f" ({min(self.ratios):.3g} to {max(self.ratios):.3g})" if len(self.ratios) > 1 else ""
        times, goal = ("× faster", "at least") if self.goal == "faster" else ("×", self.goal)
        verdict = "met" if self.met else "MISSED"
        return (
            f"{self.what}\n"
            f"  {self.ratio:.3g} {times}{spread}; wanted {goal} {self.target:g}: {verdict}\n"
            f"  {ours} against {theirs} for {self.baseline}" + (f"\n  {self.note}" if self.note else "")
        )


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
