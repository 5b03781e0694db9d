"""Predicts each gauge's arrival, peak, duration and impulse from the charge's mass and the air."""

import math
from dataclasses import dataclass
from typing import cast

from daq_app.analysis.kingery_bulmash import (
    BlastFigure,
    BlastValue,
    scaled_distance,
    surface_burst,
    valid_span,
)
from daq_app.analysis.positive_phase import friedlander_coefficient
from daq_app.methods.air_blast.settings import FREE_AIR_FACTOR, FREE_AIR_LIMIT, AirBlastSettings
from daq_app.methods.common.charge import Charge
from daq_app.methods.common.terms import coverage_of, measurement_of
from daq_app.results import ChannelResults
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Term, rectangular
from daq_app.units import convert, same_kind

FIGURES = ("peak", "arrival", "duration", "impulse")
_LEAST_B = 0.05


@dataclass(frozen=True)
class PredictedWave:
    """In SI units. The arrival counts from the detonation."""

    peak: float
    arrival_s: float
    duration_s: float
    impulse: float

    @property
    def b(self) -> float:
        """Of the Friedlander wave that has this peak, duration and impulse."""
        found = friedlander_coefficient(min(max(self.impulse / (self.peak * self.duration_s), 0.02), 0.5))
        return max(found[0] if found else 0.0, _LEAST_B)

    @property
    def decay_s(self) -> float:
        """The time to 1/e of the peak."""
        phase, b = 0.0, self.b
        for _ in range(8):  # Newton's steps, on the logarithm
            phase += min((math.log1p(-phase) - b * phase + 1) / (1 / (1 - phase) + b), 0.7 * (1 - phase))
        return phase * self.duration_s


@dataclass(frozen=True)
class AirPrediction(Charge):
    @property
    def settings(self) -> AirBlastSettings:
        return cast("AirBlastSettings", self.plan.method)

    def value(self, channel: str, figure: str, distance_m: float | None = None) -> BlastValue | None:
        """One of `FIGURES` at the channel, or at another distance; None if it cannot be predicted."""
        settings, distance_m = self.settings, distance_m or self.distance_m(channel)
        if not settings.surface_kg or not distance_m:
            return None
        air = settings.air
        return surface_burst(
            self._curve(channel, figure), settings.surface_kg, distance_m, air.pressure_pa, air.temperature_k
        )

    def _curve(self, channel: str, figure: str) -> BlastFigure:
        is_reflected = (
            channel in self.plan.channels and self.plan.channels[channel].orientation == "reflected"
        )
        return cast(
            "BlastFigure", f"reflected {figure}" if is_reflected and figure in ("peak", "impulse") else figure
        )

    def peak_value(self, channel: str, unit: str) -> float | None:
        """The predicted peak in `unit`, without its uncertainty; None if it cannot be predicted."""
        found = self.value(channel, "peak") if same_kind(unit, "Pa") else None
        return convert(found.value, "Pa", unit) if found else None

    def wave(self, channel: str) -> PredictedWave | None:
        found = [value.value for figure in FIGURES if (value := self.value(channel, figure))]
        return PredictedWave(*found) if len(found) == len(FIGURES) else None

    def predicted(self, channel: str, figure: str, unit: str) -> Measurement | str:
        """One of `FIGURES` for a channel that reads `unit`, or the reason why it cannot be predicted."""
        is_time = figure in ("arrival", "duration")
        if reason := self.why_no_peak(channel, "Pa" if is_time else unit):
            return reason
        if (found := self.value(channel, figure)) is None:
            return self._out_of_range(channel, figure)
        value = found.value if is_time else convert(found.value, "Pa", unit)
        distance = self.distance(channel)
        terms = [term.times(found.by_mass * value) for term in self._mass_shares()]
        terms += [term.times(found.by_distance * value / distance.value) for term in distance.budget]
        own_unit = "s" if is_time else unit if figure == "peak" else f"{unit}·s"
        return measure(value, own_unit, terms, coverage_of(self.plan))

    def _mass_shares(self) -> list[Term]:
        settings, terms = self.settings, []
        for source, given, unit in (("mass", settings.mass, "kg"), ("equivalence", settings.equivalence, "")):
            if given:
                found = measurement_of(source, given, unit, coverage_of(self.plan))
                terms += [term.times(1 / found.value) for term in found.budget]
        if settings.burst == "free-air":
            terms.append(rectangular("free-air burst", FREE_AIR_LIMIT / FREE_AIR_FACTOR))
        return terms

    def _out_of_range(self, channel: str, figure: str) -> str:
        settings, (least, most) = self.settings, valid_span(self._curve(channel, figure))
        z = scaled_distance(
            settings.surface_kg or 1.0, self.distance_m(channel) or 0.0, settings.air.pressure_pa
        )
        return f"The scaled distance is {z:.3g} m/kg^⅓, and the curve holds only from {least:g} to {most:g}."

    def add_to(self, channel: ChannelResults, name: str) -> None:
        """Adds the predictions other than the peak, replacing any that a series averaged."""
        for figure in FIGURES[1:]:
            key, found = f"predicted_{figure}", self.predicted(name, figure, channel.unit)
            channel.results.pop(key, None)
            if isinstance(found, str):
                channel.absent[key] = found
            else:
                channel.results[key] = found
