"""Predicts the peak, decay time, bubble period and speed of sound from similitude and the water."""

import math
from dataclasses import dataclass
from typing import cast

from daq_app.analysis.water import density, wilson_sound_speed
from daq_app.methods.common.charge import Charge
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.underwater.settings import UnderwaterSettings
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure, propagate
from daq_app.uncertainty.terms import rectangular
from daq_app.units import convert, same_kind

TEMPERATURE_LIMIT_C = 1.0
SALINITY_LIMIT = 1.0
WILSON_LIMIT_M_S = 1.0


@dataclass(frozen=True)
class Prediction(Charge):
    @property
    def settings(self) -> UnderwaterSettings:
        return cast("UnderwaterSettings", self.plan.method)

    def _similitude_peak_pa(self, mass_kg: float, distance_m: float) -> float:
        law = self.settings.similitude
        return cast("float", law.k_pa * (mass_kg ** (1 / 3) / distance_m) ** law.a)

    def peak_value(self, channel: str, unit: str) -> float | None:
        """The predicted peak in `unit`, without its uncertainty; None if it cannot be predicted."""
        mass_kg, distance_m = self.settings.mass_kg, self.distance_m(channel)
        if not mass_kg or not distance_m or not same_kind(unit, "Pa"):
            return None
        return convert(self._similitude_peak_pa(mass_kg, distance_m), "Pa", unit)

    def peak(self, channel: str, unit: str) -> Measurement | None:
        mass = self.mass()
        if mass is None or self.why_no_peak(channel, unit):
            return None
        inputs = {"mass_kg": mass, "distance_m": self.distance(channel)}
        return propagate(self._similitude_peak_pa, inputs, "Pa", coverage_of(self.plan)).times(
            convert(1, "Pa", unit), unit
        )

    def surface_echo_s(self, channel: str) -> float:
        """How long after the front the surface's reflection is due."""
        distance_m = self.distance_m(channel) or 0.0
        return (math.hypot(distance_m, 2 * self.settings.water.depth_m) - distance_m) / self.sound_speed_m_s

    def decay_s(self, channel: str) -> float | None:
        mass_kg, distance_m, law = self.settings.mass_kg, self.distance_m(channel), self.settings.similitude
        if not mass_kg or not distance_m:
            return None
        size = mass_kg ** (1 / 3)
        return float(law.decay_s * size * (size / distance_m) ** law.decay_exponent)

    def bubble_period_s(self) -> float | None:
        mass_kg, head_m = self.settings.mass_kg, self.settings.water.depth_m + 10
        return self.settings.similitude.bubble_s * mass_kg ** (1 / 3) / head_m ** (5 / 6) if mass_kg else None

    @property
    def sound_speed_m_s(self) -> float:
        water = self.settings.water
        return wilson_sound_speed(water.temperature_c, water.salinity, water.depth_m)

    @property
    def density_kg_m3(self) -> float:
        return density(self.settings.water.temperature_c, self.settings.water.salinity)

    def sound_speed(self) -> Measurement:
        water, speed = self.settings.water, self.sound_speed_m_s
        warmer = wilson_sound_speed(water.temperature_c + TEMPERATURE_LIMIT_C, water.salinity, water.depth_m)
        saltier = wilson_sound_speed(water.temperature_c, water.salinity + SALINITY_LIMIT, water.depth_m)
        terms = [
            rectangular("temperature", warmer - speed),
            rectangular("salinity", saltier - speed),
            rectangular("formula", WILSON_LIMIT_M_S),
        ]
        return measure(speed, "m/s", terms, coverage_of(self.plan))
