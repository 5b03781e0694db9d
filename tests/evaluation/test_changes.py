import pytest

from daq_app.evaluation.changes import Change, plan_changes, setup_of
from daq_app.plan.model import PlanText

PLAN = "sensors: shared.yaml\nchannels: {p: {sensor: P1}}\nsimulation: {seed: %d}\n"
SENSORS = "{P1: {sensitivity: %d mV/g}, spare: {sensitivity: %d mV/g}}"


@pytest.mark.parametrize("layout", ["%s", "format: 1\nsensors: %s"])
def test_only_what_bears_on_results_is_a_change(layout):
    old, new = (PlanText("", PLAN % n, layout % (SENSORS % (n, n))) for n in (1, 2))
    assert plan_changes(old, new) == [Change("sensors.P1.sensitivity", "1 mV/g", "2 mV/g")]


def test_only_the_conditioners_in_use_count():
    plan = "sensors: shared.yaml\nchannels: {p: {sensor: P1, conditioner: [a, b]}}"
    shared = "{P1: {}, conditioners: {b: {gain: %d}, spare: {gain: %d}}}"
    old, new = (PlanText("", plan, shared % (n, n)) for n in (1, 2))
    assert plan_changes(old, new) == [Change("conditioners.b.gain", "1", "2")]


def test_a_weighed_mass_and_a_field_leave_a_shot_its_history():
    def setup(*entered):
        return setup_of(PlanText("", "method: {kind: underwater, mass: 1 kg}", entered=entered))

    assert setup() == setup(("method.mass", "1003 g"), ("lot", "B7")) != setup(("method.mass", "1.2 kg"))
