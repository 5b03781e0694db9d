"""Rules that check the trigger against the channels and devices."""

from collections.abc import Callable, Iterator
from functools import partial

from daq_app.plan.mistakes import Keys, unknown_name
from daq_app.plan.model import Condition, Mistake, Plan, Trigger
from daq_app.plan.rules.channels import unit_of
from daq_app.plan.scaling import NoSensitivity, output_limit
from daq_app.plan.wiring import range_in_unit, range_v
from daq_app.units import Quantity, format_si, same_kind

MAX_RECORD_S = 86_400.0


def rules_for(plan: Plan, recording: bool) -> Iterator[Callable[[], Iterator[Mistake]]]:
    if plan.trigger is None:
        return
    conditions: dict[Keys, Condition] = {("trigger",): plan.trigger}
    conditions |= {("trigger", "any", i): one for i, one in enumerate(getattr(plan.trigger, "any", ()))}
    for keys, condition in conditions.items():
        yield from (partial(rule, condition, keys) for rule in (_check_complete, _check_slope, _check_window))
        for name in getattr(condition, "channels", ()):
            yield partial(_check_against_channel, plan, name, condition, keys)
    yield partial(_check_record_length, plan, plan.trigger)
    if recording:
        yield partial(_check_external, plan, plan.trigger)


def _check_complete(condition: Condition, keys: Keys) -> Iterator[Mistake]:
    has_level = condition.level is not None or condition.window is not None
    if condition.level is not None and condition.window is not None:
        yield Mistake(
            (*keys, "window"), "both a level and a window are given. Keep one, or list them under 'any'."
        )
    elif condition.channels and not has_level:
        yield Mistake((*keys, "level"), "this is missing. Add the level to cross, or a 'window' to leave.")
    elif not condition.channels and (has_level or not isinstance(condition, Trigger)):
        yield Mistake((*keys, "channel"), "this is missing. Add the name of the channel to watch.")
    elif not condition.channels:
        for key in ("slope", "hysteresis", "min_duration_s"):
            if getattr(condition, key):
                message = "this applies only to a channel's level. Add 'channel' and 'level', or remove it."
                yield Mistake((*keys, key.removesuffix("_s")), message)


def _check_slope(condition: Condition, keys: Keys) -> Iterator[Mistake]:
    of_window = condition.slope in ("leaving", "entering")
    if of_window and condition.window is None and condition.level is not None:
        yield Mistake(
            (*keys, "slope"), f"'{condition.slope}' is for a window. Use rising, falling or either."
        )
    if condition.slope and not of_window and condition.window is not None and condition.level is None:
        yield Mistake((*keys, "slope"), f"'{condition.slope}' is for a level. Use leaving or entering.")


def _check_window(condition: Condition, keys: Keys) -> Iterator[Mistake]:
    if condition.window:
        low, high = condition.window
        if same_kind(low.unit, high.unit) and low.to(high.unit) >= high.value:
            yield Mistake((*keys, "window"), f"{low} is not below {high}. Write the lower level first.")


def _check_against_channel(plan: Plan, name: str, condition: Condition, keys: Keys) -> Iterator[Mistake]:
    if name in plan.disabled:
        yield Mistake(
            (*keys, "channel"), f"{name} has 'enabled: false'. Enable it, or watch another channel."
        )
        return
    if not plan.channels:
        return  # a replay then takes every channel of its recording
    if name not in plan.channels:
        yield Mistake((*keys, "channel"), unknown_name("channel", name, plan.channels))
        return
    unit = unit_of(plan, name)
    levels = [("window", edge) for edge in getattr(condition, "window", None) or ()]
    levels += [(key, getattr(condition, key, None)) for key in ("level", "hysteresis")]
    for key, level in levels:
        if level is None or unit is None:
            continue
        if not same_kind(level.unit, unit):
            yield Mistake((*keys, key), f"{name} reads {unit}, and {level.misfit(unit)}")
        elif message := _out_of_range_message(plan, name, level):
            yield Mistake((*keys, key), message)


def _out_of_range_message(plan: Plan, name: str, level: Quantity) -> str:
    """The message for a level outside the channel's range; empty if it is inside or the range is unknown."""
    try:
        reach = range_in_unit(plan, name)
    except NoSensitivity:
        return ""
    if reach and (clips := output_limit(plan, name)) and abs(level.to(reach[1])) >= clips[0] < reach[0]:
        limit = Quantity(clips[0], reach[1]).to(level.unit)
        return (
            f"{level} is beyond the output limit of {clips[1]}, ±{limit:.4g} {level.unit}, "
            "so it would never trigger. Use a level inside it, or a lower gain."
        )
    if reach is None or abs(level.to(reach[1])) < reach[0]:
        return ""
    limit = Quantity(*reach).to(level.unit)
    at_input = "" if reach[1] == "V" else f" at ±{range_v(plan, name):g} V"
    return (
        f"{level} is outside the range of {name}, ±{limit:.4g} {level.unit}{at_input}, "
        "so it would never trigger. Use a level inside it, or a wider range."
    )


def _check_record_length(plan: Plan, trigger: Trigger) -> Iterator[Mistake]:
    for key, seconds in (("pre", trigger.pre_s), ("post", trigger.post_s)):
        if seconds > MAX_RECORD_S:
            yield Mistake(("trigger", key), f"{seconds:g} s is over the limit of 24 h. Check its unit.")
    for name, device in plan.devices.items():
        rate_hz = device.model.rate_for(device.rate_hz)
        if rate_hz and trigger.post_s * rate_hz < 1:
            least = format_si(1 / rate_hz, "s")
            yield Mistake(
                ("trigger", "post"), f"this is less than one sample of {name}. Use more than {least}."
            )


def _check_external(plan: Plan, trigger: Trigger) -> Iterator[Mistake]:
    if trigger.external and plan.devices and not any(device.terminal for device in plan.devices.values()):
        yield Mistake(
            ("trigger", "external"),
            "no device takes the line. "
            "Add the terminal that it is plugged into, like 'terminal: PFI0', to a device.",
        )
