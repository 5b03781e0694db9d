"""The benchmarks that need the console. Each window gets a process of its own, as it does in use."""

import multiprocessing
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import psutil

from daq_app.acquisition.rig.source import Source
from daq_app.bench import console_timings
from daq_app.bench.fixtures import NEVER, armed_recorder, job_of, one_shot, tank_plan
from daq_app.bench.ratio import Floor, Ratio

T = TypeVar("T")

_LIVE_S = 8.0  # twice a device's buffer
_MOST_BACKLOG = 0.25  # of the buffer: a reader that falls steadily behind passes this long before it overruns
_SCOPES_TRIED = (1, 8, 10, 12)
_FRAME_RATES = {4: 60, 32: 30}  # wanted, by the number of channels
_BYTES_PER_SCOPE = 600e6


def _in_own_process(function: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def zooming(_: Path) -> Iterator[Ratio]:
    timings = _in_own_process(console_timings.pan_and_zoom)
    what, baseline = "A frame of panning and zooming 4 × 12.5 M samples", "pyqtgraph's own peak downsampling"
    floor = Floor(
        "the traces' outlines, and Qt drawing a recording of each frame", timings.floor_s, timings.baseline_s
    )
    yield Ratio("zoom", what, baseline, "s", timings.ours_s, timings.baseline_s, 10, "faster", floor=floor)


def first_plot(scratch: Path) -> Iterator[Ratio]:
    timings = _in_own_process(
        console_timings.first_plot, one_shot(tank_plan(scratch, "large", post="9.995 s"))
    )
    what, baseline = "The first plot of a 1 GB shot", "reading the whole file with npTDMS"
    yield Ratio("first-plot", what, baseline, "s", timings.ours_s, timings.baseline_s, 5, "faster")


def capacity(scratch: Path) -> Iterator[Ratio]:
    held, tried, frame_rates = 0, [], {}
    for scopes in _SCOPES_TRIED:
        if scopes * _BYTES_PER_SCOPE > psutil.virtual_memory().available:
            tried.append(f"{4 * scopes}: too little memory to try")
            break
        job = job_of(tank_plan(scratch, f"capacity{scopes}", scopes, delay=NEVER), Source("twins"))
        with armed_recorder(job) as client:
            frame_rate = _in_own_process(console_timings.frames_per_second, job, _LIVE_S)
            status = client.status()
        tried.append(
            f"{4 * scopes}: {frame_rate:.0f} frames/s, {status.lost_samples:,} lost, "
            f"buffer at most {status.worst_backlog:.1%} full"
        )
        frame_rates[4 * scopes] = frame_rate
        if status.lost_samples or status.worst_backlog > _MOST_BACKLOG:
            break
        held = 4 * scopes
    what, note = "Channels held at 12.5 MS/s with the console live", f"Channels tried: {'; '.join(tried)}."
    yield Ratio("capacity", what, "the tank plan", "channels", [held], [4], 48 / 4, "at least", note)
    for channels, wanted in _FRAME_RATES.items():
        if channels in frame_rates:
            what = f"Frames a second of the live traces, at {channels} channels"
            yield Ratio(
                f"frames-{channels}",
                what,
                "one a second",
                "/s",
                [frame_rates[channels]],
                [1],
                wanted,
                "at least",
            )


def lateness(scratch: Path) -> Iterator[Ratio]:
    large_shot = one_shot(tank_plan(scratch, "zoomed", post="1.995 s"))
    job = job_of(tank_plan(scratch, "lateness", delay="3 s"), Source("stand-ins"))
    with armed_recorder(job) as client, subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
        try:
            frame_rate = _in_own_process(console_timings.frames_per_second, job, 2 * _LIVE_S, large_shot)
        finally:
            hog.kill()
        status, (setup,) = client.status(), client.setups().values()
    buffer_s = setup.buffer_samples / setup.rate_hz
    yield Ratio(
        "lateness",
        "The reader's worst lateness, through niscope, with shots, zooming, reports and one core kept busy",
        "the device's buffer",
        "s",
        [status.worst_backlog * buffer_s],
        [buffer_s],
        _MOST_BACKLOG,
        note=f"{status.lost_samples:,} lost; {status.shots_saved} shots; {frame_rate:.0f} frames/s.",
        failed=status.lost_samples > 0,
    )
