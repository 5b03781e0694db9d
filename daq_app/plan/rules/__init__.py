"""Consistency checks between the keys of a plan.

Each rule checks only one thing, because a rule that uses an invalid value is skipped completely.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from daq_app.plan.mistakes import CONTROL, Found
from daq_app.plan.model import Mistake, Plan
from daq_app.plan.rules import channels, conditioning, devices, sensors, trigger

Rule = Callable[[], Iterable[Mistake]]


def rules_for(plan: Plan, recording: bool) -> Iterator[Rule]:
    """Yield every rule for this plan. A plan that is not for `recording` need not give its full wiring."""
    groups: list[tuple[str, Iterable[str], Iterable[Callable[[Plan, str], Found]]]] = [
        ("devices", plan.devices, devices.RULES + (devices.TO_RECORD if recording else ())),
        ("sensors", plan.sensors, sensors.RULES),
        ("conditioners", plan.conditioners, conditioning.RULES),
        (
            "channels",
            plan.channels,
            channels.RULES + conditioning.CHANNEL_RULES + (channels.TO_RECORD if recording else ()),
        ),
    ]
    for section, entries, rules in groups:
        for name in entries:
            yield partial(_check_name, section, name)
            yield from (
                partial(_mistakes_under, (section, name), partial(rule, plan, name)) for rule in rules
            )
    yield from trigger.rules_for(plan, recording)
    yield partial(_check_coverage, plan)
    yield partial(_check_any_enabled, plan)


def _mistakes_under(keys: tuple[str, str], rule: Callable[[], Found]) -> Iterator[Mistake]:
    for key, message in rule():
        yield Mistake((*keys, *filter(None, key.split("."))), message)


def _check_name(section: str, name: str) -> Iterator[Mistake]:
    if CONTROL.search(name) or not 0 < len(name) <= 100:
        yield Mistake((section, name), "a name is one line of 1 to 100 characters. Rename it.")


def _check_coverage(plan: Plan) -> Iterator[Mistake]:
    if {"k", "probability"} <= plan.coverage.model_fields_set:
        yield Mistake(("coverage",), "both 'probability' and 'k' are given. Keep one.")


def _check_any_enabled(plan: Plan) -> Iterator[Mistake]:
    if plan.disabled and not plan.channels:
        yield Mistake(("channels",), "every channel has 'enabled: false'. Enable one.")
