import gc
import os
import sys
from contextlib import suppress

import psutil
import pytest

from daq_app.methods.common import second_core
from daq_app.report.json_lines import results_json
from daq_app.signals import Signal
from tests.methods.made_records import TIME_S, friedlander, results_of

pytestmark = pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="It needs a second core.")

PLAN = "sensors: {B: {sensitivity: 1 V/kPa, uncertainty: {standard: 1 %}}}\nmethod: air-blast\nchannels:\n"
PLAN += "".join(f"  p{place}: {{sensor: B, distance: {place} m}}\n" for place in range(4, 16))
SHORT_S = TIME_S[::4]
TRACES = {
    f"p{m}": friedlander(700 / m**1.7, (m - 4) / 380, 2e-3 * m**0.35, time_s=SHORT_S) for m in range(4, 16)
}
TRACES["p14"] = -TRACES["p14"]


def analysed():
    return results_json(results_of(PLAN, TRACES, time_s=SHORT_S))


@pytest.fixture
def helper():
    second_core.stop_helper()
    known = set(psutil.Process().children())
    second_core.start_helper(wait=True)
    (started,) = set(psutil.Process().children()) - known
    yield started
    second_core.stop_helper()


def test_the_helper_gives_the_same_results_and_its_death_costs_none(helper, monkeypatch):
    from daq_app.methods.air_blast import gauge

    measured, find_front = [], gauge.find_front
    monkeypatch.setattr(gauge, "find_front", lambda *given: measured.append(1) or find_front(*given))
    shared = analysed()
    assert 0 < len(measured) < 12
    measured.clear()
    assert "inverted" in shared["channels"]["p14"]["flags"]
    for process in (helper, *helper.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):  # on Windows, its launcher and its console host end with it
            process.kill()
    assert analysed() == shared
    assert len(measured) == 12


def test_a_shared_shot_is_freed_without_the_garbage_collector(helper):
    def signals():
        return sum(type(each) is Signal for each in gc.get_objects())

    gc.collect()
    before = signals()
    gc.disable()
    try:
        analysed()
        assert signals() == before
    finally:
        gc.enable()


@pytest.mark.skipif(
    sys.platform == "win32" and sys.prefix != sys.base_prefix, reason="It would suspend only a launcher."
)
def test_a_helper_that_hangs_is_ended_and_costs_no_result(helper, monkeypatch):
    expected = analysed()
    monkeypatch.setattr(second_core, "_LEAST_PATIENCE_S", 0.05)
    helper.suspend()
    assert analysed() == expected
    assert not helper.is_running()
