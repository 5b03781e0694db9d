"""Plans for tests, written as changes to one small plan."""

from dataclasses import replace

import pytest

from daq_app.errors import InputError
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import TO_RECORD, parse_plan

PLAN = """\
format: 1
devices:
  scope: {model: PXIe-5160, resource: Slot2, rate: 12.5 MS/s}
  cdaq: {model: NI 9234, resource: Mod1, rate: 51.2 kS/s}
sensors:
  P1:
    model: W138A10
    sensitivity: 0.073 mV/kPa
    resolution: 0.14 kPa
    rise_time: 1.5 µs
    uncertainty: {expanded: 3 %, k: 2}
channels:
  fast: {device: scope, input: 0, sensor: P1, range: 5 V, unit: MPa}
  slow: {device: cdaq, input: 1, sensor: P1}
trigger: {channel: fast, level: 2 MPa, pre: 5 ms, post: 95 ms}
"""


def changed(changes=None, text=PLAN):
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new, 1)
    return text


def adding(after, keys):
    """The change that puts more keys into a one-line entry."""
    return {after: f"{after}, {keys}"}


def for_sensor(*lines):
    return {"model: W138A10": "\n    ".join(("model: W138A10", *lines))}


def plan_with(changes=None, text=PLAN, needs=TO_RECORD):
    return parse_plan(PlanText("plan.yaml", changed(changes, text)), needs)


def mistakes_with(changes=None, text=PLAN, needs=TO_RECORD):
    with pytest.raises(InputError) as refusal:
        plan_with(changes, text, needs)
    return str(refusal.value).splitlines()


def meaning(plan):
    return replace(plan, source=PlanText())
