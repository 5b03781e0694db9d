"""Values that are entered for a shot, on top of a plan."""

from dataclasses import replace

import pytest

from daq_app.errors import InputError
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.plan_files.shot_values import doubts_about, keys_to_offer, refuse_restart, value_of, with_values
from daq_app.plan_files.typed_settings import same_setting

TEXT = """\
devices:
  scope: {model: PXIe-5160, resource: a, rate: 1 MS/s}
sensors:
  P1: &gauge {sensitivity: 100 mV/MPa}
  P2: *gauge
channels:
  p2.5m: {input: 0, sensor: P1, distance: 2.5 m}
  far: {input: 1, sensor: P2, distance: 8 m}
trigger: {channel: far, level: 1 MPa, pre: 1 ms, post: 9 ms}
fields: {lot: 007, Lot no.: no, operator: ""}
method:
  kind: underwater
  mass: {value: 1 kg, standard: 3 %}
"""


def plan_with(*steps, text=TEXT):
    source = PlanText("plan.yaml", text)
    for values in steps:
        source = with_values(source, values)
    return parse_plan(source)


@pytest.mark.parametrize("text", ["007", "1e3", "no", "12:30", "=A1", " a=b ", "[x", "{", "Ünal 雪", ""])
def test_a_field_stays_as_it_was_typed(text):
    assert plan_with({"OPERATOR": text}).fields == {"lot": "007", "Lot no.": "no", "operator": text}


def test_a_new_mass_keeps_its_uncertainty_and_a_blank_brings_the_plan_s_own_back():
    mass = plan_with({"method.mass": "2500 g"}).method.mass
    assert (mass.value.to("kg"), str(mass.standard)) == (2.5, "3 %")
    assert plan_with({"method.mass": "2 kg"}, {"Method.Mass.Value": ""}).source.entered == ()


def test_a_value_changes_only_its_own_entry():
    plan = plan_with({"sensors.P1.sensitivity": "50 mV/MPa", "channels.p2.5m.distance": "300 cm"})
    assert [sensor.sensitivity.value for sensor in plan.sensors.values()] == [50, 100]
    assert [channel.distance_m for channel in plan.channels.values()] == [3, 8]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("method.mass", "2", "has no unit"),
        ("method.mass", "-2 kg", "negative"),
        ("method.mas", "2 kg", "'mass'"),
        ("channels.fra.distance", "2 m", "fra"),
        ("channels.far", "2 m", "names no key"),
        ("lot", "two\nlines", "one line"),
    ],
)
def test_a_bad_value_is_explained_and_blames_no_line_of_the_file(key, value, words):
    with pytest.raises(InputError, match=f"^plan.yaml, as entered: .*{words}"):
        plan_with({key: value})


def test_the_keys_to_offer_are_the_fields_the_mass_and_the_distances():
    offered = keys_to_offer(plan_with({"method.mass": "2 kg", "trigger.level": "2 MPa"}))
    assert [(each.key, each.value) for each in offered] == [
        ("lot", "007"),
        ("Lot no.", "no"),
        ("operator", ""),
        ("method.mass", "2 kg"),
        ("channels.p2.5m.distance", "2.5 m"),
        ("channels.far.distance", "8 m"),
    ]


@pytest.mark.parametrize(
    "values",
    [
        {"trigger.level": "2 MPa"},
        {"channels.far.range": "1 V"},
        {"channels.far.enabled": "true"},
        {"sensors.P1.sensitivity": "1 V/MPa"},
        {"devices.scope.rate": "2 MS/s"},
    ],
)
def test_what_the_devices_were_set_up_with_needs_a_restart(values):
    live = {
        "lot": "B",
        "method.water.depth": "9 m",
        "channels.p2.5m.distance": "3 m",
        "trigger.pre": "0.001 s",
    }
    refuse_restart(plan_with(), plan_with(live))
    with pytest.raises(InputError, match=f"^{next(iter(values))}: this cannot change"):
        refuse_restart(plan_with(), plan_with(live, values))


@pytest.mark.parametrize(
    ("key", "value", "meant"),
    [
        ("mass", "2 kg", "method.mass"),
        ("far.distance", "9 m", "channels.far.distance"),
        ("channel.far.distance", "9 m", "channels.far.distance"),
        ("opertor", "Kim", "'operator'"),
        ("mass", "1000 g", None),
        ("charge", "C4", None),
        ("weather", "dry", None),
    ],
)
def test_a_field_that_seems_meant_as_something_else_is_doubted(key, value, meant):
    doubts = doubts_about(plan_with({key: value}), [key], plan_with().fields)
    assert [meant in doubt for doubt in doubts] == [True] if meant else not doubts


def test_settings_are_compared_by_what_they_mean():
    assert same_setting("1 kg", "1000 g")
    assert same_setting("[3 m, 4 m]", "[300cm, 4 m]")
    assert not same_setting("1 kg", "1001 g")
    assert not same_setting("1 kg", "1 m")
    assert value_of(replace(plan_with(), fields={}), "lot") is None
