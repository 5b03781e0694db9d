"""The interface of a method (a kind of test). Code outside `methods` uses a method only through this."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar, cast

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.check import Check
from daq_app.plan.model import MethodSettings, Mistake, Plan, SimulationSettings
from daq_app.uncertainty.measurement import Measurement

if TYPE_CHECKING:
    from daq_app.results import Results
    from daq_app.signals import Signal
    from simulators.scene import Scene

S = TypeVar("S", bound=MethodSettings)


@dataclass(frozen=True)
class ShotSignals:
    plan: Plan
    signals: dict[str, "Signal"]


Shot = ShotSignals  # its released name


@dataclass(frozen=True)
class Reading:
    """One shot of a series: its stored results, or a row of a typed table."""

    name: str  # the shot's number or the row's first cell
    channels: dict[str, dict[str, Measurement]]  # by channel, then by result: `peak`, `rise_time`, …
    results: dict[str, Measurement]  # the method's own, such as `velocity`
    texts: dict[str, str]  # a shot's `label` and `notes`, or a table's columns of words
    typed: bool  # from a table, so its measurements have no budget
    taken: date | None = None  # the day of the shot


@dataclass(frozen=True)
class Series:
    plan: Plan
    readings: tuple[Reading, ...]  # without the shots that the operator left out
    simulated: bool = False


class Method(ABC, Generic[S]):
    """The base class of every method.

    Import scipy and the scene inside the functions that use them: `daq check` loads the method's module.
    """

    title: ClassVar[str]
    settings_type: type[S]
    simulation_type: ClassVar[type[SimulationSettings]] = SimulationSettings
    own_results: ClassVar[tuple[str, ...]] = ()  # table columns not of a channel, such as `velocity`
    heavy_imports: ClassVar[tuple[str, ...]] = ()  # loaded before arming, so that results come quickly
    repeats_its_shots: ClassVar[bool] = False  # whether a gauge should read alike in every shot of one plan
    channel_results: ClassVar[tuple[str, ...] | None] = None  # beyond the common ones; None if not listed
    fastest_m_s: ClassVar[float] = math.inf  # no wave reaches a gauge faster from time zero

    def settings(self, plan: Plan) -> S:
        return cast("S", plan.method)

    def mistakes(self, plan: Plan) -> list[Mistake]:
        """The mistakes that make the plan unusable for this method, beyond those that its settings find."""
        return []

    def checks(self, plan: Plan) -> list[Check]:
        """The method's own lines of the go/no-go list."""
        return []

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        """The channel names that the columns of a typed table may use."""
        return tuple(plan.channels)

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        """The predicted peak in the channel's unit; None if the method cannot predict it."""
        return None

    def expected_pulse(self, plan: Plan, channel: str) -> ExpectedPulse | None:
        """The predicted shape, for the checks of cables and time constants; None if it is not known."""
        return None

    @abstractmethod
    def scene(self, plan: Plan) -> "Scene":
        """The simulated event that the twins (simulated devices) record."""

    @abstractmethod
    def analyze(self, shot: ShotSignals) -> "Results": ...

    @abstractmethod
    def combine(self, series: Series) -> "Results": ...
