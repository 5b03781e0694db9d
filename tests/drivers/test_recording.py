"""Whole shots, from a plan to a file, through NI's real Python packages."""

import time
from contextlib import contextmanager

import pytest
import yaml

from daq_app.acquisition.job import Job
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.rig.twins import build_world
from daq_app.acquisition.status import State
from daq_app.evaluation.shot import evaluate_file
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from simulators import standins
from simulators.clocks import RealClock
from tests.drivers.loopback import LoopbackServer


@pytest.fixture
def plan(cases):
    plan = yaml.safe_load((cases / "three-recorders.yaml").read_text(encoding="utf-8"))
    plan["simulation"]["delay"] = "0.1 s"
    return plan


def text_of(plan):
    return PlanText("plan.yaml", yaml.safe_dump(plan, sort_keys=False))


def keep_only(plan, *devices):
    plan["devices"] = {name: plan["devices"][name] for name in devices}
    plan["channels"] = {name: each for name, each in plan["channels"].items() if each["device"] in devices}


def wait_until(condition, recorder):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s, recorder.status()
        time.sleep(0.01)


def shoot(plan, folder, shots=1):
    with Recorder(Job(text_of(plan), Source("stand-ins", paced=False), folder, shots=shots)) as recorder:
        recorder.arm()
        wait_until(lambda: len(recorder.saved_shots()) == shots, recorder)
        return [evaluate_file(shot.path) for shot in recorder.saved_shots()]


def arrival_s(shot, channel):
    findings = shot.results.channels[channel]
    assert "arrival" in findings.results, (shot.record.path, channel, findings.flags)
    return findings.results["arrival"].value


def assert_one_time_axis(shot, tolerances_in_samples):
    for gauge in ("p2m", "p4m", "p6m"):
        for model, samples in tolerances_in_samples.items():
            slow, fast = f"{gauge}_{model}", f"{gauge}_5160"
            tolerance_s = samples / shot.signals[slow].trace.rate_hz
            assert arrival_s(shot, slow) == pytest.approx(arrival_s(shot, fast), abs=tolerance_s)


def test_three_recorders_give_one_shot_on_one_time_axis(plan, tmp_path):
    (shot,) = shoot(plan, tmp_path)
    assert_one_time_axis(shot, {"9234": 0.5, "4497": 0.5})


def test_an_external_line_triggers_all_three_again_and_again(plan, tmp_path):
    plan["trigger"] = {"external": "rising", "pre": "5 ms", "post": "20 ms"}
    for device in plan["devices"].values():
        device |= {"sync": "wired", "terminal": "PFI0"}
    for shot in shoot(plan, tmp_path, shots=2):
        # The line is placed to half a sample, on top of the half sample of finding the front.
        assert_one_time_axis(shot, {"9234": 1.0, "4497": 1.0})
        assert arrival_s(shot, "p2m_5160") == pytest.approx(2 / 1507, rel=0.02)


def test_a_record_kept_in_the_scope_gives_the_same_shot_as_streaming(plan, tmp_path):
    keep_only(plan, "scope")
    del plan["devices"]["scope"]["sync"]
    (streamed,) = shoot(plan, tmp_path / "streamed")
    plan["devices"]["scope"]["mode"] = "record"
    (kept,) = shoot(plan, tmp_path / "kept")

    assert kept.signals.keys() == streamed.signals.keys()
    for name, signal in kept.signals.items():
        other, sample_s = streamed.signals[name], 1 / 12.5e6
        assert len(signal.trace.samples) == pytest.approx(len(other.trace.samples), abs=1)
        assert signal.time_s(0) == pytest.approx(other.time_s(0), abs=sample_s)
        results, others = (shot.results.channels[name].results for shot in (kept, streamed))
        assert results["arrival"].value == pytest.approx(others["arrival"].value, abs=3 * sample_s)
        assert results["peak"].value == pytest.approx(others["peak"].value, abs=1.0)  # MPa: its noise is 0.17


@contextmanager
def as_if_real(plan, folder):
    """A recorder that is told to use real devices, and finds the stand-ins."""
    world = build_world(parse_plan(text_of(plan)), RealClock())
    twins = {plan["devices"][name]["resource"]: twin for name, twin in world.twins.items()}
    with standins.install(twins), Recorder(Job(text_of(plan), Source("devices"), folder)) as recorder:
        recorder.arm()
        yield recorder, world


def wait_for_state(recorder, state):
    wait_until(lambda: recorder.status().state == state, recorder)


def fire(recorder, world):
    wait_for_state(recorder, State.ARMED)
    saved = len(recorder.saved_shots())
    world.fire()
    wait_until(lambda: recorder.saved_shots(saved), recorder)
    return evaluate_file(recorder.saved_shots()[-1].path)


def test_a_device_that_its_driver_simulates_marks_the_shot(plan, tmp_path):
    keep_only(plan, "dsa")
    plan["trigger"]["channel"] = "p2m_4497"
    with as_if_real(plan, tmp_path) as (recorder, world):
        assert fire(recorder, world).record.simulated
        assert recorder.status().simulated


def test_a_remote_chassis_records_before_and_after_a_dropped_link(plan, tmp_path, request):
    server = LoopbackServer()
    request.addfinalizer(server.drop)
    keep_only(plan, "cdaq", "scope")
    plan["trigger"] = {"external": "rising", "pre": "1 ms", "post": "6 ms"}
    for device in plan["devices"].values():
        device |= {"sync": "wired", "terminal": "PFI0", "address": server.address}
    with as_if_real(plan, tmp_path) as (recorder, world):
        assert_one_time_axis(fire(recorder, world), {"9234": 1.0})
        wait_for_state(recorder, State.ARMED)
        server.drop()
        wait_for_state(recorder, State.FAULT)
        assert any("link to its chassis is down" in alarm for alarm in recorder.status().alarms)
        server.connect()
        assert_one_time_axis(fire(recorder, world), {"9234": 1.0})
