"""Runs the real recorder on twins, in simulated time."""

import time
from dataclasses import dataclass
from pathlib import Path

from daq_app.acquisition.job import Job
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.plan.model import PlanText

UNPACED = Source("twins", paced=False)


@dataclass
class Recorded:
    paths: list[Path]
    shots: list  # the world's: each has `.time_s` and `.truth`


def job_for(plan, folder, shots=None, source=UNPACED, timeout_s=None):
    """`plan` is a path, or the text of one."""
    from daq_app.plan_files.reader import load_plan

    text = (
        load_plan(plan).source if isinstance(plan, Path) else PlanText(str(folder.parent / "plan.yaml"), plan)
    )
    return Job(text, source, folder, shots, timeout_s)


def wait_until(condition, patience_s=90):
    deadline = time.monotonic() + patience_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return outcome


def finish(recorder):
    """Wait for a run's shots, and give their paths."""
    wait_until(lambda: recorder.status().finished)
    assert not recorder.status().failure
    return [shot.path for shot in recorder.saved_shots()]


def record(plan, folder, shots=1, source=UNPACED):
    with Recorder(job_for(plan, folder, shots, source, timeout_s=30)) as recorder:
        recorder.arm()
        paths = finish(recorder)
        return Recorded(paths, list(recorder.rig.world.shots) if recorder.rig.world else [])
