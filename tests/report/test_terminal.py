import re

import pytest

from daq_app.methods.common.ailments import ailment_flag
from daq_app.report.terminal import print_results
from daq_app.results import ChannelResults, Flag, Results
from daq_app.uncertainty.measurement import Measurement

PEAKS = {name: Measurement(15.0, "kPa", 0.1, 2) for name in ("best_peak", "peak", "corrected_peak")}


def channel(flags=(), **fields):
    return ChannelResults(unit="kPa", results=PEAKS, headline=["best_peak"], flags=list(flags), fields=fields)


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def show(results, brief=True):
        print_results(results, brief=brief)
        return capsys.readouterr().out

    return show


def test_the_verdict_leads_and_the_peak_to_quote_comes_before_the_recorded_one(printed):
    channels = {"a": channel(), "b": channel([ailment_flag("broken", "It jumps.")])}
    text = printed(Results(file="x", channels=channels, fields={"fields": {"lot": "007", "operator": ""}}))
    _, entered, verdict, heads, *_ = filter(None, text.splitlines())
    assert entered == "lot=007"
    assert verdict.startswith("SUSPECT  b: broken. The gauge or its cable may have broken.")
    assert re.split(" {2,}", heads) == ["Channel", "Best peak", "Recorded peak", "Quality"]


def test_in_a_narrow_terminal_a_peak_keeps_its_limits_and_its_quality_beside_it(printed):
    name = "north_wall_gauge_in_the_second_row"
    told = {
        "description": "On the frame",
        "filter": "CFC 60",
        "conformity": "fail",
        "conformity_reason": "Too high.",
    }
    text = printed(Results(channels={name: channel([Flag("drift", "It drifts.")], **told)}))
    assert re.search(rf"^{name} +15.00 ± 0.20 kPa +fail +suspect$", text, re.MULTILINE)
    assert all(words in text for words in ("FAIL", "(k = 2)", "CFC 60, On the frame", "Too high."))


def test_warnings_that_were_armed_past_take_one_entry_and_are_all_counted(printed):
    flags = [Flag("override", f"Armed past a warning: p{n}: Slow.", "good") for n in range(4)]
    text = printed(Results(channels={"a": channel()}, flags=flags), brief=False)
    assert (text.count("Armed past"), "all 4 warnings" in " ".join(text.split())) == (1, True)
