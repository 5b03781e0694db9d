"""A series of shots with unlike masses, distances and fields."""

import json

import pytest

from daq_app import api
from daq_app.evaluation.series import SeriesFolder
from daq_app.storage.shots import sidecars
from tests.evaluation.shots import TANK, cole_mpa, save_shot


def save_shots(folder, *entered, peaks=(10, 12, 20, 24)):
    return [save_shot(folder, n + 1, peaks[n], TANK, entered=values) for n, values in enumerate(entered)]


@pytest.fixture
def day(tmp_path):
    masses = {"lot": "7"}, {"method.mass": "1000 g", "lot": "007"}, {"method.mass": "8 kg", "lot": "7"}
    save_shots(tmp_path, *masses, {"method.mass": "8kg", "lot": "7"})
    return tmp_path


def result(found, name="peak"):
    return found["channels"]["p"]["results"][name]["value"]


def test_unlike_masses_make_a_pooled_series_bad(ask, day):
    found = ask("series", day)
    assert (found["shots"], found["quality"], found["channels"]["p"]["quality"]) == (4, "bad", "bad")
    reason = found["flag_reasons"]["unlike-shots"]
    assert "1 kg in shots 1 and 2; 8 kg in shots 3 and 4" in reason
    assert reason.endswith("daq series --by method.mass")


def test_each_group_has_its_own_mean_and_prediction(daq, day):
    outcome = daq("series", day, "--by", "method.mass", "--json")
    light, heavy = map(json.loads, outcome.stdout.splitlines())
    assert [light["group"], heavy["group"]] == [{"method.mass": "1 kg"}, {"method.mass": "8 kg"}]
    assert [result(light), result(heavy)] == pytest.approx([11, 22], rel=1e-3)
    assert [result(each, "predicted_peak") for each in (light, heavy)] == pytest.approx([cole_mpa(1), 52.4])
    assert light["flags"] == heavy["flags"] == []


def test_fields_are_grouped_as_text_and_keys_combine(day):
    by_lot = api.series_by(day, "lot")
    assert [(each["group"]["lot"], "unlike-shots" in each["flags"]) for each in by_lot] == [
        ("7", True),
        ("007", False),
    ]
    assert [each["shots"] for each in api.series_by(day, "lot", "method.mass")] == [1, 1, 2]


def test_the_plot_joins_the_groups_against_scaled_distance(day):
    plot = SeriesFolder(day).results().plots[0]
    light, heavy, predicted = plot.curves
    assert (plot.log_x, light.label, heavy.label, predicted.style) == (True, "1 kg", "8 kg", "line")
    assert [*light.x, *heavy.x] == pytest.approx([2, 1])
    assert predicted.y == pytest.approx(52.4 / predicted.x**1.13)


def test_a_run_follows_the_shots_that_are_like_the_latest(day):
    results = SeriesFolder(day).like_latest()
    assert (results.shots, results.fields["group"], results.flags) == (2, {"method.mass": "8 kg"}, [])


@pytest.mark.parametrize(
    ("first", "second", "flags"),
    [
        ({"lot": "A"}, {"lot": "B", "method.mass": "1000 g"}, []),
        ({"method.mass": "0.998 kg"}, {"method.mass": "1.002 kg"}, ["nearly-alike"]),
        ({}, {"method.mass": "1.02 kg"}, ["unlike-shots"]),
        ({}, {"channels.p.distance": "2.02 m"}, ["unlike-shots"]),
        ({"charge": "1 kg"}, {"charge": "2 kg"}, ["unlike-shots"]),
        ({"charge": "C4"}, {"charge": "TNT", "snow": "3 cm"}, []),
        ({}, {"method.water.depth": "9 m"}, ["plans-differ"]),
    ],
)
def test_what_counts_as_unlike(ask, tmp_path, first, second, flags):
    save_shots(tmp_path, first, second)
    assert ask("series", tmp_path)["flags"] == flags


def test_unlike_plan_files_are_told_apart_too_and_a_shot_is_left_out_of_its_own_group(tmp_path):
    paths = [save_shot(tmp_path, n, 10, TANK.replace("2 m}", f"{m} m}}")) for n, m in enumerate((2, 3, 3), 1)]
    assert {"unlike-shots", "plans-differ"} <= set(api.series(tmp_path)["flags"])
    sidecars.exclude(paths[2], "misfire")
    assert [len(each["excluded"]) for each in api.series_by(tmp_path, "channels.p.distance")] == [0, 1]


def test_an_unknown_key_names_the_one_that_was_meant(daq, day):
    outcome = daq("series", day, "--by", "mass")
    assert (outcome.exit_code, "Did you mean 'method.mass'?" in outcome.stderr) == (2, True)


def test_each_row_of_a_table_may_have_its_own_mass(tmp_path):
    (tmp_path / "plan.yaml").write_text(TANK)
    (tmp_path / "t.csv").write_text("shot,method.mass [kg],p [MPa]\n1,1,23\n2,8,51\n3,1,25\n")
    plan = api.load_plan(tmp_path / "plan.yaml")
    assert "unlike-shots" in api.series(tmp_path / "t.csv", plan)["flags"]
    light, heavy = api.series_by(tmp_path / "t.csv", "method.mass", plan=plan)
    assert (result(light), result(heavy, "predicted_peak")) == pytest.approx((24, 52.4))
    assert light["flags"] == []


AIR = """\
devices:
  scope: {model: PXIe-5160, resource: a, rate: 1 MS/s}
sensors:
  P1: {sensitivity: 10 mV/kPa, uncertainty: {standard: 2 %}}
conditioners:
  amp: {gain: 10, uncertainty: {standard: 1 %}}
channels:
  p: {input: 0, sensor: P1, conditioner: amp, range: 5 V, position: [3 m, 4 m], limits: {peak: {max: 16 kPa}}}
trigger: {pre: 1 ms, post: 1 ms}
method: {kind: air-blast, mass: 1 kg}
"""


def test_a_conditioner_s_error_does_not_average_down_and_one_shot_fails_its_series(tmp_path):
    plan = AIR.replace("method: {kind: air-blast, mass: 1 kg}", "")
    for number, peak_kpa in enumerate((10, 12, 14, 20), start=1):
        save_shot(tmp_path, number, peak_kpa, plan)
    found = api.series(tmp_path)
    budget = {line["source"]: line for line in found["channels"]["p"]["results"]["peak"]["budget"]}
    assert budget["conditioner"]["contribution"] == pytest.approx(0.01 * 14, rel=1e-3)
    assert (found["conformity"], "shot 4" in found["channels"]["p"]["conformity_reason"]) == ("fail", True)


@pytest.mark.parametrize(
    ("values", "key", "groups", "scaled"),
    [
        ({"method.position": "[3 m, 0 m]"}, "channels.p.distance", ["5 m", "4 m"], [5, 4]),
        ({"method.equivalence": "8"}, "method.equivalence", ["1", "8"], [5, 2.5]),
        ({"channels.p.orientation": "reflected"}, "channels.p.orientation", ["side-on", "reflected"], [5, 5]),
    ],
)
def test_what_else_sets_an_air_blast_apart(tmp_path, values, key, groups, scaled):
    save_shot(tmp_path, 1, 10, AIR)
    save_shot(tmp_path, 2, 12, AIR, entered=values)
    found = api.series(tmp_path)
    assert found["flag_reasons"]["unlike-shots"].endswith(f"--by {key}")
    assert [each["scaled_distance"] for each in found["compared"]] == pytest.approx(scaled)
    assert [each["group"][key] for each in api.series_by(tmp_path, key)] == groups
