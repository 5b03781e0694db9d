"""The `underwater` kind of test."""

from typing import TYPE_CHECKING, cast

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.check import Check
from daq_app.methods.common.charge import FASTEST_M_S
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.result_names import FRONT_RESULTS
from daq_app.methods.common.roles import unit_of
from daq_app.methods.underwater.checks import underwater_checks
from daq_app.methods.underwater.prediction import Prediction
from daq_app.methods.underwater.settings import UnderwaterSettings, UnderwaterSimulation
from daq_app.plan.model import Plan
from daq_app.units import same_kind

if TYPE_CHECKING:
    from daq_app.results import Results
    from simulators.scene import Scene

SIMULATED_DISTANCE_M = 2.0  # of a gauge for which the plan gives none


class Underwater(Method[UnderwaterSettings]):
    title = "Underwater shock"
    settings_type = UnderwaterSettings
    simulation_type = UnderwaterSimulation
    repeats_its_shots = True
    channel_results = (
        *FRONT_RESULTS,
        "decay_time",
        "energy_flux",
        "bubble_period",
        "travel_time",
        "recorder_difference",
    )
    fastest_m_s = FASTEST_M_S

    def checks(self, plan: Plan) -> list[Check]:
        return underwater_checks(Prediction(plan))

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        return Prediction(plan).peak_value(channel, unit_of(plan, channel))

    def expected_pulse(self, plan: Plan, channel: str) -> ExpectedPulse | None:
        decay_s = Prediction(plan).decay_s(channel)
        return ExpectedPulse("exponential", 5 * decay_s) if decay_s else None

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.underwater import Gauge, UnderwaterScene

        settings, simulation = self.settings(plan), cast("UnderwaterSimulation", plan.simulation)
        gauges = {
            name: Gauge(
                channel.distance_m or SIMULATED_DISTANCE_M,
                sensor.rise_time_s or Gauge.rise_time_s,
                channel.sensor or "",
            )
            for name, channel in plan.channels.items()
            if (sensor := plan.sensor_of(name)) and same_kind(unit_of(plan, name), "Pa")
        }
        law = settings.similitude
        return UnderwaterScene(
            gauges,
            mass_kg=settings.mass_kg or 1.0,
            depth_m=settings.water.depth_m,
            sound_speed_m_s=Prediction(plan).sound_speed_m_s,
            k_pa=law.k_pa,
            a=law.a,
            decay_constant_s=law.decay_s,
            decay_exponent=law.decay_exponent,
            bubble_constant_s=law.bubble_s,
            tail_share=simulation.slow_tail,
            bubble_share=simulation.bubble,
            wall_reflection=simulation.wall_reflection,
            tank_width_m=simulation.tank_width_m,
            tank_depth_m=simulation.tank_depth_m,
            scatter=simulation.scatter,
        )

    def analyze(self, shot: ShotSignals) -> "Results":
        from daq_app.methods.underwater.results import analyze_shot

        return analyze_shot(shot)

    def combine(self, series: Series) -> "Results":
        from daq_app.methods.underwater.results import combine_series

        return combine_series(series)
