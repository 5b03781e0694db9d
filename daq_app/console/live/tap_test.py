"""The tap test: asks for each gauge in turn, and judges which channel answered, and which way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.console.live.taps import TapResponse, find_tap
from daq_app.plan.mistakes import listed
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.results import Quality
from daq_app.text.numbers import counted
from daq_app.units import convert, same_kind

_LEAST_STEPS = 4  # of the converter: a quiet input still flickers by one or two
_LEAST_SHARE = 1e-4  # of the range: a fine card hears every footstep
_CROSSTALK = 0.1  # of the tapped channel's height
_ABOUT_AS_HIGH = 0.5  # of the loudest; a channel that is lower has only felt a tap on another
_LONGEST_LOOK_BACK_S = 2.0
_SIGNS = {1: "positive", -1: "negative", 0: "polarity unclear"}


@dataclass(frozen=True)
class TapOutcome:
    quality: Quality
    brief: str  # for the channel's strip
    text: str


class TapTest:
    """Give it the live traces in the plan's units, a few times a second."""

    def __init__(self, plan: Plan, traces: Mapping[str, LiveTrace], now_s: float) -> None:
        self._plan, self._since_s = plan, now_s
        self.gauges = [name for name, trace in traces.items() if _can_be_tapped(plan, name, trace)]
        self.outcomes: dict[str, TapOutcome] = {}
        self.wanted = next(iter(self.gauges), "")  # empty once every gauge has answered
        self._last_answered, self._news = "", ""
        self._last_heights: Mapping[str, float] = {}

    @property
    def prompt(self) -> tuple[str, str]:
        """What to tell the operator, and the key of its signal colour."""
        if not self.gauges:
            return "No channel has a live trace, so there is nothing to tap.", "wait"
        if not self.wanted:
            doubts = [name for name in self.gauges if self.outcomes[name].quality != "good"]
            if doubts:
                return f"The tap test is over. Check {listed(doubts, 'and')}.", "wait"
            return f"The tap test is passed: {counted(len(self.gauges), 'gauge')} answered.", "ready"
        outcome = self.outcomes.get(self.wanted)
        if outcome and outcome.quality == "bad":
            return f"Tap {self.wanted} again: {outcome.text}. Check for swapped cables. ↓ goes on.", "alarm"
        return (
            f"Tap {self.wanted} ({self.gauges.index(self.wanted) + 1} of {len(self.gauges)}). {self._news}",
            "busy",
        )

    def ask_for(self, name: str) -> None:
        if name in self.gauges:
            self.wanted, self._news, self._last_heights = name, "", {}

    def listen(self, traces: Mapping[str, LiveTrace], now_s: float) -> None:
        if not self.wanted:
            return
        least = {name: _least_height(self._plan, name, trace) for name, trace in traces.items()}
        if responses := find_tap(traces, least, min(now_s - self._since_s, _LONGEST_LOOK_BACK_S)):
            self._since_s = now_s
            heights = _comparable_heights(responses, traces)
            if not _are_alike(heights, self._last_heights):  # traces that come late show a tap once more
                self._last_heights = heights
                self._judge(responses, heights)

    def _judge(self, responses: Mapping[str, TapResponse], heights: Mapping[str, float]) -> None:
        loudest = max(heights, key=heights.__getitem__)
        own = [name for name in responses if self._share_a_gauge(name, self.wanted)]
        height = heights.get(self.wanted, 0.0)
        if loudest == self._last_answered and loudest not in own:
            self._news = f"That was {loudest} again."
        elif height < _ABOUT_AS_HIGH * heights[loudest]:
            self.outcomes[self.wanted] = TapOutcome("bad", "wrong input", f"{loudest} answered in its place")
        else:
            others = [name for name in heights if name not in own and heights[name] >= _CROSSTALK * height]
            self._tick_off(responses[self.wanted].sign, others)

    def _tick_off(self, sign: int, others: list[str]) -> None:
        name, polarity = self.wanted, _SIGNS[sign]
        if sign < 0 and _must_answer_upward(self._plan, name):
            too = f"; {listed(others, 'and')} answered too" if others else ""
            outcome = TapOutcome("suspect", "inverted", f"{polarity}: is it wired the wrong way round?{too}")
        elif others:
            outcome = TapOutcome("suspect", "not alone", f"{polarity}; {listed(others, 'and')} answered too")
        else:
            outcome = TapOutcome("good", f"tapped {'±+−'[sign]}", polarity)
        self.outcomes[name], self._last_answered, self._news = outcome, name, ""
        place = self.gauges.index(name)
        waiting = [each for each in self.gauges[place:] + self.gauges[:place] if each not in self.outcomes]
        self.wanted = next(iter(waiting), "")

    def _share_a_gauge(self, one: str, other: str) -> bool:
        """Whether both channels record one sensor, as when it is wired to two recorders."""
        first, second = self._plan.channels.get(one), self._plan.channels.get(other)
        if first is None or second is None or first.sensor is None:
            return one == other
        return one == other or (first.sensor == second.sensor and first.device != second.device)


def _can_be_tapped(plan: Plan, name: str, trace: LiveTrace) -> bool:
    is_gauge = name not in plan.channels or plan.channels[name].role in ("measure", "blind")
    return is_gauge and math.isfinite(trace.level)


def _least_height(plan: Plan, name: str, trace: LiveTrace) -> float:
    device, span = plan.device_of(name), trace.full_scale[1] - trace.full_scale[0]
    steps = _LEAST_STEPS / 2**device.model.bits if device and device.model.bits else 0.0
    return float(span * max(steps, _LEAST_SHARE / 2))


def _comparable_heights(
    responses: Mapping[str, TapResponse], traces: Mapping[str, LiveTrace]
) -> dict[str, float]:
    """The heights in one unit or, if they measure different things, as shares of their ranges."""
    unit = traces[next(iter(responses))].unit
    if all(same_kind(traces[name].unit, unit) for name in responses):
        return {name: convert(each.height, traces[name].unit, unit) for name, each in responses.items()}
    return {name: each.height / max(map(abs, traces[name].full_scale)) for name, each in responses.items()}


def _are_alike(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return one.keys() == other.keys() and all(math.isclose(one[n], other[n], rel_tol=0.02) for n in one)


def _must_answer_upward(plan: Plan, name: str) -> bool:
    """A tap presses, so a pressure gauge must answer upward. For others it depends on where they are hit."""
    channel = plan.channels.get(name)
    is_plain = channel is not None and channel.polarity != "negative"
    return is_plain and same_kind(units_per_volt(plan, name)[1], "Pa")
