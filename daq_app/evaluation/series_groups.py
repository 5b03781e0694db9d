"""Splits a series by its shots' values, and finds the masses and distances that must not be pooled."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from daq_app.errors import InputError
from daq_app.methods.common.charge import ChargeSettings
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.registry import method_of
from daq_app.plan.mistakes import fold, listed, nearest
from daq_app.plan.model import Channel, Plan
from daq_app.plan_files.entered_values import bare_key, is_plan_key
from daq_app.plan_files.shot_values import MASS_KEY, distance_key, gauges_of, keys_to_offer, value_of
from daq_app.plan_files.typed_settings import quantity_in, same_setting, typed_settings
from daq_app.results import Flag, Results
from daq_app.text.shots import shots_text
from daq_app.units import same_kind

# Weighed charges are never quite equal. Either share moves a scaled distance by a third of a per cent.
_ALIKE_MASSES = 0.01
_ALIKE_DISTANCES = _ALIKE_MASSES / 3
_MASS_OR_DISTANCE = re.compile(r"mass|charge|weight|distance|stand_?off")  # in a field's name
_EQUIVALENCE = "method.equivalence"
_MOST_NAMED = 4

Alike = Callable[[str, str, str], bool]  # of a key and two of its values


@dataclass(frozen=True)
class Member:
    """One shot of a series, or one row of a table, with its own plan."""

    reading: Reading
    plan: Plan

    def value(self, key: str) -> str:
        """A plan value, a field, the label or a table's cell, as it was typed; empty if there is none."""
        if is_plan_key(key):
            is_equivalence = fold(key) == _EQUIVALENCE and hasattr(self.plan.method, "equivalence")
            return value_of(self.plan, key) or ("1" if is_equivalence else "")
        texts = self.reading.texts
        return next((text for name, text in texts.items() if fold(name) == fold(bare_key(key))), "").strip()

    def values(self, keys: Iterable[str]) -> dict[str, str]:
        return {key: self.value(key) for key in keys}

    def charge(self, channel: str) -> ChargeSettings | None:
        """The channel's own method's settings if they describe a charge, or else the plan's."""
        own = (part.method for _, part in method_of(self.plan).parts(self.plan) if channel in part.channels)
        return next((each for each in (*own, self.plan.method) if isinstance(each, ChargeSettings)), None)


@dataclass(frozen=True)
class Group:
    values: dict[str, str]  # by key, as its first member has them
    members: list[Member]

    @property
    def label(self) -> str:
        return ", ".join(value or f"no {key}" for key, value in self.values.items())

    @property
    def names(self) -> list[str]:
        return [member.reading.name for member in self.members]

    def takes(self, values: dict[str, str], alike: Alike) -> bool:
        return all(alike(key, value, values[key]) for key, value in self.values.items())

    def series(self, simulated: bool) -> Series:
        """With the latest member's plan."""
        return Series(self.members[-1].plan, tuple(member.reading for member in self.members), simulated)


def same_value(key: str, one: str, other: str) -> bool:
    """`1 kg` is `1000 g`. A field without a unit is only text, so lot `007` is not lot `7`."""
    if one == other or is_plan_key(key):
        return same_setting(one, other) or (fold(one) == fold(other) and not quantity_in(one))
    return _is_quantity(one) and _is_quantity(other) and same_setting(one, other)


def nearly_same(key: str, one: str, other: str) -> bool:
    """Like `same_value`, but masses or distances may differ by too little to matter."""
    first, second = quantity_in(one), quantity_in(other)
    for unit, share in (("kg", _ALIKE_MASSES), ("m", _ALIKE_DISTANCES)):
        if first and second and same_kind(first.unit, unit) and same_kind(second.unit, unit):
            return math.isclose(first.to(unit), second.to(unit), rel_tol=share)
    return same_value(key, one, other)


def split(members: Sequence[Member], keys: Sequence[str], alike: Alike = same_value) -> list[Group]:
    """A group for each combination of the keys' values, in the order in which they first appear."""
    groups: list[Group] = []
    for member in members:
        values = member.values(keys)
        group = next((group for group in groups if group.takes(values, alike)), None)
        if group is None:
            groups.append(group := Group(values, []))
        group.members.append(member)
    return groups


def split_unlike(group: Group) -> list[Group]:
    """The parts of a group whose masses and distances are alike. As few keys as will do tell them apart."""
    keys: list[str] = []
    for key in _varying_keys(group.members, nearly_same):
        if len(split(group.members, [*keys, key], nearly_same)) > len(
            split(group.members, keys, nearly_same)
        ):
            keys.append(key)
    parts = split(group.members, keys, nearly_same)
    return [replace(part, values=group.values | part.values) for part in parts]


def refuse_unknown_keys(members: Sequence[Member], keys: Sequence[str]) -> None:
    plan = members[-1].plan
    texts = dict.fromkeys(name for member in members for name in member.reading.texts)
    for key in keys:
        if fold(bare_key(key)) in map(fold, texts) or any(member.value(key) for member in members):
            continue
        offered = list(texts | dict.fromkeys(each.key for each in keys_to_offer(plan)))
        known = [*offered, *typed_settings(plan.source)]
        near = next((name for name in known if fold(name).endswith(f".{fold(key)}")), nearest(key, known))
        advice = (
            f"Did you mean '{near}'?" if near else f"Use {listed(offered or ['a heading of the table'])}."
        )
        raise InputError(f"--by: no shot has a field or a plan value '{key}'. {advice}")


def flag_unlike(results: Results, group: Group) -> None:
    """Flag the series, and each channel that it concerns, if the group's masses or distances differ."""
    members = group.members
    unlike = _varying_keys(members, nearly_same)
    if close := [key for key in _varying_keys(members, same_value) if key not in unlike]:
        reason = f"These differ too little to keep the shots apart. {_values_text(members, close)}"
        results.flags.append(Flag("nearly-alike", reason, "good"))
    if not unlike:
        return
    options = " ".join(f"--by {_quoted(key)}" for key in split_unlike(group)[0].values)
    reason = (
        f"The means pool unlike shots. {_values_text(members, unlike)} Keep them apart: daq series {options}"
    )
    spoils = dict.fromkeys(key for each in (results, *results.channels.values()) for key in each.results)
    flag = Flag("unlike-shots", reason, "bad", tuple(spoils))
    results.flags.append(flag)
    results.headline = []  # such as a law that is fitted to the means with one mass
    concerns_all = any(not key.startswith("channels.") for key in unlike)
    for name, channel in results.channels.items():
        is_concerned = concerns_all or any(key in unlike for key in _keys_of_gauge(name))
        if is_concerned and members[-1].plan.channels.get(name, Channel()).role in ("measure", "monitor"):
            channel.flags.append(flag)


def _varying_keys(members: Sequence[Member], alike: Alike) -> list[str]:
    """The keys that set the size of a blast at a gauge, and that have more than one value."""
    by_plan = list({id(member.plan): member for member in members}.values())  # for speed in a long series
    names = dict.fromkeys(name for member in by_plan for name in gauges_of(member.plan))
    keys = [MASS_KEY, _EQUIVALENCE, "method.burst", *(key for name in names for key in _keys_of_gauge(name))]
    texts = {fold(name): name for member in members for name in member.reading.texts}
    keys += [
        name for folded, name in texts.items() if _MASS_OR_DISTANCE.search(folded) and not is_plan_key(name)
    ]
    varying = []
    for key in keys:
        typed = dict.fromkeys(member.value(key) for member in (by_plan if is_plan_key(key) else members))
        values = list(filter(None if is_plan_key(key) else _is_size, typed))
        if any(not alike(key, values[0], other) for other in values[1:]):
            varying.append(key)
    return varying


def _keys_of_gauge(name: str) -> tuple[str, ...]:
    return distance_key(name), f"channels.{name}.orientation", f"channels.{name}.method.mass"


def _is_size(text: str) -> bool:
    """Whether it is a mass or a length. A field named `charge` may also hold a type or a serial number."""
    found = quantity_in(text)
    return found is not None and any(same_kind(found.unit, unit) for unit in ("kg", "m"))


def _is_quantity(text: str) -> bool:
    """Lot `12A` is no current, so other units than a size's must stand apart from their number."""
    found = quantity_in(text)
    return _is_size(text) or bool(found and found.unit and " " in text)


def _values_text(members: Sequence[Member], keys: list[str]) -> str:
    groups = split(members, keys[:1])
    parts = [
        f"{each.values[keys[0]] or 'not given'} in {shots_text(each.names)}" for each in groups[:_MOST_NAMED]
    ]
    more = f"; and {len(groups) - _MOST_NAMED} more" if len(groups) > _MOST_NAMED else ""
    also = f" The same goes for {listed(keys[1:], 'and')}." if keys[1:] else ""
    return f"{keys[0]} is {'; '.join(parts)}{more}.{also}"


def _quoted(key: str) -> str:
    return f'"{key}"' if " " in key else key
