"""Finds the `limits` in a plan that name no result, or are in the wrong kind of unit."""

from collections.abc import Collection, Iterator

from daq_app.methods.common.result_names import RESULT_GROUPS
from daq_app.plan.mistakes import Mistake, choose_from
from daq_app.plan.model import Plan
from daq_app.plan.rules.channels import unit_of
from daq_app.units import same_kind

_TIMES = (*RESULT_GROUPS["arrival"], "rise_time", "width", "decay_time", "positive_duration", "bubble_period")
# The unit of a result, where {} stands for the channel's.
_UNITS = {
    **dict.fromkeys(_TIMES, "s"),
    **dict.fromkeys(("best_peak", "peak", "corrected_peak", "first_peak", "baseline", "noise"), "{}"),
    **dict.fromkeys(("zero_shift", "srs_peak", "peak_from_speed"), "{}"),
    "impulse": "{}·s",
    "slope": "{}/s",
}


def limit_mistakes(plan: Plan, name: str, known: Collection[str] | None) -> Iterator[Mistake]:
    """`known` holds the results that the channel can have; None if its method does not list them."""
    for result, limit in (plan.channels[name].limits or {}).items():
        keys, unit = ("channels", name, "limits", result), unit_of(plan, name)
        if known is not None and result not in known:
            yield Mistake(keys, f"this channel has no result '{result}'. {choose_from(result, known)}")
        elif result in _UNITS and (unit or result in _TIMES):
            wanted = _UNITS[result].format(unit)
            for side, size in (("min", limit.min), ("max", limit.max)):
                if size and not same_kind(size.unit, wanted):
                    yield Mistake((*keys, side), size.misfit(wanted))
