"""Each ailment's likely cause, what to check, and the results that it spoils."""

from dataclasses import dataclass, replace

from daq_app.methods.common.result_names import RESULT_GROUPS
from daq_app.plan.mistakes import listed
from daq_app.results import ChannelResults, Findings, Flag, Mark, Quality

_HEIGHTS = ("peak", "impulse")
_TAIL = ("duration", "impulse")
WHOLE_SHAPE = ("peak", "duration", "impulse")
_ALL = ("peak", "arrival", "duration", "impulse")


@dataclass(frozen=True)
class _Ailment:
    advice: str
    spoils: tuple[str, ...]
    quality: Quality = "suspect"


_AILMENTS = {
    # The trace against the expected shape
    "interference": _Ailment(
        "Check the screens of the cables, and keep them away from the firing line.", (), "good"
    ),
    "spike": _Ailment("It is likely electrical. Check the cable, its screen and the firing line.", _ALL),
    "inverted": _Ailment("Check the wiring, or give the channel 'polarity: negative'.", _HEIGHTS),
    "saturated": _Ailment("Check the conditioner's output limit, and lower its gain.", WHOLE_SHAPE, "bad"),
    "slow-front": _Ailment(
        "Look for a filter that the plan does not name, or a long cable on too little current.",
        (*WHOLE_SHAPE, "rise time"),
    ),
    "slew-limited": _Ailment(
        "Supply more current, shorten the cable, or use a less sensitive gauge.", (*WHOLE_SHAPE, "rise time")
    ),
    "low-pass": _Ailment("Set it higher.", ("peak", "rise time", "duration")),
    "rounded-front": _Ailment("Give the sensor's rise_time, or look for a filter.", (), "good"),
    "broken": _Ailment("The gauge or its cable may have broken. Check both.", _TAIL),
    "zero-shift": _Ailment(
        "Heat or strain may have moved the zero. Check the gauge's cover and mount.", _TAIL
    ),
    "undershoot": _Ailment("Check the time constant of the gauge and its conditioner.", _TAIL),
    "ringing": _Ailment("The mount may be ringing. Check that it is tight and stiff.", WHOLE_SHAPE),
    "second-front": _Ailment("Look for a surface near the gauge or the charge that reflects.", WHOLE_SHAPE),
    "reflection-in-window": _Ailment(
        "Look for a surface that reflects, or shorten the window.", ("impulse",)
    ),
    "drift": _Ailment("Look for hum, or for a gauge that has not settled.", WHOLE_SHAPE),
    "clipped": _Ailment(
        "Choose a wider range, or a less sensitive gauge.", (*WHOLE_SHAPE, "rise time"), "bad"
    ),
    "ends-in-front": _Ailment(
        "That may be the real event. Look for its safety record, and at the trigger.", ("peak",)
    ),
    "late-start": _Ailment("Lengthen trigger.pre, or lower the trigger's level.", _ALL, "bad"),
    "unexplained": _Ailment(
        "No cause can be named. Look at the trace, and check the gauge and its cable.", WHOLE_SHAPE
    ),
    # Against the neighbours
    "odd-height": _Ailment("Check the conditioner's gain, the sensitivity and the distance.", _HEIGHTS),
    "odd-tail": _Ailment("Check the gauge's cover, its mount and its time constant.", WHOLE_SHAPE),
    "gauges-disagree": _Ailment(
        "These gauges cannot show which is wrong. Check each gain and distance.", _HEIGHTS
    ),
    "swapped": _Ailment("Their cables may be swapped. Check which gauge is on which input.", _ALL, "bad"),
    "travel-time": _Ailment("Check the distances, and which gauge is on which input.", ("arrival",)),
    "crosstalk": _Ailment("That is no wave. Check the screens of the cables, and the conditioner.", _ALL),
    # Against the blind gauge and time zero
    "not-quiet": _Ailment("The others have picked this up too. Check the screens and the mounts.", ()),
    "pickup": _Ailment("This gauge has picked that up too. Check the screens and the mounts.", WHOLE_SHAPE),
    "too-early": _Ailment("That is no wave from this shot. Check the screen of the cable.", _ALL, "bad"),
    "no-time-zero": _Ailment(
        "Check the line, its supply, and that trigger.pre reaches back to it.", (), "bad"
    ),
    "unclear-time-zero": _Ailment("Check the line and its contacts, or give the channel a window.", ()),
    "late-time-zero": _Ailment("It may not mark the shot. Check what opens or closes the line.", ()),
    # Against the front's speed
    "off-speed": _Ailment("Check method.air and the distances, then the gain and the sensitivity.", _HEIGHTS),
    "charge-differs": _Ailment("Check method.mass, and whether the whole charge went off.", (), "good"),
    # Against the prediction and the earlier shots
    "off-prediction": _Ailment(
        "Check the gain and the sensitivity, then the charge and the distance.", _HEIGHTS
    ),
    "changed": _Ailment("Check what was changed since, and the gauge's calibration.", _HEIGHTS),
}


def advice_for(code: str) -> str:
    """What to check for this ailment; empty for a flag that is not one."""
    return _AILMENTS[code].advice if code in _AILMENTS else ""


def ailment_flag(
    code: str, seen: str, results: set[str] | None = None, spoils: tuple[str, ...] | None = None
) -> Flag:
    """The flag for what was `seen`, on a channel that has these `results`. `spoils` names result groups."""
    ailment = _AILMENTS[code]
    results = results or {name for names in RESULT_GROUPS.values() for name in names}
    named = ailment.spoils if spoils is None else spoils
    groups = [group for group in named if results & set(RESULT_GROUPS[group])]
    cost = f" This spoils {listed([f'the {group}' for group in groups], 'and')}." if groups else ""
    spoiled = tuple(name for group in groups for name in RESULT_GROUPS[group] if name in results)
    return Flag(code, f"{seen} {ailment.advice}{cost}", ailment.quality, spoiled)


def report(
    channel: ChannelResults,
    code: str,
    seen: str,
    at_s: float | tuple[float, float] | None = None,
    spoils: tuple[str, ...] | None = None,
    quality: Quality | None = None,
) -> Flag:
    """Flags the channel with an ailment, and marks the moment or the span `at_s` on its trace."""
    flag = ailment_flag(code, seen, {*channel.results, *channel.absent}, spoils)
    span_s = at_s if at_s is None or isinstance(at_s, tuple) else (at_s, at_s)
    channel.flags.append(replace(flag, quality=quality or flag.quality, at_s=span_s))
    if span_s:
        channel.marks.append(Mark(code.replace("-", " "), sum(span_s) / 2))
    return flag


def is_spoiled(channel: Findings, result: str) -> bool:
    """Whether the result is absent, a bound, or spoiled by a flag, and so says nothing of other gauges."""
    found = channel.results.get(result)
    if found is None or found.lower_bound or not (found.value or result in RESULT_GROUPS["arrival"]):
        return True
    return any(result in flag.spoils if flag.spoils else flag.quality == "bad" for flag in channel.flags)


def factor_text(factor: float) -> str:
    """`9.8 times` or `0.51 times`."""
    return f"{float(f'{factor:.2g}'):g} times"
