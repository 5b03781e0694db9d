import pytest

from daq_app.evaluation.changes import Change, plan_changes
from daq_app.plan.model import PlanText

PLAN = "sensors: shared.yaml\nchannels: {p: {sensor: P1}}\nsimulation: {seed: %d}\n"
SENSORS = "{P1: {sensitivity: %d mV/g}, spare: {sensitivity: %d mV/g}}"


@pytest.mark.parametrize("layout", ["%s", "format: 1\nsensors: %s"])
def test_only_what_bears_on_results_is_a_change(layout):
    old, new = (PlanText("", PLAN % n, layout % (SENSORS % (n, n))) for n in (1, 2))
    assert plan_changes(old, new) == [Change("sensors.P1.sensitivity", "1 mV/g", "2 mV/g")]
