"""`daq bench soak`: hours armed and hundreds of shots, in simulated time, with every sample streamed."""

import gc
import math
import sys
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from daq_app.acquisition.job import Job
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.run_loop import follow_status
from daq_app.aliases import Progress
from daq_app.evaluation.shot import evaluate_file, warm_up
from daq_app.plan.model import PlanText

_RATE_HZ = 500e3  # passes 2³² samples in 2.4 hours
_LEVEL_V = 1.0
_PULSE_S = 200e-6
_PRE_SAMPLES, _SAMPLES = 1000, 5000
_PEAK_TOLERANCE = 0.03  # the largest sample rides on the 5160's noise
_NOISE_SAMPLES = 0.75  # how far that noise can move a crossing
_FLAT_BYTES = 8e6
_PLAN = f"""\
format: 1
name: soak
devices:
  scope: {{model: PXIe-5160, resource: PXI1Slot2, rate: {_RATE_HZ} S/s}}
channels:
  a: {{input: 0, range: 5 V, expected_peak: 4 V}}
trigger: {{channel: a, level: {_LEVEL_V} V, pre: 2 ms, post: 8 ms}}
simulation: {{seed: 1, delay: DELAY s, duration: {_PULSE_S} s}}
"""


@dataclass(frozen=True)
class Usage:
    memory_bytes: int
    threads: int
    handles: int


@dataclass(frozen=True)
class Soak:
    hours: float
    samples: int
    lost_samples: int
    shots: int
    start: Usage  # once a tenth of the shots have warmed every cache
    end: Usage
    breaches: list[str]


def soak(folder: Path, hours: float, shots: int, progress: Progress) -> Soak:
    plan = PlanText(str(folder / "soak.yaml"), _PLAN.replace("DELAY", repr(hours * 3600 / shots)))
    truths: dict[int, Mapping[str, float]] = {}
    breaches: list[str] = []
    checked, start = 0, None
    with Recorder(Job(plan, Source("twins", paced=False), folder / "shots", shots)) as recorder:
        world = recorder.rig.world
        assert world is not None
        warm_up(recorder.plan)
        recorder.arm()
        armed_at, patience_s = recorder.positions()["scope"], 2 * hours * 3600 / shots + 60
        for status in follow_status(recorder):
            for saved in recorder.saved_shots(checked):
                with world.lock:
                    truths |= {shot.number: shot.truth for shot in world.shots if shot.number > checked}
                checked += 1
                breaches += shot_breaches(saved.path, truths.pop(checked))
                start = start or (_usage() if checked > shots // 10 else None)
                progress(checked / shots, f"shot {checked}")
            if checked == shots:
                break
            with world.lock:
                quiet_s = world.clock.now() - world.shots[-1].time_s if world.shots else 0.0
            if status.alarms or (status.state == "armed" and quiet_s > patience_s):
                breaches += status.alarms or [f"Shot {checked + 1} was fired and not recorded."]
                break
        with world.lock:
            armed_s = world.shots[-1].time_s - armed_at / _RATE_HZ
        samples, lost, end = recorder.positions()["scope"], recorder.status().lost_samples, _usage()
    start = start or end
    if lost or samples < hours * 3600 * _RATE_HZ * 0.999:
        breaches.append(f"{samples:,} samples were counted, of which {lost:,} were lost.")
    return Soak(armed_s / 3600, samples, lost, checked, start, end, breaches + growth(start, end))


def shot_breaches(path: Path, truth: Mapping[str, float]) -> list[str]:
    evaluated = evaluate_file(path, store=True)
    (trace,), results = evaluated.record.traces, evaluated.results.channels["a"].results
    if evaluated.record.damage or trace.gaps or len(trace.samples) != _SAMPLES or "arrival" not in results:
        return [f"{path.name} is not a whole record of a pulse."]
    before, at = trace.values(_PRE_SAMPLES - 1, _PRE_SAMPLES + 1)
    crossing_s = _PULSE_S / math.pi * math.asin(_LEVEL_V / truth["a.peak"])
    late_samples = (truth["a.arrival"] - crossing_s - results["arrival"].value) * _RATE_HZ
    holds = {
        "time zero is not the first sample at the level": before < _LEVEL_V <= at
        and round(trace.start_s * _RATE_HZ, 3) == -_PRE_SAMPLES,
        "the pulse is not where it was fired": -_NOISE_SAMPLES < late_samples < 1 + _NOISE_SAMPLES,
        "the peak is not the one fired": abs(results["peak"].value / truth["a.peak"] - 1) < _PEAK_TOLERANCE,
    }
    return [f"{path.name}: {breach}." for breach, is_met in holds.items() if not is_met]


def growth(start: Usage, end: Usage) -> list[str]:
    allowed = asdict(Usage(start.memory_bytes + int(_FLAT_BYTES), start.threads, start.handles))
    return [
        f"{name} grew from {getattr(start, name):,} to {value:,}."
        for name, value in asdict(end).items()
        if value > allowed[name]
    ]


def _usage() -> Usage:
    """This process's usage: the least of several readings, since a save briefly opens files and threads."""
    gc.collect()
    process, looks = psutil.Process(), []
    for _ in range(20):
        if sys.platform == "win32":
            handles = process.num_handles()
        else:
            handles = process.num_fds()
        looks.append((process.memory_info().rss, process.num_threads(), handles))
        time.sleep(0.02)
    return Usage(*map(min, zip(*looks, strict=True)))


def as_text(found: Soak) -> str:
    start, end = found.start, found.end
    return "\n".join(
        [
            f"SIMULATED: {found.hours:.2f} hours armed, {found.shots} shots checked",
            f"  samples  {found.samples:,} ({found.samples / 2**32:.2f} × 2³²), {found.lost_samples:,} lost",
            f"  memory   {start.memory_bytes / 1e6:.1f} to {end.memory_bytes / 1e6:.1f} MB",
            f"  threads  {start.threads} to {end.threads}",
            f"  handles  {start.handles} to {end.handles}",
            *(found.breaches or ["No breach."]),
        ]
    )
