"""The `gauge-qualification` kind of test."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from daq_app.check import Check
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.requirements import requirement_checks
from daq_app.methods.common.roles import role_mistakes, unit_of
from daq_app.methods.gauge_qualification.recorder import recorder_requirements, setup_requirements
from daq_app.methods.gauge_qualification.series import combine_rounds
from daq_app.methods.gauge_qualification.settings import (
    PRESSURE_UNIT,
    STANDARD,
    UNITS,
    QualificationSettings,
    QualificationSimulation,
)
from daq_app.methods.gauge_qualification.shot import analyze_round
from daq_app.plan.mistakes import unknown_name
from daq_app.plan.model import Mistake, Plan
from daq_app.results import Results
from daq_app.units import convert, same_kind

if TYPE_CHECKING:
    from simulators.scene import Scene

_SCENE_MARGIN = 1.06  # over the least pressure, so that no round falls under it
_SCENE_IMPRECISION = 0.002


class GaugeQualification(Method[QualificationSettings]):
    title = f"Gauge qualification ({STANDARD})"
    settings_type = QualificationSettings
    simulation_type = QualificationSimulation
    own_results = ("temperature", "battery")

    def mistakes(self, plan: Plan) -> list[Mistake]:
        settings = self.settings(plan)
        roles = [("references", name) for name in settings.references] + [
            ("gauges", name) for name in settings.gauges
        ]
        mistakes = role_mistakes(plan, roles)
        if len(settings.references) != 2:
            message = f"the test takes two references, not {len(settings.references)}. Write [ref_a, ref_b]."
            mistakes.append(Mistake(("method", "references"), message))
        if not settings.gauges:
            mistakes.append(
                Mistake(("method", "gauges"), "no gauge is on test. List them like [g1, g2, g3].")
            )
        for key, name in roles:
            if plan.device_of(name) and not same_kind(unit := unit_of(plan, name), PRESSURE_UNIT):
                message = f"'{name}' reads {unit}, not a pressure. Give it a sensor with a sensitivity."
                mistakes.append(Mistake(("method", key), message))
        return [*mistakes, *_correction_mistakes(settings), *_scene_mistakes(plan, settings)]

    def checks(self, plan: Plan) -> list[Check]:
        settings = self.settings(plan)
        return requirement_checks(
            STANDARD, setup_requirements(plan, settings) + recorder_requirements(plan, settings)
        )

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return tuple(plan.channels) or self.settings(plan).channels

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        """The lowest pressure that a round must reach, in the channel's unit."""
        settings = self.settings(plan)
        if channel not in settings.channels or not same_kind(unit := unit_of(plan, channel), PRESSURE_UNIT):
            return None
        return convert(settings.least_pressure_mpa, PRESSURE_UNIT, unit)

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.chamber import Chamber, GaugeErrors

        settings, simulation = self.settings(plan), cast("QualificationSimulation", plan.simulation)
        gauges = {
            name: GaugeErrors(
                simulation.bias.get(name, 0.0), simulation.imprecision.get(name, _SCENE_IMPRECISION)
            )
            for name in settings.channels
        }
        pressure_mpa = simulation.pressure_mpa or _SCENE_MARGIN * settings.least_pressure_mpa
        return Chamber(gauges, 1e6 * pressure_mpa, simulation.rise_s, simulation.fall_s, simulation.scatter)

    def analyze(self, shot: ShotSignals) -> Results:
        return analyze_round(shot, self.settings(shot.plan))

    def combine(self, series: Series) -> Results:
        return combine_rounds(series, self.settings(series.plan))


def _correction_mistakes(settings: QualificationSettings) -> Iterator[Mistake]:
    for place, correction in enumerate(settings.corrections):
        keys, unit, bias = ("method", "corrections", place), UNITS[correction.result], correction.bias
        if correction.channel not in settings.channels:
            yield Mistake((*keys, "channel"), unknown_name("gauge", correction.channel, settings.channels))
        if not (abs(bias.value) < 100 if bias.unit == "%" else same_kind(bias.unit, unit)):
            yield Mistake(
                (*keys, "bias"),
                f"{bias} is no bias of the {correction.result}. Write it like 2 {unit} or 3 %.",
            )
        if not correction.reason.strip():
            yield Mistake((*keys, "reason"), "only an explained bias may be corrected. Say what caused it.")


def _scene_mistakes(plan: Plan, settings: QualificationSettings) -> Iterator[Mistake]:
    for key in ("bias", "imprecision"):
        for name in getattr(plan.simulation, key):
            if name not in settings.channels:
                yield Mistake(("simulation", key, name), unknown_name("gauge", name, settings.channels))
