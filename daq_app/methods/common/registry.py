"""Finds a method by its kind: `air-blast` is the `METHOD` of `daq_app.methods.air_blast`."""

import pkgutil
from importlib import import_module
from typing import Any

from daq_app import methods
from daq_app.methods.common.method import Method
from daq_app.methods.common.whole_plan import WholePlan
from daq_app.plan.model import Plan


def method_kinds() -> list[str]:
    names = (module.name for module in pkgutil.iter_modules(methods.__path__))
    return sorted(name.replace("_", "-") for name in names if name != "common")


def find_method(kind: str) -> Method[Any]:
    method: Method[Any] = import_module(f"{methods.__name__}.{kind.replace('-', '_')}").METHOD
    return method


def method_of(plan: Plan) -> WholePlan:
    """What checks, simulates and analyses the plan's shots, with every channel's role and own method."""
    return WholePlan(find_method)
