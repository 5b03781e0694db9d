"""`daq set`, and each shot's own values under another plan."""

import json

import pytest

from daq_app import api
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.log import read_events
from tests.evaluation.shots import PLAN, TANK, cole_mpa, save_shot


@pytest.fixture
def shot(tmp_path):
    return save_shot(tmp_path, 1, 20, TANK, entered={"lot": "007", "method.mass": "8 kg"})


def predicted(found):
    return found["channels"]["p"]["results"]["predicted_peak"]["value"]


def test_a_shot_is_predicted_from_its_own_values(ask, shot):
    found = ask("analyze", shot)
    assert found["fields"] == {"lot": "007", "operator": "", "method.mass": "8 kg"}
    assert (predicted(found), found["flags"]) == (pytest.approx(52.4), [])


def test_a_later_value_is_kept_beside_the_shot_with_the_one_that_it_replaces(daq, ask, shot):
    content = shot.read_bytes()
    assert predicted(ask("series", shot.parent)) == pytest.approx(52.4)  # stores the results
    outcome = daq("set", shot, "method.mass=2 kg", "operator==A1", "channels.p.distance=3 m")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert "method.mass is 2 kg (it was 8 kg)" in outcome.stdout
    found = ask("analyze", shot)
    assert predicted(found) == predicted(ask("series", shot.parent)) == pytest.approx(cole_mpa(2, 3))
    assert (found["fields"]["operator"], found["flags"]) == ("=A1", ["corrected"])
    assert [each["was"] for each in found["set_afterwards"]] == ["8 kg", "", "2 m"]
    assert read_events(shot.parent)[-1]["was"]["method.mass"] == "8 kg"
    as_recorded = ask("analyze", shot, "--as-recorded")
    assert (predicted(as_recorded), as_recorded["fields"]["operator"]) == (pytest.approx(52.4), "")
    assert shot.read_bytes() == content


def test_a_blank_brings_back_the_plan_s_own_and_a_repeat_changes_nothing(daq, shot):
    api.set_fields(shot, {"method.mass": ""})
    assert predicted(api.analyze(shot)) == pytest.approx(cole_mpa(1))
    assert "nothing changes" in daq("set", shot, "method.mass=", "lot=007").stdout
    assert len(sidecars.read_annotations(shot).values) == 1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["lot=B", "method.mass=2"], "has no unit"),
        (["method.mass=2", "kg"], "quotes"),
        (["trigger.post=2 ms"], "cannot be changed afterwards"),
        (["channels.p.unit=g"], "unit"),
        (["nothing.tdms", "lot=B"], "no such file"),
        ([], "KEY=VALUE"),
    ],
)
def test_a_bad_value_changes_no_shot(daq, shot, words, said):
    outcome = daq("set", shot, *words)
    assert (outcome.exit_code, said in outcome.stderr) == (2, True), outcome.stderr
    assert not sidecars.notes_path(shot).exists()


def test_all_shots_are_checked_before_any_is_changed(daq, shot, tmp_path):
    other = save_shot(tmp_path, 2, 20, PLAN).rename(tmp_path / "a=b-0002.tdms")
    outcome = daq("set", shot, other, "method.mass=2 kg")
    assert (outcome.exit_code, other.name in outcome.stderr) == (2, True)
    assert not sidecars.notes_path(shot).exists()


def test_another_plan_leaves_a_shot_its_own_mass_and_fields(ask, shot, tmp_path):
    plan = tmp_path / "new.yaml"
    plan.write_text(TANK.replace("100 mV", "50 mV").replace("operator: ''", "operator: Kim"))
    given = ask("analyze", shot, "--plan", plan)
    assert [change["key"] for change in given["changes"]] == ["sensors.P1.sensitivity"]
    assert "method.mass=8 kg" in given["flag_reasons"]["own-values"]
    for found in (given, ask("analyze", shot), ask("series", tmp_path, "--plan", plan)):
        assert predicted(found) == pytest.approx(52.4)
        assert found["channels"]["p"]["results"]["peak"]["value"] == pytest.approx(40, rel=1e-3)
    assert given["fields"]["operator"] == ""
    assert "entered" not in json.loads(sidecars.notes_path(shot).read_text())["correction"]["plan"]


def test_a_plan_that_has_no_place_for_the_mass_says_so(ask, shot, tmp_path):
    (tmp_path / "pulse.yaml").write_text(PLAN)
    found = ask("analyze", shot, "--plan", tmp_path / "pulse.yaml")
    assert "method.mass=8 kg" in found["flag_reasons"]["values-unused"]


def test_a_later_value_is_no_correction_of_the_plan(daq, shot, tmp_path):
    (tmp_path / "same.yaml").write_text(TANK)
    api.set_fields(shot, {"method.mass": "2 kg"})
    daq("analyze", shot, "--plan", tmp_path / "same.yaml")
    assert sidecars.read_annotations(shot).correction is None


def test_a_flag_about_another_plan_is_not_stored_with_the_results(ask, shot, tmp_path):
    (tmp_path / "same.yaml").write_text(TANK)
    assert "own-values" in ask("series", tmp_path, "--plan", tmp_path / "same.yaml")["flags"]
    assert "own-values" not in ask("series", tmp_path)["flags"]


def test_a_mass_among_the_plan_s_fields_is_the_shot_s_own(tmp_path):
    shot = save_shot(tmp_path, 1, 20, TANK.replace("lot: A12", "method.mass: 8 kg"))
    (tmp_path / "plan.yaml").write_text(TANK)
    own, other = api.analyze(shot), api.analyze(shot, api.load_plan(tmp_path / "plan.yaml"))
    assert (own["flags"], other["flags"]) == ([], ["own-values"])
    assert predicted(own) == predicted(other) == pytest.approx(52.4)


def test_a_shot_still_opens_when_the_correction_that_its_value_needed_is_undone(ask, tmp_path):
    shot = save_shot(tmp_path, 1, 20, PLAN)
    (tmp_path / "tank.yaml").write_text(TANK)
    ask("analyze", shot, "--plan", tmp_path / "tank.yaml")
    api.set_fields(shot, {"method.mass": "2 kg"})
    assert "values-unused" in ask("analyze", shot, "--undo")["flags"]
