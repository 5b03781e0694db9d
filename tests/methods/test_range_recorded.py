"""Each method recovers the truth of its scene through the recorder, shot files and `daq series`."""

import json

import numpy as np
import pytest

from daq_app.plan_files.examples import example_plan
from tests.acquisition.recording import record


def holds(measurement, truth):
    return abs(measurement["value"] - truth) <= measurement["U"]


@pytest.fixture
def run(daq, tmp_path):
    """Gives the series, each shot's results, and each shot's truth."""

    def run(plan, shots):
        recorded = record(plan, tmp_path / "shots", shots)
        each = daq("analyze", *recorded.paths, "--json").stdout.splitlines()
        series = json.loads(daq("series", tmp_path / "shots", "--json").stdout)
        assert (series["simulated"], series["shots"]) == (True, shots)
        return series, [json.loads(line) for line in each], [shot.truth for shot in recorded.shots[:shots]]

    return run


@pytest.mark.parametrize("source", ["example", "case"])
def test_velocity(run, cases, source):
    series, shots, truths = run(
        example_plan("velocity") if source == "example" else cases / "velocity.yaml", 2
    )
    for shot, truth in zip(shots, truths, strict=True):
        assert holds(shot["results"]["velocity"], truth["velocity"])
        assert shot["results"]["transit_time"]["value"] == pytest.approx(truth["transit_time"], abs=40e-9)
    assert holds(series["results"]["velocity"], np.mean([truth["velocity"] for truth in truths]))


def test_shock_calibration(run):
    series, shots, truths = run(example_plan("shock-calibration"), 2)
    for shot, truth in zip(shots, truths, strict=True):
        assert all(holds(shot["results"][name], truth[name]) for name in ("sensitivity", "level", "duration"))
    assert holds(series["results"]["sensitivity"], truths[0]["sensitivity"])
    assert series["results"]["deviation"]["value"] == pytest.approx(2, abs=0.4)


def test_gauge_qualification(run):
    series, shots, truths = run(example_plan("gauge-qualification"), 10)
    for shot, truth in zip(shots, truths, strict=True):
        assert holds(shot["channels"]["g1"]["results"]["peak"], truth["g1.peak"] / 1e6)
    assert [series["channels"][name]["verdict"] for name in ("g1", "g2", "g3")] == ["pass", "fail", "pass"]
    assert holds(series["channels"]["g2"]["results"]["bias"], 0.03 * 360)
    assert series["verdict"] == "fail"


def test_static_calibration(run):
    series, shots, truths = run(example_plan("static-calibration"), 5)
    for shot, truth in zip(shots, truths, strict=True):
        assert holds(shot["channels"]["reference"]["results"]["level"], truth["applied"] / 1e6)
    assert holds(series["results"]["sensitivity"], 1e6 * truths[0]["sensitivity"])
    assert "calibrated: " in series["sensor_file"]["yaml"]
