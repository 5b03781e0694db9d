"""How soon results follow a shot, and how soon the command starts."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from daq_app.bench.fixtures import DAQ, headless_run, tank_plan
from daq_app.bench.ratio import Floor, Ratio, in_turn, seconds
from daq_app.evaluation.shot import evaluate_record
from daq_app.plan_files.examples import example_plan
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import read_shot

_POST_S = 0.095
_SHOT_BYTES = 10_000_000
_LIBRARIES = "import click, numpy.random, psutil, pydantic, xxhash, yaml; pydantic.create_model('Empty')"


def latency(scratch: Path) -> Iterator[Ratio]:
    plan = tank_plan(scratch, "latency", delay="0.5 s")
    baseline = partial(_plain_write_s, scratch / "plain", os.urandom(_SHOT_BYTES))
    with headless_run(plan) as (process, _):

        def until_printed() -> float:
            assert process.stdout is not None
            line, printed_at_s = process.stdout.readline(), time.time()
            time.sleep(0.3)  # the series is updated next, and must not slow the baseline
            return (
                printed_at_s - datetime.fromisoformat(json.loads(line)["triggered_at"]).timestamp() - _POST_S
            )

        rounds = in_turn(until_printed, baseline, 9)
    analyse = partial(evaluate_record, read_shot(shot_files(plan.with_suffix(""))[0]))
    analyse()  # loads the libraries
    floor = Floor(
        "the analysis alone, of a record in memory", *in_turn(partial(seconds, analyse), baseline, 9)
    )
    what = "From the tank record's last sample to saved, synced and results printed, with its fits"
    note = f"The first shot took {rounds[0][0] * 1e3:.0f} ms."
    yield Ratio("latency", what, "a plain write and sync of 10 MB", "s", *rounds, 3, note=note, floor=floor)


def _plain_write_s(path: Path, data: bytes) -> float:
    started_s = time.perf_counter()
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    taken_s = time.perf_counter() - started_s
    path.unlink()
    return taken_s


def start_up(scratch: Path) -> Iterator[Ratio]:
    def running(*command: str) -> float:
        return seconds(partial(subprocess.run, command, check=True, capture_output=True, cwd=scratch))

    numpy = partial(running, sys.executable, "-c", "import numpy")
    libraries = in_turn(partial(running, sys.executable, "-c", _LIBRARIES), numpy, 5)
    for name, words, target, floor in (
        ("help", ["--help"], 2, None),
        (
            "check",
            ["check", str(example_plan("tank")), "--simulate"],
            4,
            Floor("importing its libraries", *libraries),
        ),
    ):
        running(*DAQ, *words)
        rounds = in_turn(partial(running, *DAQ, *words), numpy, 5)
        yield Ratio(name, f"daq {words[0]}", 'python -c "import numpy"', "s", *rounds, target, floor=floor)
