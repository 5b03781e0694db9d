"""The `underwater` kind of test."""

from functools import partial
from typing import TYPE_CHECKING, cast

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import measure_channel
from daq_app.methods.common.diagnosis.blast import diagnose, examine
from daq_app.methods.common.front_results import FASTEST_M_S, FRONT_RESULTS
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.prediction_verdict import SERIES_HEADLINE, add_verdicts
from daq_app.methods.common.roles import unit_of
from daq_app.methods.underwater.between_gauges import add_recorder_comparison, add_travel_times
from daq_app.methods.underwater.checks import underwater_checks
from daq_app.methods.underwater.gauge import add_prediction, expectation, measure_gauge
from daq_app.methods.underwater.prediction import Prediction
from daq_app.methods.underwater.settings import UnderwaterSettings, UnderwaterSimulation
from daq_app.methods.underwater.similitude_fit import add_similitude_fit, peak_plot
from daq_app.plan.model import Plan
from daq_app.results import Check, Results
from daq_app.units import same_kind

if TYPE_CHECKING:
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

    def analyze(self, shot: ShotSignals) -> Results:
        prediction, results = Prediction(shot.plan), Results()
        measure = partial(measure_gauge, prediction=prediction)
        gauges = {one.name: one for one in examine(shot.signals.values(), measure, expectation(prediction))}
        diagnose(list(gauges.values()), expectation(prediction), prediction.distance_share_u())
        for name, signal in shot.signals.items():
            results.channels[name] = (
                gauges[name].channel if name in gauges else measure_channel(signal, shot.plan)
            )
            if name in gauges:
                add_prediction(results.channels[name], name, prediction)
        add_travel_times(results, shot, prediction)
        add_recorder_comparison(results, shot)
        results.plots += peak_plot(results, prediction)
        return results

    def combine(self, series: Series) -> Results:
        prediction, results = Prediction(series.plan), average_series(series)
        results.results["sound_speed"] = prediction.sound_speed()
        for name, channel in results.channels.items():
            add_prediction(channel, name, prediction)
        add_verdicts(results, prediction)
        add_similitude_fit(results, prediction)
        for channel in results.channels.values():
            channel.headline = [key for key in SERIES_HEADLINE if key in channel.results | channel.fields]
        results.headline = ["K", "A"]
        results.plots[:0] = peak_plot(results, prediction)
        return results
