"""How the time grows with a longer record, more channels and more shots."""

import gc
import multiprocessing
import os
import subprocess
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from daq_app.bench.fixtures import DAQ, one_shot, tank_plan
from daq_app.bench.ratio import Floor, Ratio, in_turn, seconds
from daq_app.evaluation.series import evaluate_series
from daq_app.evaluation.shot import evaluate_file, parse_plan_cached
from daq_app.methods.common.second_core import start_helper, stop_helper
from daq_app.record import Record
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.writer import write_shot

_ROUNDS = 9


def scaling(scratch: Path) -> Iterator[Ratio]:
    usual = partial(_save_and_analyse_s, read_shot(one_shot(tank_plan(scratch, "usual"))), scratch)
    usual()  # loads the libraries
    start_helper(wait=True)  # as arming does with so many channels
    gc.freeze()  # arming does this too
    longer = read_shot(one_shot(tank_plan(scratch, "longer", post="995 ms")))
    rounds = in_turn(partial(_save_and_analyse_s, longer, scratch), usual, _ROUNDS)
    yield Ratio("longer", "Saving and analysing a record ten times longer", "the tank shot", "s", *rounds, 12)
    wider = read_shot(one_shot(tank_plan(scratch, "wider", scopes=10)))
    rounds = in_turn(partial(_save_and_analyse_s, wider, scratch), usual, _ROUNDS)
    stop_helper()
    half = one_shot(tank_plan(scratch, "half", scopes=5))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _warm_up, (half,)) as pool:
        in_halves = partial(_save_and_analyse_s, wider, scratch, lambda _: _analyse_twice(pool, half))
        in_halves()  # starts both processes
        floor = Floor(
            "saving it, and two processes that share nothing and each analyse half as many channels",
            *in_turn(in_halves, usual, _ROUNDS),
        )
    what = "Saving and analysing ten times the channels"
    yield Ratio("wider", what, "the tank shot", "s", *rounds, 7, floor=floor)


def _save_and_analyse_s(
    record: Record, scratch: Path, analyse: Callable[[Path], object] = evaluate_file
) -> float:
    assert record.shot is not None
    path, plan = scratch / "again.tdms", parse_plan_cached(record.shot.plan)
    taken_s = seconds(partial(write_shot, record, plan, path)) + seconds(partial(analyse, path))
    path.unlink()
    with (scratch / "settled").open("wb") as file:  # or the next round's sync would pay for this deletion
        os.fsync(file.fileno())
    return taken_s


def _warm_up(shot: Path) -> None:
    _analyse(shot)
    gc.freeze()


def _analyse_twice(pool: Executor, shot: Path) -> None:
    list(pool.map(_analyse, [shot, shot]))


def _analyse(shot: Path) -> None:
    """Its results are not sent back."""
    evaluate_file(shot)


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
