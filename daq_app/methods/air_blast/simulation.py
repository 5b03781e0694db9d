"""The blast that simulated devices record: the predicted one, or else one that fits the plan."""

import math
from typing import TYPE_CHECKING, cast

from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.air_blast.settings import AirBlastSimulation
from daq_app.methods.common.roles import unit_of
from daq_app.methods.common.simulated_height import simulated_height_si
from daq_app.plan.model import Plan
from daq_app.units import same_kind

if TYPE_CHECKING:
    from simulators.scene import Scene

DURATION_S = 3e-3
SPEED_M_S = 400.0
FALL = 1.7  # the power of the distance by which the peak falls


def air_blast_scene(prediction: AirPrediction) -> "Scene":
    from simulators.scenes.air_blast import AirBlastScene, BlastWave

    plan, waves = prediction.plan, {}
    simulation = cast("AirBlastSimulation", plan.simulation)
    for name, channel in plan.channels.items():
        wave, peak = prediction.wave(name), prediction.value(name, "peak")
        is_predicted = peak and not channel.expected_peak and same_kind(unit_of(plan, name), "Pa")
        sign = -1 if channel.polarity == "negative" else 1
        has_own_b = "decay_coefficient" in simulation.model_fields_set
        waves[name] = BlastWave(
            sign * peak.value if peak and is_predicted else _unpredicted_peak_si(plan, name),
            prediction.settings.expected_duration_s or (wave.duration_s if wave else DURATION_S),
            wave.b if wave and not has_own_b else simulation.decay_coefficient,
            _arrival_s(prediction, name),
            getattr(plan.sensor_of(name), "rise_time_s", None) or BlastWave.rise_time_s,
        )
    return AirBlastScene(waves, simulation.scatter)


def _arrival_s(prediction: AirPrediction, name: str) -> float:
    distance_m = prediction.distance_m(name) or 0.0
    if found := prediction.value(name, "arrival"):
        return found.value
    # Beyond the end of its curve, a front goes on at about the speed of sound.
    end_m = 39 * math.cbrt(prediction.settings.surface_kg or 0.0)
    if distance_m > end_m and (last := prediction.value(name, "arrival", end_m)) and end_m:
        return last.value + (distance_m - end_m) * last.by_distance * last.value / end_m
    return distance_m / SPEED_M_S


def _unpredicted_peak_si(plan: Plan, name: str) -> float:
    """The expected peak. Gauges without one get peaks that fall with distance from the nearest gauge's."""
    channel = plan.channels[name]
    nearest = min(plan.channels, key=lambda other: plan.channels[other].distance_m or math.inf)
    watched = (
        [one for condition in plan.trigger.conditions for one in condition.channels] if plan.trigger else []
    )
    if channel.expected_peak or not channel.distance_m or name in watched:
        return simulated_height_si(plan, name)
    fall = ((plan.channels[nearest].distance_m or 0.0) / channel.distance_m) ** FALL
    return math.copysign(fall * simulated_height_si(plan, nearest), simulated_height_si(plan, name))
