"""The default method: each channel's largest pulse, and nothing assumed about its cause."""

from typing import TYPE_CHECKING

from pydantic import Field

from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.chain import planned_range_v
from daq_app.methods.common.channel import measure_channels
from daq_app.methods.common.method import Method, Series, Shot
from daq_app.plan.fields import Fraction, Seconds
from daq_app.plan.model import MethodSettings, Plan, SimulationSettings
from daq_app.plan.scaling import units_per_volt
from daq_app.results import Results
from daq_app.units import same_kind, si_factor

if TYPE_CHECKING:
    from simulators.scene import Scene


class PulseSimulation(SimulationSettings):
    duration_s: Seconds | None = Field(
        None, alias="duration", gt=0, description="Of the half-sine. By default 10 ms at most."
    )
    scatter: Fraction = Field(0.02, ge=0, le=1, description="Of the pulse's height, from shot to shot.")


class PulseMethod(Method[MethodSettings]):
    title = "Pulse"
    settings_type = MethodSettings
    simulation_type = PulseSimulation

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.pulse import HalfSine, PulseScene

        settings = plan.simulation if isinstance(plan.simulation, PulseSimulation) else PulseSimulation()
        duration_s = settings.duration_s or min(plan.trigger.post_s / 10 if plan.trigger else 0.01, 0.01)
        pulses = {name: HalfSine(_simulated_height_si(plan, name), duration_s) for name in plan.channels}
        return PulseScene(pulses, settings.scatter)

    def analyze(self, shot: Shot) -> Results:
        return measure_channels(shot)

    def combine(self, series: Series) -> Results:
        return average_series(series)


def _simulated_height_si(plan: Plan, name: str) -> float:
    """The expected peak, or else one that fits the ranges and passes the trigger's level."""
    channel, sensor, device = plan.channels[name], plan.sensor_of(name), plan.device_of(name)
    per_volt, unit = units_per_volt(plan, name)
    level = _trigger_level(plan, name, unit, per_volt)
    if channel.expected_peak:
        height = channel.expected_peak.to(unit)
    else:
        limit = abs(per_volt) * (planned_range_v(channel, device.model) if device else 1.0)
        if sensor and sensor.range and same_kind(sensor.range.unit, unit):
            limit = min(limit, sensor.range.to(unit))
        height = (limit + abs(level)) / 2
    negative = channel.polarity == "negative" or (channel.polarity == "either" and level < 0)
    return (-abs(height) if negative else height) * si_factor(unit)


def _trigger_level(plan: Plan, name: str, unit: str, per_volt: float) -> float:
    for condition in plan.trigger.conditions if plan.trigger else ():
        level = condition.level or (condition.window[1] if condition.window else None)
        if level and name in condition.channels:
            return level.to(unit) if same_kind(level.unit, unit) else level.to("V") * per_volt
    return 0.0


METHOD = PulseMethod()
