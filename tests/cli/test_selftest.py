import json
import zipfile
from dataclasses import replace

import pytest

from daq_app.plan_files.reader import parse_plan
from daq_app.preflight import selftest
from daq_app.storage.shots.reader import read_shot
from drivers.errors import DeviceError, Failure
from simulators.twin import Twin
from tests.plan.plan_variants import changed, for_sensor, plan_with

SLOW = {"12.5 MS/s": "100 kS/s", "format: 1": "simulation: {delay: 1 h}\nstorage: {copy_to: copies}"}


@pytest.fixture
def run(daq, tmp_path):
    def run():
        (tmp_path / "plan.yaml").write_text(changed(SLOW), encoding="utf-8")
        words = ("--simulate", "--json", "--duration", "0.1", "--out", tmp_path)
        result = daq("selftest", tmp_path / "plan.yaml", *words)
        outcome = json.loads(result.stdout)
        with zipfile.ZipFile(outcome["report"]) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        assert json.loads(files["checks.json"]) == outcome
        return result.exit_code, {check["topic"]: check for check in outcome["checks"]}, files

    return run


def test_a_sound_rig_passes_and_leaves_one_file(run, tmp_path):
    status, checks, files = run()
    assert status == 0
    assert [checks[topic]["status"] for topic in ("read-back", "noise", "shot")] == ["go"] * 3
    assert "405 kB/s" in checks["throughput"]["message"]
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".yaml", ".zip"]
    assert {"plan.yaml", "system.json", "setups.json", "log.jsonl"} <= set(files)
    (tmp_path / "shot.tdms").write_bytes(files["plan-simulated-0001.tdms"])
    record = read_shot(tmp_path / "shot.tdms")
    assert (record.damage, record.shot.cause, record.simulated) == ("", "hand", True)


@pytest.mark.parametrize(
    ("error", "topic"), [(DeviceError(Failure.RESERVED, "It is held."), "device"), (KeyError("bug"), "error")]
)
def test_a_failure_still_leaves_the_report(run, monkeypatch, error, topic):
    def fail(*_):
        raise error

    monkeypatch.setattr(Twin, "configure", fail)
    status, checks, files = run()
    assert (status, checks[topic]["status"]) == (1, "no-go")
    assert ("traceback.txt" in files) == (topic == "error")


def test_a_damaged_shot_fails(run, monkeypatch):
    monkeypatch.setattr(
        selftest, "read_shot", lambda path, verify: replace(read_shot(path), damage="it is cut")
    )
    status, checks, _ = run()
    assert (status, checks["shot"]["status"]) == (1, "no-go")


def test_its_shot_is_not_counted_as_a_round():
    plan = plan_with(for_sensor("Serial: 7"))
    rehearsal = parse_plan(selftest.selftest_plan(plan.source))
    assert (plan.sensors["P1"].serial, rehearsal.sensors["P1"].serial) == ("7", "")
    assert (rehearsal.devices, rehearsal.channels, rehearsal.trigger) == (
        plan.devices,
        plan.channels,
        plan.trigger,
    )
