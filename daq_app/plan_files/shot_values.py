"""What changes from shot to shot: which keys to offer, how entries add up, and which need no restart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from daq_app.errors import InputError
from daq_app.plan.mistakes import fold, listed, nearest
from daq_app.plan.model import Channel, Plan, PlanText
from daq_app.plan.spelling import fields_by_key
from daq_app.plan_files.entered_values import bare_key, is_plan_key
from daq_app.plan_files.typed_settings import quantity_in, same_setting, typed_setting, typed_settings

Values = Mapping[str, str] | Iterable[tuple[str, str]]

MASS_KEY = "method.mass"
# Only the analysis and the simulated wave depend on these keys of a channel.
_LIVE_CHANNEL_KEYS = (
    *("description", "distance", "expected_peak", "filter", "limits"),
    *("method", "orientation", "polarity", "position", "window"),
)


@dataclass(frozen=True)
class OfferedKey:
    key: str  # as `--set` takes it
    label: str
    value: str  # as it stands now; empty if it is not given
    is_field: bool  # named in the plan's `fields`, or entered; else a mass or a distance that could be


def with_values(source: PlanText, values: Values) -> PlanText:
    """`source` with these values entered after its own. A blank plan value brings the plan's own back."""
    entered = {_slot(key): (key, value) for key, value in source.entered}
    for key, value in values.items() if isinstance(values, Mapping) else values:
        entered.pop(_slot(key), None)
        if value.strip() or not is_plan_key(key):
            entered[_slot(key)] = bare_key(key), value
    return replace(source, entered=tuple(entered.values()))


def plan_values(source: PlanText) -> dict[str, str]:
    """The entered values that replace the plan's own. The others are only text."""
    return {key: value for key, value in source.entered if is_plan_key(key)}


def without_fields(source: PlanText) -> PlanText:
    """`source` with only what can affect results. Shots that differ only in text then share their caches."""
    return replace(source, entered=tuple(plan_values(source).items())) if source.entered else source


def value_of(plan: Plan, key: str) -> str | None:
    """A field or a setting as it was typed; None if the plan has neither."""
    key = bare_key(key)
    if not is_plan_key(key):
        return next((value for name, value in plan.fields.items() if fold(name) == fold(key)), None)
    return typed_setting(plan.source, key) or _implied_value(plan, key)


def _implied_value(plan: Plan, key: str) -> str | None:
    """A distance that follows from a position, or a default that is a word, such as `side-on`."""
    owner, _, name = key.rpartition(".")
    section = plan.method if owner == "method" else plan.channels.get(owner.removeprefix("channels."))
    if isinstance(section, Channel) and name == "distance":
        return f"{section.distance_m:.6g} m" if section.distance_m else None
    word = getattr(section, name, None)
    return word if isinstance(word, str) else None


def gauges_of(plan: Plan) -> dict[str, Channel]:
    """The channels that measure the wave, and whose distance therefore matters."""
    return {name: channel for name, channel in plan.channels.items() if channel.role == "measure"}


def distance_key(channel: str) -> str:
    return f"channels.{channel}.distance"


def keys_to_offer(plan: Plan) -> list[OfferedKey]:
    """The plan's fields, then its mass and its gauges' distances. Each can be entered while armed."""
    labels = {MASS_KEY: "Mass"} if "mass" in fields_by_key(type(plan.method)) else {}
    for name, channel in gauges_of(plan).items():
        if typed_setting(plan.source, position := f"channels.{name}.position"):
            labels[position] = f"Position of {name}"
        elif channel.distance_m:
            labels[distance_key(name)] = f"Distance of {name}"
    keys = {_slot(key): (key, True) for key in plan.fields if not is_plan_key(key) or _is_live(key, plan)}
    keys |= {_slot(key): (key, _slot(key) in keys) for key in labels}
    return [
        OfferedKey(key, labels.get(key, key), value_of(plan, key) or "", is_field)
        for key, is_field in keys.values()
    ]


def refuse_restart(running: Plan, wanted: Plan) -> None:
    """Raise InputError if `wanted` differs in anything that the devices were set up with."""
    before, after = typed_settings(running.source), typed_settings(wanted.source)
    changed = [key for key in before | after if not same_setting(before.get(key), after.get(key))]
    if fixed := [key for key in changed if not _is_live(key, running)]:
        raise InputError(
            f"{listed(fixed, 'and')}: this cannot change while the recorder runs, as its devices would have "
            "to start again. Nothing was entered. Disarm and edit the plan, or start again with --set."
        )


def doubts_about(plan: Plan, keys: Iterable[str], known: Iterable[str]) -> list[str]:
    """A warning for each entered field that seems meant as a plan value, or as one of the `known` fields."""
    doubts, known = [], list(known)
    for key in (key for key in map(bare_key, keys) if not is_plan_key(key)):
        is_new = fold(key) not in map(fold, known)
        meant, value = _plan_key_like(key, plan), value_of(plan, key)
        if meant and value and not same_setting(value, value_of(plan, meant)):
            doubts.append(f"'{key}' is kept as text, and changes no result. For that, enter {meant}.")
        elif is_new and (near := nearest(key, known, cutoff=0.6)):
            doubts.append(f"'{key}' is kept as a new field. Did you mean '{near}'?")
    return doubts


def _plan_key_like(key: str, plan: Plan) -> str | None:
    candidates = {name: f"method.{name}" for name in fields_by_key(type(plan.method)) if name != "kind"}
    if "mass" in candidates and quantity_in(value_of(plan, key) or ""):
        candidates |= dict.fromkeys(("charge", "weight"), MASS_KEY)
    if placed := [name for name, channel in plan.channels.items() if channel.distance_m]:
        candidates["distance"] = distance_key(placed[0])
    candidates |= {fold(f"{name}.distance"): distance_key(name) for name in plan.channels}
    misspelt = nearest(key, candidates.values(), cutoff=0.8) if "." in key else None
    return candidates.get(fold(key), misspelt)


def _is_live(key: str, plan: Plan) -> bool:
    section, _, rest = fold(key).partition(".")
    if section != "channels":
        return section == "coverage" or (section == "method" and rest != "kind")
    prefixes = (f"{fold(name)}.{own}." for name in plan.channels for own in _LIVE_CHANNEL_KEYS)
    return f"{rest}.".startswith(tuple(prefixes))


def _slot(key: str) -> str:
    """The same for keys that replace each other, such as a channel's position and its distance."""
    slot = fold(bare_key(key))
    if not is_plan_key(slot):
        return slot
    if slot.startswith("channels.") and slot.endswith(".position"):
        return slot.removesuffix("position") + "distance"
    return slot.removesuffix(".value")
