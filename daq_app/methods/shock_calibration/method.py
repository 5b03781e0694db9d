"""The `shock-calibration` kind of test."""

from typing import TYPE_CHECKING, cast

from daq_app.check import Check
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.requirements import requirement_checks
from daq_app.methods.common.roles import (
    role_mistakes,
    si_per_volt,
    unit_of,
    volts_per_unit,
    without_unscaled_sensors,
)
from daq_app.methods.shock_calibration.scope import (
    ShockConditions,
    intended_duration_s,
    list_if_given,
    scope_requirements,
)
from daq_app.methods.shock_calibration.sensitivity import (
    STANDARD,
    calibrate,
    error_limits,
    reference_sensitivity,
)
from daq_app.methods.shock_calibration.series import combine_series
from daq_app.methods.shock_calibration.settings import SENSITIVITY_UNIT, RodSettings, RodSimulation
from daq_app.methods.shock_calibration.shot import analyze_shot
from daq_app.plan.model import Mistake, Plan
from daq_app.plan.wiring import range_v
from daq_app.results import Results
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import convert, same_kind

if TYPE_CHECKING:
    from simulators.scene import Scene

_SCENE_LEVEL_M_S2 = 50_000.0
_SCENE_DURATION_S = 50e-6


class ShockCalibration(Method[RodSettings]):
    title = f"Shock calibration ({STANDARD})"
    settings_type = RodSettings
    simulation_type = RodSimulation
    own_results = ("duration", "temperature")

    def mistakes(self, plan: Plan) -> list[Mistake]:
        settings = self.settings(plan)
        roles = [("accelerometer", settings.accelerometer), ("strain", settings.strain)]
        mistakes = role_mistakes(plan, roles)
        if plan.channels and not mistakes:
            mistakes += _unit_mistakes(plan, settings)
        if settings.bandwidth_hz and settings.bandwidth_hz[0] >= settings.bandwidth_hz[1]:
            message = "the lower −3 dB point comes first. Write it like [2 Hz, 500 kHz]."
            mistakes.append(Mistake(("method", "bandwidth"), message))
        return mistakes

    def checks(self, plan: Plan) -> list[Check]:
        settings = self.settings(plan)
        conditions = ShockConditions(
            list_if_given(intended_duration_s(settings)),
            list_if_given(settings.level_m_s2),
            list_if_given(settings.temperature_c),
            calibrate([Measurement(1.0, SENSITIVITY_UNIT)], error_limits(settings)).systematic,
        )
        return requirement_checks(STANDARD, scope_requirements(plan, settings, conditions))

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return tuple(plan.channels) or self.settings(plan).channels

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        settings = self.settings(plan)
        level_m_s2, reference = settings.level_m_s2, reference_sensitivity(plan, settings)
        unit = unit_of(plan, channel)
        if level_m_s2 and channel == settings.strain and same_kind(unit, ""):
            return convert(level_m_s2 / settings.acceleration_per_strain, "", unit)
        per_unit = volts_per_unit(plan, channel, unit) if channel == settings.accelerometer else None
        return level_m_s2 * reference / abs(per_unit) if level_m_s2 and reference and per_unit else None

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.rod import StruckRod

        settings, simulation = self.settings(plan), cast("RodSimulation", plan.simulation)
        levels_m_s2 = simulation.levels_m_s2 or (settings.level_m_s2 or _SCENE_LEVEL_M_S2,)
        half_range_v = (range_v(plan, settings.accelerometer) or 1.0) / 2
        nominal = reference_sensitivity(plan, settings) or half_range_v / max(levels_m_s2)
        signs = [-1 if plan.channels[name].polarity == "negative" else 1 for name in settings.channels]
        return StruckRod(
            *settings.channels,
            moving_mass_kg=settings.moving_mass_kg,
            modulus_pa=settings.modulus.value.to("Pa"),
            area_m2=settings.area.value.to("m^2"),
            sensitivity_v_s2_m=nominal * (1 + simulation.deviation),
            levels_m_s2=levels_m_s2,
            duration_s=intended_duration_s(settings) or _SCENE_DURATION_S,
            scatter=simulation.scatter,
            zero_shift=simulation.zero_shift,
            channel_scales=(signs[0] * abs(si_per_volt(plan, settings.accelerometer)), signs[1]),
        )

    def analyze(self, shot: ShotSignals) -> Results:
        return analyze_shot(without_unscaled_sensors(shot), self.settings(shot.plan))

    def combine(self, series: Series) -> Results:
        return combine_series(series, self.settings(series.plan))


def _unit_mistakes(plan: Plan, settings: RodSettings) -> list[Mistake]:
    """Wrong units in the plan. Strain is checked only on a device: a table or a file has its own units."""
    mistakes = []
    if plan.device_of(settings.strain) and not same_kind(unit_of(plan, settings.strain), ""):
        message = (
            f"'{settings.strain}' reads {unit_of(plan, settings.strain)}, not strain. "
            "Give it a sensor with a sensitivity like 40 mV/(um/m)."
        )
        mistakes.append(Mistake(("method", "strain"), message))
    sensor = plan.sensor_of(settings.accelerometer)
    if sensor and sensor.sensitivity and not volts_per_unit(plan, settings.accelerometer, "m/s^2"):
        message = (
            f"the sensor on '{settings.accelerometer}' gives {sensor.sensitivity}, as no accelerometer does. "
            "Name the accelerometer's channel."
        )
        mistakes.append(Mistake(("method", "accelerometer"), message))
    return mistakes
