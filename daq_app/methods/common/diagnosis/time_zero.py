"""The evidence of time zero, which no wave can precede; and the arrivals counted from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from daq_app.methods.common.ailments import ailment_flag, report
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import propagate
from daq_app.units import format_si

_MOST_OFF_ARRIVAL = 0.25  # a charge would have to be off by a factor of two or more
_AT_ONCE_S = 5e-6
_MOST_OFF_PEAK = 30  # per cent


@dataclass(frozen=True)
class TimeZero:
    channel: ChannelResults
    fastest_m_s: Mapping[str, float]  # by gauge: no wave of its method is faster

    @property
    def time(self) -> Measurement | None:
        """None if it cannot be trusted."""
        return self.channel.results.get("first_arrival") if self.channel.quality == "good" else None

    def rules_out(self, signal: Signal, arrival: Measurement) -> bool:
        if (zero := self.time) is None:
            return False
        travel_s = (signal.channel.distance_m or 0.0) / self.fastest_m_s[signal.name]
        doubt_s = 1.5 * math.hypot(arrival.U or 0.0, zero.U or 0.0) + 1 / signal.rate_hz
        return arrival.value < zero.value + travel_s - doubt_s


def judge_time_zero(
    time_zero: TimeZero, gauges: Mapping[str, tuple[Signal, ChannelResults]]
) -> dict[str, Flag]:
    """Returns a flag for each gauge that a pulse reached too early, unless time zero is what is wrong."""
    zero = time_zero.time
    times = {name: time for name, (_, one) in gauges.items() if (time := one.results.get("first_arrival"))}
    early = {name: time.value for name, time in times.items() if time_zero.rules_out(gauges[name][0], time)}
    if zero is None or not early:
        return {}
    channels, first_s = [gauges[name][1] for name in early], min(early.values())
    # Interference reaches every channel at once. A wave does not.
    is_wave = max(early.values()) - first_s > 4 / min(gauges[name][0].rate_hz for name in early)
    is_sound = all(channel.quality == "good" for channel in channels)
    if is_wave or (len(early) == 1 and (is_sound or len(times) == 1)):
        seen = f"The first gauge's front comes {_lead_text(first_s, zero.value)} its edge."
        report(time_zero.channel, "late-time-zero", seen)
        # A fitted front that agrees with its neighbours is a wave. Of any other pulse, that is not known.
        if is_wave or (len(times) > 1 and "corrected_peak" in channels[0].results):
            return {}
    return {
        name: replace(
            ailment_flag("too-early", f"The pulse comes {_lead_text(time_s, zero.value)} time zero."),
            at_s=(time_s, time_s),
        )
        for name, time_s in early.items()
    }


def judge_against_prediction(
    time_zero: TimeZero, gauges: Mapping[str, tuple[Signal, ChannelResults]]
) -> None:
    """Doubts time zero if the first wave is far off its predicted time, although its peak is as predicted."""
    timed = [
        one.results
        for _, one in gauges.values()
        if one.quality == "good"
        and {"predicted_arrival", "first_arrival", "best_difference"} <= one.results.keys()
    ]
    if (zero := time_zero.time) is None or not timed:
        return
    nearest = min(timed, key=lambda results: results["predicted_arrival"].value)
    due_s, taken_s = nearest["predicted_arrival"].value, nearest["first_arrival"].value - zero.value
    if (
        abs(taken_s / due_s - 1) > _MOST_OFF_ARRIVAL
        and abs(nearest["best_difference"].value) < _MOST_OFF_PEAK
    ):
        taken, due = (format_si(time_s, "s", 3) for time_s in (taken_s, due_s))
        seen = f"The first front comes {taken} after its edge, and was due after {due}."
        report(time_zero.channel, "late-time-zero", seen)


def _lead_text(time_s: float, zero_s: float) -> str:
    if abs(zero_s - time_s) < _AT_ONCE_S:
        return "right at"
    lead = format_si(abs(zero_s - time_s), "s", 3)
    return f"{lead} before" if time_s < zero_s else f"only {lead} after"


def add_time_of_arrival(channel: ChannelResults, time_zero: TimeZero, plan: Plan) -> None:
    arrival, zero = channel.results.get("first_arrival"), time_zero.time
    if zero is None:
        channel.absent["time_of_arrival"] = "Time zero is not known: see the time-zero channel."
    elif channel is time_zero.channel:
        channel.results["time_of_arrival"] = Measurement(0.0, "s")
    elif arrival is None:
        channel.absent["time_of_arrival"] = channel.absent.get("first_arrival", "There is no front.")
    else:
        inputs = {"front": arrival, "time_zero": zero}
        channel.results["time_of_arrival"] = propagate(
            lambda front, time_zero: front - time_zero, inputs, "s", coverage_of(plan)
        )
        channel.headline = list(
            dict.fromkeys(
                "time_of_arrival" if key in ("arrival", "first_arrival") else key for key in channel.headline
            )
        )
        channel.flags = [
            replace(flag, spoils=(*flag.spoils, "time_of_arrival"))
            if "first_arrival" in flag.spoils and "time_of_arrival" not in flag.spoils
            else flag
            for flag in channel.flags
        ]
