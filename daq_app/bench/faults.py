"""`daq bench faults`: recorder processes killed and troubled at random moments, in one folder."""

import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from daq_app.acquisition.saving.folders import folders_for
from daq_app.aliases import Progress
from daq_app.bench.fault_ledger import Ledger
from daq_app.bench.fault_round import FaultRound
from daq_app.plan_files.reader import load_plan

_RATE_HZ, _PRE_S = 20_000, 0.02
_SHORT_POST_S, _LONG_POST_S = 0.08, 2.05  # the long record is spooled
_LONG_SHARE = 0.25
_TROUBLES = {
    FaultRound.kill: 8,
    FaultRound.kill_at_start: 1,
    FaultRound.kill_console: 1,
    FaultRound.interrupt: 2,
    FaultRound.suspend: 1,
    FaultRound.device_fault: 2,
    FaultRound.disk_fault: 2,
    FaultRound.disk_fault_and_kill: 3,
}
_PLAN = f"""\
format: 1
name: faults
devices:
  dsa: {{model: PXIe-4497, resource: PXI1Slot3, rate: {_RATE_HZ} S/s}}
channels:
  a: {{input: 0, range: 10 V, expected_peak: 4 V}}
  b: {{input: 1, range: 10 V, expected_peak: 2 V}}
trigger: {{channel: a, level: 1 V, pre: {_PRE_S} s, post: POST s}}
storage: {{fallback: spare, copy_to: copy}}
simulation: {{seed: SEED, delay: 50 ms, duration: 4 ms}}
"""


@dataclass(frozen=True)
class Campaign:
    seed: int
    rounds: int
    troubles: dict[str, int]
    shots_announced: int
    shots_in_fallbacks: int
    shots_partial: int
    spools_recovered: int
    breaches: list[str]


def campaign(scratch: Path, rounds: int, seed: int, progress: Progress) -> Campaign:
    """Play `rounds` random faults in `scratch`, or fewer if one of them breaks a promise."""
    rng, plan, folder = random.Random(seed), scratch / "faults.yaml", scratch / "shots"
    _write_plan(plan, _SHORT_POST_S, seed)
    folders = folders_for(load_plan(plan), folder)
    lengths = tuple(round((_PRE_S + post_s) * _RATE_HZ) for post_s in (_SHORT_POST_S, _LONG_POST_S))
    ledger = Ledger([folder, *folders.fallbacks], scratch / "copy", lengths)

    def play(trouble: Callable[[FaultRound], None], post_s: float) -> list[str]:
        _write_plan(plan, post_s, rng.randrange(1 << 30))  # so that no two records have the same noise
        return FaultRound(plan, folder, post_s, ledger, random.Random(rng.random())).play(trouble)

    played: Counter[str] = Counter()
    breaches: list[str] = []
    while played.total() < rounds and not breaches:
        (trouble,) = rng.choices(list(_TROUBLES), list(_TROUBLES.values()))
        name = trouble.__name__.replace("_", " ")
        progress(played.total() / rounds, name)
        played[name] += 1
        post_s = _LONG_POST_S if rng.random() < _LONG_SHARE else _SHORT_POST_S
        breaches = [f"Round {played.total()} ({name}): {breach}" for breach in play(trouble, post_s)]
    breaches = breaches or play(FaultRound.calm, _SHORT_POST_S) + ledger.breaches_at_end()
    shots = ledger.announced, ledger.in_fallbacks, ledger.partial, ledger.spools_recovered
    return Campaign(seed, played.total(), dict(played.most_common()), *shots, breaches)


def _write_plan(path: Path, post_s: float, seed: int) -> None:
    path.write_text(_PLAN.replace("POST", str(post_s)).replace("SEED", str(seed)), encoding="utf-8")


def as_text(found: Campaign) -> str:
    return "\n".join(
        [
            f"SIMULATED: {found.rounds} rounds, seed {found.seed}",
            *(f"  {count:4d}  {name}" for name, count in found.troubles.items()),
            f"{found.shots_announced} shots announced, {found.shots_in_fallbacks} in a fallback folder. "
            f"{found.shots_partial} partial shots; {found.spools_recovered} spools recovered.",
            *(found.breaches or ["No breach."]),
        ]
    )
