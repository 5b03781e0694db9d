"""Every release must open the files in v1/, which must never be changed or made again.

The shot is simulated: a half-sine of 8 MPa and 600 µs on three recorders, one of which lost 100 samples.
"""

import hashlib
import json
import math
import shutil
from pathlib import Path

import pytest

from daq_app.plan_files.reader import TO_RECORD, load_plan
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.folder import last_number
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "v1", tmp_path / "v1")


@pytest.fixture
def shot(folder):
    return folder / "released-simulated-0001.tdms"


def test_the_shot_is_the_released_one_and_verifies(shot, daq):
    digest = hashlib.sha256(shot.read_bytes()).hexdigest()
    assert digest == "2e5a5e50e5c72feda6cbeb36d0266673f5e5e06e462fc1f8ebd679d96d6b0cea"
    assert json.loads(daq("verify", shot.parent, "--json").stdout)["status"] == "whole"


def test_the_shot_opens(shot):
    record = read_shot(shot)
    info = record.shot
    assert (record.simulated, info.number, info.cause, info.label) == (True, 1, "fast", "lot 7")
    assert info.triggered_at.isoformat() == "2026-12-21T15:09:20.605931+00:00"
    assert [(device.setup.model, device.sync) for device in info.devices.values()] == [
        ("NI 9234", "signal"),
        ("PXIe-4497", "backplane"),
        ("PXIe-5160", "trigger"),
    ]
    assert [(t.name, t.rate_hz, len(t.samples), t.gaps) for t in record.traces] == [
        ("slow", 51_200, 513, ()),
        ("middle", 204_800, 2049, ((1144, 100),)),
        ("fast", 500_000, 5000, ()),
    ]


def test_its_analysis_finds_the_pulse_from_the_file_alone(shot, daq):
    for source in shot.parent.glob("*.yaml"):
        source.unlink()
    found = json.loads(daq("analyze", shot, "--json").stdout)
    assert found["lost_samples"] == 100
    as_nptdms_reads_them = {"slow": 8.000444555282591, "middle": 7.997727394104004, "fast": 8.02734375}
    for name, highest in as_nptdms_reads_them.items():
        channel = found["channels"][name]
        results = channel["results"]
        assert (channel["unit"], channel["max"]) == ("MPa", pytest.approx(highest, rel=1e-12))
        assert results["peak"]["value"] == pytest.approx(8, rel=0.01)
        assert results["peak"]["U"] >= 0.03 * 7.92
        assert results["arrival"]["value"] == pytest.approx(0, abs=1e-5)  # the trigger is at half the peak
        assert results["width"]["value"] == pytest.approx(400e-6, rel=0.02)
        assert results["rise_time"]["value"] == pytest.approx(
            600e-6 * (math.asin(0.9) - math.asin(0.1)) / math.pi, rel=0.03
        )


def test_its_side_files_and_log_open(shot, daq):
    assert [note.text for note in sidecars.read_annotations(shot).notes] == ["Checked at 20 °C."]
    assert sidecars.read_exclusion(shot).text == "samples were lost"
    events = [event["event"] for event in read_events(shot.parent)]
    assert events == ["start", "arm", "trigger", "fault", "saved", "stop", "note", "excluded"]
    assert daq("exclude", shot, "--undo").exit_code == 0
    series = json.loads(daq("series", shot.parent, "--json").stdout)  # beside results of the first release
    assert series["shots"] == 1
    assert series["channels"]["fast"]["results"]["peak"]["value"] == pytest.approx(8, rel=0.01)
    shot.unlink()
    assert last_number(shot.parent) == 1


def test_the_plan_and_its_sensor_file_load(folder):
    plan = load_plan(folder / "plan.yaml", TO_RECORD)
    sensor = plan.sensor_of("fast")
    assert (sensor.serial, sensor.sensitivity.to("V/MPa")) == ("0042", pytest.approx(0.5))
    assert [device.rate_hz for device in plan.devices.values()] == [51_200, 204_800, 500_000]
    assert (plan.trigger.pre_s, plan.trigger.post_s) == pytest.approx((0.002, 0.008))
