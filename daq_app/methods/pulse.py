"""The default method: each channel's largest pulse, and nothing assumed about its cause."""

from typing import TYPE_CHECKING, cast

from pydantic import Field

from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import measure_channels
from daq_app.methods.common.method import Method, Series, Shot
from daq_app.plan.fields import Fraction, Seconds
from daq_app.plan.model import MethodSettings, Plan, SimulationSettings
from daq_app.plan.wiring import range_in_unit, trigger_levels
from daq_app.results import Results
from daq_app.units import same_kind, si_factor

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
        pulses = {name: HalfSine(_simulated_height_si(plan, name), duration_s) for name in plan.channels}
        return PulseScene(pulses, settings.scatter)

    def analyze(self, shot: Shot) -> Results:
        return measure_channels(shot)

    def combine(self, series: Series) -> Results:
        return average_series(series)


def _simulated_height_si(plan: Plan, name: str) -> float:
    """The expected peak, or else one that fits the ranges and passes the trigger's level."""
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    limit, unit = range_in_unit(plan, name) or (1.0, channel.unit or "V")
    if sensor and sensor.range and same_kind(sensor.range.unit, unit):
        limit = min(limit, sensor.range.to(unit))
    level = max((level for level, _ in trigger_levels(plan, name, unit)), default=0.0)
    height = channel.expected_peak.to(unit) if channel.expected_peak else (limit + abs(level)) / 2
    negative = channel.polarity == "negative" or (channel.polarity == "either" and min(level, height) < 0)
    return (-abs(height) if negative else height) * si_factor(unit)


METHOD = PulseMethod()
