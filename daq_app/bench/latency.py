"""How soon results follow a shot, how that grows with size, and how soon the command starts."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from daq_app.bench.fixtures import DAQ, headless_run, one_shot, tank_plan
from daq_app.bench.ratio import Floor, Ratio, in_turn, seconds
from daq_app.evaluation.series import evaluate_series
from daq_app.evaluation.shot import evaluate_file, evaluate_record, parse_plan_cached
from daq_app.methods.common.second_core import start_helper, stop_helper
from daq_app.plan_files.examples import example_plan
from daq_app.record import Record
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.writer import write_shot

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


def scaling(scratch: Path) -> Iterator[Ratio]:
    usual = partial(_save_and_analyse_s, read_shot(one_shot(tank_plan(scratch, "usual"))), scratch)
    usual()  # loads the libraries
    start_helper(wait=True)  # as arming does with so many channels
    for name, what, plan, target in (
        ("longer", "a record ten times longer", tank_plan(scratch, "longer", post="995 ms"), 12),
        ("wider", "ten times the channels", tank_plan(scratch, "wider", scopes=10), 7),
    ):
        rounds = in_turn(partial(_save_and_analyse_s, read_shot(one_shot(plan)), scratch), usual, 5)
        yield Ratio(name, f"Saving and analysing {what}", "the tank shot", "s", *rounds, target)
    stop_helper()


def _save_and_analyse_s(record: Record, scratch: Path) -> float:
    assert record.shot is not None
    path, plan = scratch / "again.tdms", parse_plan_cached(record.shot.plan)
    taken_s = seconds(partial(write_shot, record, plan, path)) + seconds(partial(evaluate_file, path))
    path.unlink()
    return taken_s


def long_series(scratch: Path) -> Iterator[Ratio]:
    record = read_shot(one_shot(_example_copy(scratch, "pulse")))
    assert record.shot is not None
    folders = {count: scratch / f"series-{count}" for count in (1000, 100)}
    for count, folder in folders.items():
        folder.mkdir()
        for number in range(1, count + 1):
            numbered = replace(record, shot=replace(record.shot, number=number))
            write_shot(numbered, parse_plan_cached(record.shot.plan), folder / f"shot-{number:04d}.tdms")
        evaluate_series(folder)  # stores each shot's results, as a run does
    many, few = (partial(seconds, partial(evaluate_series, folder)) for folder in folders.values())
    yield Ratio("series", "A series of 1,000 shots", "one of 100", "s", *in_turn(many, few, 3), 10)


def _example_copy(scratch: Path, name: str) -> Path:
    path = scratch / f"{name}.yaml"
    subprocess.run([*DAQ, "init", name, str(path)], check=True, capture_output=True)
    return path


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
