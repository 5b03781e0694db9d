"""The default method: measures each channel's largest pulse, and assumes nothing about its cause."""

from typing import TYPE_CHECKING, cast

import numpy as np
from pydantic import Field

from daq_app.methods.common.averaging import average_series, readings_of
from daq_app.methods.common.channel import measure_channels
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.rehearsal import AilingSimulation
from daq_app.methods.common.roles import series_places
from daq_app.methods.common.simulated_height import simulated_height_si
from daq_app.plan.fields import Fraction, Seconds
from daq_app.plan.model import MethodSettings, Plan
from daq_app.results import Curve, Plot, Results

if TYPE_CHECKING:
    from simulators.scene import Scene


class PulseSimulation(AilingSimulation):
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
    channel_results = ()

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.pulse import HalfSine, PulseScene

        settings = cast("PulseSimulation", plan.simulation)
        duration_s = settings.duration_s or min(plan.trigger.post_s / 10 if plan.trigger else 0.01, 0.01)
        pulses = {name: HalfSine(simulated_height_si(plan, name), duration_s) for name in plan.channels}
        return PulseScene(pulses, settings.scatter)

    def analyze(self, shot: ShotSignals) -> Results:
        return measure_channels(shot)

    def combine(self, series: Series) -> Results:
        results = average_series(series)
        units = {name: one.unit for name, one in results.channels.items() if "peak" in one.results}
        for unit in dict.fromkeys(units.values()):
            curves = tuple(_peaks(series, name) for name in units if units[name] == unit)
            results.plots.append(Plot("Peak by shot", "Shot", f"Peak [{unit}]" if unit else "Peak", curves))
        return results


def _peaks(series: Series, channel: str) -> Curve:
    by_shot, places = readings_of(series, channel, "peak"), series_places(series)
    points = np.array([(places[shot], peak.value, peak.U or 0.0) for shot, peak in by_shot.items()])
    return Curve(channel, points[:, 0], points[:, 1], "points", points[:, 2])


METHOD = PulseMethod()
