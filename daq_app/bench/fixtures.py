"""The plans, shots and processes that the benchmarks run on."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.client import RecorderClient, attach, start_recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.run_loop import record_shots
from daq_app.acquisition.status import State, Status
from daq_app.errors import RunError
from daq_app.plan_files.examples import example_plan
from daq_app.plan_files.reader import load_plan

DAQ = (sys.executable, "-m", "daq_app")
NEVER = "1000000 s"
_ARM_TIMEOUT_S = 120.0


def tank_plan(
    scratch: Path, name: str, scopes: int = 1, post: str = "95 ms", delay: str = "1 s", **device: str
) -> Path:
    """Write the tank example for `scopes` digitisers of four channels each, and return its path."""
    plan: dict[str, Any] = yaml.safe_load(example_plan("tank").read_text(encoding="utf-8"))
    scope, gauges, sensors = plan["devices"]["scope"] | device, dict(plan["channels"]), dict(plan["sensors"])
    plan["devices"]["scope"] = scope | ({"sync": "backplane"} if scopes > 1 else {})
    for number in range(2, scopes + 1):
        plan["devices"][f"scope{number}"] = scope | {"resource": f"PXI1Slot{number + 1}", "sync": "backplane"}
        plan["sensors"] |= {f"{key}_{number}": dict(sensor) for key, sensor in sensors.items()}
        for key, gauge in gauges.items():
            wiring = {"device": f"scope{number}", "sensor": f"{gauge['sensor']}_{number}"}
            plan["channels"][f"{key}_{number}"] = gauge | wiring
    plan["trigger"]["post"], plan["simulation"]["delay"] = post, delay
    path = scratch / f"{name}.yaml"
    path.write_text(yaml.safe_dump(plan, sort_keys=False), encoding="utf-8")
    return path


def job_of(plan: Path, source: Source, shots: int | None = None) -> Job:
    return Job(load_plan(plan).source, source, plan.with_suffix(""), shots)


def one_shot(plan: Path) -> Path:
    """Record one simulated shot of this plan, and return its file."""
    return record_shots(job_of(plan, Source("twins", paced=False), shots=1), _refuse_unsaved)[0]


def _refuse_unsaved(status: Status) -> None:
    if status.shots_unsaved:
        raise RunError(status.alarms[0])


@contextmanager
def headless_run(plan: Path) -> Iterator[tuple["subprocess.Popen[bytes]", RecorderClient]]:
    """Start `daq run --headless --json`, and yield its process and a client once it is armed."""
    folder = plan.with_suffix("")
    command = [*DAQ, "run", str(plan), "--simulate", "--headless", "--json", "--out", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            while (client := attach(folder)) is None:
                if process.poll() is not None:
                    raise RunError(f"The benchmark's recorder did not start. Try: daq run {plan} --simulate")
                time.sleep(0.05)
            with client:
                wait_until_armed(client)
                yield process, client
                client.stop()
        finally:
            process.kill()


@contextmanager
def armed_recorder(job: Job) -> Iterator[RecorderClient]:
    client = start_recorder(job)
    try:
        client.arm()
        wait_until_armed(client)
        yield client
    finally:
        client.stop(discard_unsaved=True)


def wait_until_armed(client: RecorderClient) -> None:
    deadline_s = time.monotonic() + _ARM_TIMEOUT_S
    while (status := client.status()).state is not State.ARMED:
        if time.monotonic() > deadline_s:
            raise RunError(" ".join(["The benchmark's recorder did not arm.", *status.alarms]))
        time.sleep(0.05)
