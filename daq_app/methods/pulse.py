"""The default method: each channel's largest pulse, and nothing assumed about its cause."""

from typing import TYPE_CHECKING, cast

from pydantic import Field

from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import measure_channels
from daq_app.methods.common.method import Method, Series, Shot
from daq_app.methods.common.simulated_height import simulated_height_si
from daq_app.plan.fields import Fraction, Seconds
from daq_app.plan.model import MethodSettings, Plan, SimulationSettings
from daq_app.results import Results

if TYPE_CHECKING:
    from simulators.scene import Scene


class PulseSimulation(SimulationSettings):
    duration_s: Seconds | None = Field(
        default=None, alias="duration", gt=0, description="Of the half-sine. By default 10 ms at most."
    )
    scatter: Fraction = Field(
        default=0.02, ge=0, le=1, description="Of the pulse's height, from shot to shot."
    )


class PulseMethod(Method[MethodSettings]):
    title = "Pulse"
    settings_type = MethodSettings
    simulation_type = PulseSimulation

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.pulse import HalfSine, PulseScene

        settings = cast("PulseSimulation", plan.simulation)
        duration_s = settings.duration_s or min(plan.trigger.post_s / 10 if plan.trigger else 0.01, 0.01)
        pulses = {name: HalfSine(simulated_height_si(plan, name), duration_s) for name in plan.channels}
        return PulseScene(pulses, settings.scatter)

    def analyze(self, shot: Shot) -> Results:
        return measure_channels(shot)

    def combine(self, series: Series) -> Results:
        return average_series(series)


METHOD = PulseMethod()
