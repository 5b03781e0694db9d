import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from daq_app.plan_files.examples import example_names, example_plan
from daq_app.plan_files.schema import plan_schema
from tests.plan.plan_variants import adding, changed, for_sensor


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(plan_schema())


def test_the_command_prints_a_valid_schema(daq):
    schema = json.loads(daq("schema").stdout)
    Draft202012Validator.check_schema(schema)
    assert schema == plan_schema()


def test_the_cases_and_examples_conform(validator, cases):
    paths = [*cases.glob("*.yaml"), *map(example_plan, example_names())]
    plans = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in paths]
    plans = [plan for plan in plans if "format" in plan]
    plans.append(yaml.safe_load(changed(for_sensor("serial: 1234", "calibrated: 2026-03-14"))))
    assert len(plans) > 10
    assert [error.message for plan in plans for error in validator.iter_errors(plan)] == []


@pytest.mark.parametrize(
    "changes",
    [
        {"rate:": "rat:"},
        adding("Mod1", "sync: cable"),
        {"format: 1": "format: 2"},
        {"format: 1": "method: {kind: guess}"},
        {"format: 1": "method: {mass: 1 kg}"},
        {"format: 1": "method: {kind: underwater, spacing: 1 m}"},
    ],
)
def test_an_editor_would_mark(validator, changes):
    assert not validator.is_valid(yaml.safe_load(changed(changes)))


def test_every_key_is_described(validator):
    sections = {"plan": validator.schema, **validator.schema["$defs"]}
    bare = [
        f"{name}.{key}"
        for name, section in sections.items()
        for key, entry in section.get("properties", {}).items()
        if not entry.get("description")
    ]
    assert bare == []
