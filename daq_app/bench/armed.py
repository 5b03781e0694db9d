"""What being armed costs: processor and memory at 4 × 12.5 MS/s."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.client import RecorderClient
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.envelope import bin_extremes
from daq_app.acquisition.streaming.ring import Block
from daq_app.bench.fixtures import NEVER, armed_recorder, headless_run, job_of, tank_plan
from daq_app.bench.ratio import Floor, Ratio, in_turn, seconds
from daq_app.plan_files.reader import load_plan
from daq_app.units import format_si

CHANNELS, RATE_HZ = 4, 12.5e6
BLOCK_SAMPLES = round(sizing.BLOCK_S * RATE_HZ)
_ROUND_S, _ROUNDS = 4.0, 5  # a process's CPU time is known only to 10 or 16 ms
_SETTLE_S = 2.0  # at first, the recorder learns each channel's noise


def armed(scratch: Path) -> Iterator[Ratio]:
    with headless_run(tank_plan(scratch, "armed", delay=NEVER)) as (_, client):
        ratio = _cpu_ratio("armed", "CPU while armed, headless, 4 × 12.5 MS/s", client, 3)
    rounds = in_turn(_paced_numpy_s_per_s, _copy_s_per_s(), _ROUNDS)
    yield replace(
        ratio, floor=Floor("numpy's copy, minimum and maximum alone, at the device's pace", *rounds)
    )


def _paced_numpy_s_per_s() -> float:
    samples = round(sizing.UNWATCHED_BLOCK_S * RATE_HZ)
    row = np.ones(samples // 4, np.int16)  # a device's samples come from a small buffer
    second = np.ones((round(1 / sizing.UNWATCHED_BLOCK_S), CHANNELS, samples), np.int16)
    started_s = time.thread_time()
    for block in second:
        time.sleep(sizing.UNWATCHED_BLOCK_S)
        np.copyto(block.reshape(-1, len(row)), row)
        bin_extremes(Block(0, block), samples)
    return time.thread_time() - started_s


def through_niscope(scratch: Path) -> Iterator[Ratio]:
    job = job_of(tank_plan(scratch, "niscope", delay=NEVER), Source("stand-ins"))
    with armed_recorder(job) as client:
        ratio = _cpu_ratio(
            "niscope", "CPU while armed, through NI's niscope package, 4 × 12.5 MS/s", client, 5
        )
    copies = _stand_in_s_per_s(job) / statistics.median(ratio.baseline_rounds)
    share = f"Of this, {copies:.2g} is the stand-in's own work, with its one copy of the samples."
    yield replace(ratio, note=f"{ratio.note} {share}")


def _stand_in_s_per_s(job: Job) -> float:
    """The CPU inside the stand-in for NI's C library, with the recorder in this process."""
    from simulators.standins.c_library import metered

    with Recorder(job) as recorder:
        recorder.arm()
        time.sleep(1.0)
        with metered() as calls_s:
            taken_s = seconds(partial(time.sleep, _ROUND_S))
    return math.fsum(calls_s) / taken_s


def through_nidaqmx(scratch: Path) -> Iterator[Ratio]:
    plan = tank_plan(scratch, "nidaqmx", delay=NEVER, model="PXIe-4497", rate="204.8 kS/s")
    with armed_recorder(job_of(plan, Source("stand-ins"))) as client:
        time.sleep(_SETTLE_S)
        used = [_cpu_s_per_s(client) for _ in range(3)]
        lost = client.status().lost_samples
    what = "CPU while armed, through NI's nidaqmx package, 4 × 204.8 kS/s"
    yield Ratio(
        "nidaqmx", what, "one core", "s/s", used, [1.0] * 3, 0.1, note=_lost_text(lost), failed=lost > 0
    )


def memory(scratch: Path) -> Iterator[Ratio]:
    base_bytes, _, _ = _resident_bytes(tank_plan(scratch, "base", delay=NEVER, rate="20 kS/s"))
    resident, rings_bytes, growth = _resident_bytes(tank_plan(scratch, "memory", delay=NEVER))
    note = f"The fixed base is {format_si(base_bytes, 'B', 3)}; the growth, {format_si(growth, 'B', 2)}."
    what = "Memory while armed, above the fixed base"
    yield Ratio("memory", what, "the ring", "B", [resident - base_bytes], [rings_bytes], 1.2, note=note)


def _resident_bytes(plan_path: Path) -> tuple[int, int, int]:
    """Return the recorder's memory after two laps of its ring, the ring's size, and the growth."""
    plan = load_plan(plan_path)
    with headless_run(plan_path) as (_, client):
        process = psutil.Process(client.pid)
        before = process.memory_info().rss
        time.sleep(5.5)
        after = process.memory_info().rss
    return after, sizing.memory_bytes(plan) - sizing.record_bytes(plan), after - before


def _copy_s_per_s() -> Callable[[], float]:
    block = np.random.default_rng(0).integers(-200, 200, (CHANNELS, BLOCK_SAMPLES), np.int16)
    second = np.ones((round(1 / sizing.BLOCK_S), *block.shape), np.int16)

    def copy_seconds(count: int) -> None:
        for _ in range(count):
            for slot in second:
                np.copyto(slot, block)

    # Enough of it for Windows' coarse CPU clock.
    return lambda: seconds(partial(copy_seconds, 20), time.thread_time) / 20


def _cpu_ratio(name: str, what: str, client: RecorderClient, target: float) -> Ratio:
    time.sleep(_SETTLE_S)
    ours, theirs = in_turn(partial(_cpu_s_per_s, client), _copy_s_per_s(), _ROUNDS)
    lost = client.status().lost_samples
    return Ratio(
        name,
        what,
        "a numpy copy of the same bytes",
        "s/s",
        ours,
        theirs,
        target,
        note=_lost_text(lost),
        failed=lost > 0,
    )


def _cpu_s_per_s(client: RecorderClient) -> float:
    process = psutil.Process(client.pid)
    before_s, started_s = sum(process.cpu_times()[:2]), time.perf_counter()
    time.sleep(_ROUND_S)
    return (sum(process.cpu_times()[:2]) - before_s) / (time.perf_counter() - started_s)


def _lost_text(samples: int) -> str:
    return f"{samples:,} samples were lost." if samples else "No sample was lost."
