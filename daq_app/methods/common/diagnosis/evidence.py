"""What a blast method hands to the diagnosis: its measured gauges, and what it expects of healthy ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from daq_app.analysis.decay_profile import DecayProfile
from daq_app.analysis.odd_gauge import DistanceLaw
from daq_app.analysis.waves import BlockMeans
from daq_app.methods.common.front import Front
from daq_app.methods.common.restored import droop_per_sample, without_droop
from daq_app.results import ChannelResults
from daq_app.signals import Signal

_DECAYS_WITHOUT_WINDOW = 3


@dataclass(frozen=True)
class Expectation:
    """How healthy gauges behave in a medium. Levels are shares of the peak."""

    peaks: DistanceLaw
    impulses: DistanceLaw
    durations: DistanceLaw
    duration_result: str
    speeds_m_s: tuple[float, float]  # the least and the most, on average between two gauges
    prediction_factor: float  # by which a healthy gauge may be off its expected peak
    flattest_shoulder: float  # see `DecayProfile.shoulder`
    tail_limits: tuple[float, float]  # just after the window
    tail_spread: float  # by which healthy gauges' tails may differ there
    echo_level: float  # what the tail of an echo may leave, late in the record
    windows_to_rest: float  # after so many windows, the pressure no longer stays below zero
    speed_factor: float = math.inf  # by which a healthy gauge may be off the peak that the speed implies


@dataclass(frozen=True)
class MeasuredGauge:
    """One gauge in one shot. Places are sample indices."""

    signal: Signal
    channel: ChannelResults
    front: Front | None = None
    window_end: float | None = None  # of the impulse
    window_text: str = ""  # how a message names that window
    expected_peak: float | None = None
    cut_off: tuple[float, float] | None = None  # when a surface may cut the wave off, and the level after it
    usual: Mapping[str, float] = field(default_factory=dict)  # divides a result before it is compared

    @property
    def name(self) -> str:
        return self.signal.name

    @property
    def distance_m(self) -> float | None:
        return self.signal.channel.distance_m

    @property
    def end(self) -> float:
        assert self.front is not None
        return self.window_end or self.front.start + _DECAYS_WITHOUT_WINDOW * self.front.decay

    @property
    def clear_until(self) -> float:
        """Where the first wave after the window begins."""
        assert self.front is not None
        later = [place for place in self.front.later if place > self.end]
        return later[0] - self.front.decay / 4 if later else len(self.front.signal)

    def suction(self, windows: float) -> float:
        """The level that Friedlander's wave has so many positive phases after the front; else 0."""
        b = self.channel.results.get("decay_coefficient")
        return (1 - windows) * math.exp(-b.value * windows) if b else 0.0

    def cut_off_at(self, place: float) -> bool:
        """Whether the surface's reflection is due at about this sample."""
        assert self.front is not None
        due = self.cut_off[0] if self.cut_off else self.front.start
        return abs(place - due) < 0.3 * (due - self.front.start)

    @cached_property
    def profile(self) -> DecayProfile:
        front = self.front
        assert front is not None
        outline = front.outline
        if droop := droop_per_sample(self.signal) * outline.block:
            first = max(outline.position(front.arrival) - 2, 0)
            restored = without_droop(outline.means[first:], droop)
            outline = BlockMeans(np.append(outline.means[:first], restored), outline.block)
        return DecayProfile(outline, front.start, abs(front.height), front.best_decay, self.end)
