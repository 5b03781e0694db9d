"""A sound rig on each packaged example gives no warning and a good shot."""

import json
from datetime import date, timedelta
from functools import partial

import pytest

from daq_app.acquisition.rig.source import Source
from daq_app.evaluation.shot import evaluate_file
from daq_app.plan_files.examples import example_names, example_plan
from daq_app.plan_files.reader import load_plan
from daq_app.preflight.gauges import gauge_checks
from daq_app.report.verdict import verdict_of

AILING = {"ailments": {"p3m", "p4m", "p6m", "p8m"}}  # on purpose
pytestmark = pytest.mark.parametrize("name", example_names())


def test_the_check_has_no_warning_and_no_advice(daq, tmp_path, name):
    result = daq("check", example_plan(name), "--simulate", "--out", tmp_path, "--json")
    outcome = json.loads(result.stdout)
    assert (result.exit_code, outcome["verdict"], outcome["simulated"]) == (0, "go", True)
    assert {"step", "noise", "read-back", "disk", "memory"} <= {check["topic"] for check in outcome["checks"]}
    assert [check for check in outcome["checks"] if check["status"] != "go"] == []
    assert not any(check["remark"] for check in outcome["checks"] if check["topic"] == "range-advice")


def test_no_calibration_falls_due_in_years_to_come(name):
    plan = load_plan(example_plan(name))
    for years in (1, 20):
        checks = gauge_checks(plan, date.today() + timedelta(366 * years))
        assert [check for check in checks if check.status != "go"] == []


def test_a_run_is_armed_past_nothing_and_its_shot_is_good(daq, tmp_path, monkeypatch, name):
    monkeypatch.setattr("daq_app.cli.run.Source", partial(Source, paced=False))
    result = daq(
        "run", example_plan(name), "--simulate", "--headless", "--shots", 1, "--out", tmp_path, "--json"
    )
    evaluated = evaluate_file(json.loads(result.stdout)["file"])
    assert evaluated.record.shot.overrides == ()
    concerns = verdict_of(evaluated.results).concerns
    assert {each for concern in concerns for each in concern.channels or [""]} == AILING.get(name, set())
