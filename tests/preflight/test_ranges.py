"""Advice is tested by following it."""

import re

import pytest

from daq_app.acquisition.rig.source import Source
from daq_app.preflight.checklist import check_plan
from daq_app.preflight.grouping import standing_of
from daq_app.preflight.probe import probe_devices
from tests.plan.plan_variants import plan_with

TWINS = Source("twins", paced=False)
PLAN = """\
devices: {{card: {{model: {model}, rate: 100 kS/s}}}}
sensors: {{S: {{sensitivity: {sensitivity}, uncertainty: {{standard: 1 %}}}}}}
conditioners: {{amp: {{gain: {gain}, output_limit: {limit}}}}}
channels:
  a: {{input: 0, sensor: S, conditioner: amp, range: {range}, expected_peak: {peak} kPa{more}}}
trigger: {{{trigger}pre: 1 ms, post: 1 ms}}
"""
USUAL = {"model": "PXIe-5160", "sensitivity": "10 mV/kPa", "gain": "1", "limit": "100 V", "range": "5 V"}


def made(**values):
    return plan_with(text=PLAN.format(**USUAL | {"more": "", "trigger": ""} | values))


def about_range(folder, **values):
    checks = check_plan(made(**values), TWINS, folder)
    return [
        check
        for check in checks
        if check.topic in ("headroom", "range-advice", "bits") and standing_of(check) != "go"
    ]


def advised(checks):
    return dict(found for check in checks for found in re.findall(r"'(range|gain): ([^']+)'", check.message))


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ({"peak": 36.5}, {"range": "1 V"}),  # 0.365 V, so 13.7 times
        ({"peak": -36.5}, {"range": "1 V"}),
        ({"peak": 51}, {"range": "2.5 V"}),  # 1 V would leave less than twice the peak
        ({"peak": 10, "gain": 10}, {"range": "2.5 V"}),
        ({"peak": 30, "trigger": "channel: a, window: [-80 kPa, 5 kPa], "}, {"range": "2.5 V"}),
        ({"peak": 400}, {"range": "10 V"}),
        ({"peak": 600}, {"range": "25 V"}),
        ({"peak": 1500}, {"range": "25 V"}),  # 1.67 times is the best that it has
        ({"peak": 30, "gain": 100, "limit": "10 V", "range": "25 V"}, {"gain": "10"}),
        ({"peak": 30, "gain": 100, "model": "PXIe-4497", "range": "10 V"}, {"gain": "10"}),
        (
            {"peak": 450, "sensitivity": "1 pC/kPa", "gain": "20 mV/pC", "limit": "10 V", "range": "25 V"},
            {"gain": "10 mV/pC"},
        ),
    ],
)
def test_following_the_advice_leaves_no_objection(tmp_path, values, advice):
    assert advised(about_range(tmp_path, **values)) == advice
    left = about_range(tmp_path, **values | advice)
    assert [check.status for check in left if check.status != "go"] == []
    assert about_range(tmp_path, **values | advice | advised(left)) == []


def test_the_gain_that_is_promised_is_the_gain_that_a_simulated_card_shows(tmp_path):
    (advice,) = (check for check in about_range(tmp_path, peak=36.5) if check.remark)
    promised = map(float, re.search(r"from (\S+) % to (\S+) %", advice.message).groups())
    for volts, per_cent in zip(("5 V", "1 V"), promised, strict=True):
        (noise,) = (one for one in probe_devices(made(peak=36.5, range=volts), TWINS) if one.topic == "noise")
        assert float(noise.figure.split()[0]) == pytest.approx(per_cent, rel=0.1)


def test_a_conditioner_that_clips_first_sets_the_headroom(tmp_path):
    (check,) = about_range(tmp_path, peak=200, limit="2.4 V")
    assert (check.status, check.figure) == ("warning", "1.20×")
    assert "output limit of amp" in check.message
    assert check.message.endswith("Use a less sensitive sensor.")


def test_a_50_ohm_input_is_not_sent_to_a_range_that_it_lacks(tmp_path):
    (check,) = about_range(tmp_path, peak=300, range="2.5 V", more=", impedance: 50 ohm")
    assert (check.status, advised([check])) == ("no-go", {})


def test_headroom_is_not_given_up_for_a_gain_that_no_result_would_show(tmp_path):
    assert about_range(tmp_path, peak=36.5, model="PXIe-4497", range="10 V") == []
