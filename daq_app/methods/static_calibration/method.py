"""The `static-calibration` kind of test."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from daq_app.check import Check
from daq_app.errors import FileError
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.roles import (
    role_mistakes,
    si_per_volt,
    unit_of,
    volts_per_unit,
    without_unscaled_sensors,
)
from daq_app.methods.static_calibration.checks import static_checks
from daq_app.methods.static_calibration.series import combine_loads
from daq_app.methods.static_calibration.settings import StaticSettings, StaticSimulation
from daq_app.methods.static_calibration.shot import analyze_load
from daq_app.plan.model import Mistake, Plan
from daq_app.plan.wiring import range_v
from daq_app.results import Results
from daq_app.units import same_kind, si_factor

if TYPE_CHECKING:
    from simulators.scene import Scene

_SCENE_SHARE = 0.8  # the largest load's fraction of the range, if the sensor states no sensitivity


class StaticCalibration(Method[StaticSettings]):
    title = "Static calibration"
    settings_type = StaticSettings
    simulation_type = StaticSimulation
    own_results = ("applied",)

    def mistakes(self, plan: Plan) -> list[Mistake]:
        settings = self.settings(plan)
        roles = list(zip(("channel", "reference"), settings.channels, strict=False))
        return [*role_mistakes(plan, roles), *_setting_mistakes(plan, settings)]

    def checks(self, plan: Plan) -> list[Check]:
        return static_checks(plan, self.settings(plan))

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return tuple(plan.channels) or self.settings(plan).channels

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        settings, unit = self.settings(plan), unit_of(plan, channel)
        loads = [load.to(unit) for load in settings.applied if same_kind(load.unit, unit)]
        return max(loads, key=abs, default=None) if channel == settings.channel else None

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.load_steps import LoadSteps

        settings, simulation = self.settings(plan), cast("StaticSimulation", plan.simulation)
        given = simulation.loads or settings.applied
        if not any(load.value for load in given):
            raise FileError(
                plan.source.path,
                "simulation.loads: the simulation needs loads to apply. "
                "List them like [10 MPa, 20 MPa, 30 MPa].",
            )
        assert plan.trigger is not None
        loads = tuple(settings.loading_factor * load.value * si_factor(load.unit) for load in given)
        stated = volts_per_unit(plan, settings.channel, given[0].unit)
        widest = _SCENE_SHARE * (range_v(plan, settings.channel) or 1.0) / max(map(abs, loads))
        return LoadSteps(
            settings.channel,
            settings.reference,
            loads,
            sensitivity_v=(1 + simulation.deviation)
            * (stated / si_factor(given[0].unit) if stated else widest),
            channel_per_volt=si_per_volt(plan, settings.channel),
            ramp_s=plan.trigger.post_s / 20,
            hold_s=1.1 * plan.trigger.post_s,
            nonlinearity=simulation.nonlinearity,
            hysteresis=simulation.hysteresis,
        )

    def analyze(self, shot: ShotSignals) -> Results:
        return analyze_load(without_unscaled_sensors(shot), self.settings(shot.plan))

    def combine(self, series: Series) -> Results:
        return combine_loads(series, self.settings(series.plan))


def _setting_mistakes(plan: Plan, settings: StaticSettings) -> Iterator[Mistake]:
    if settings.reference and settings.applied:
        yield Mistake(
            ("method", "applied"), "the reference channel measures the loads. Remove one of the two."
        )
    if settings.reference and settings.stiffness:
        yield Mistake(
            ("method", "stiffness"), "the reference channel measures the load as it is felt. Remove this."
        )
    for place, load in enumerate(settings.applied):
        if not load.unit:
            yield Mistake(("method", "applied", place), f"{load} has no unit. Write it like {load} MPa.")
        elif settings.applied[0].unit and not same_kind(load.unit, settings.applied[0].unit):
            yield Mistake(("method", "applied", place), load.misfit(settings.applied[0].unit))
    if settings.tolerance and not (settings.tolerance.reading or settings.tolerance.full_scale):
        yield Mistake(
            ("method", "tolerance"), "it allows nothing. Write it like {reading: 0.5 %, full_scale: 0.2 %}."
        )
    if settings.steady_s:
        first_s, last_s = settings.steady_s
        if first_s >= last_s:
            yield Mistake(
                ("method", "steady"), "the earlier time comes first. Write it like [60 ms, 160 ms]."
            )
        elif plan.trigger and (first_s < -plan.trigger.pre_s or last_s > plan.trigger.post_s):
            yield Mistake(
                ("method", "steady"),
                "it lies outside the record. Move it, or lengthen the trigger's pre or post.",
            )
