"""The `velocity` kind of test."""

from typing import TYPE_CHECKING, cast

from daq_app.check import Check
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.roles import role_mistakes, si_per_volt
from daq_app.methods.velocity.checks import velocity_checks
from daq_app.methods.velocity.series import combine_series
from daq_app.methods.velocity.settings import VelocitySettings, VelocitySimulation
from daq_app.methods.velocity.shot import analyze_shot
from daq_app.plan.model import Mistake, Plan
from daq_app.plan.wiring import range_v
from daq_app.results import Results

if TYPE_CHECKING:
    from simulators.scene import Scene

_SCENE_HEIGHTS = (0.7, 0.4)  # of each channel's range
_SCENE_RISE_SAMPLES = 12


class Velocity(Method[VelocitySettings]):
    title = "Velocity between two sensors"
    settings_type = VelocitySettings
    simulation_type = VelocitySimulation
    own_results = ("velocity", "transit_time")

    def mistakes(self, plan: Plan) -> list[Mistake]:
        settings = self.settings(plan)
        mistakes = role_mistakes(plan, [("start", settings.start), ("stop", settings.stop)])
        if settings.calibrating and settings.interval is None:
            message = "the generator's interval is missing. Add 'interval: {value: 500 us, standard: 5 ns}'."
            mistakes.append(Mistake(("method", "mode"), message))
        if not settings.calibrating and settings.spacing is None:
            message = "the sensors' spacing is missing. Add 'spacing: {value: 1 m, standard: 2 mm}'."
            hint = " To check the timer instead, add 'mode: calibration'." if settings.interval else ""
            mistakes.append(Mistake(("method",), message + hint))
        return mistakes

    def checks(self, plan: Plan) -> list[Check]:
        return velocity_checks(plan, self.settings(plan))

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return tuple(plan.channels) or (self.settings(plan).start, self.settings(plan).stop)

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.passage import Passage

        settings, simulation = self.settings(plan), cast("VelocitySimulation", plan.simulation)
        names = settings.start, settings.stop
        devices = [device for name in names if (device := plan.device_of(name))]
        heights_v = simulation.heights_v or [
            share * (range_v(plan, name) or 1.0) for name, share in zip(names, _SCENE_HEIGHTS, strict=True)
        ]
        first, second = (
            (-abs(volts) if plan.channels[name].polarity == "negative" else volts)
            * abs(si_per_volt(plan, name))
            for name, volts in zip(names, heights_v, strict=True)
        )
        spacing_m = settings.spacing.value.to("m") if settings.spacing and not settings.calibrating else None
        return Passage(
            *names,
            heights=(first, second),
            rise_s=_SCENE_RISE_SAMPLES / min(device.rate_hz for device in devices),
            transit_s=_scene_transit_s(plan, settings, simulation, spacing_m),
            spacing_m=spacing_m,
            scatter=0.0 if settings.calibrating else simulation.scatter,
            timer_bias_s=simulation.timer_bias_s,
            timer_jitter_s=simulation.timer_jitter_s,
        )

    def analyze(self, shot: ShotSignals) -> Results:
        return analyze_shot(shot, self.settings(shot.plan))

    def combine(self, series: Series) -> Results:
        return combine_series(series, self.settings(series.plan))


def _scene_transit_s(
    plan: Plan, settings: VelocitySettings, simulation: VelocitySimulation, spacing_m: float | None
) -> float:
    """The simulated transit time. If the plan gives no velocity, it is a quarter of the post-trigger."""
    if spacing_m and simulation.velocity_m_s:
        return spacing_m / simulation.velocity_m_s
    assert plan.trigger is not None
    return settings.expected_transit_s or plan.trigger.post_s / 4
