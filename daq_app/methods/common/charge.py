"""What the blast methods know of the charge: its mass, its place, and each gauge's distance from it."""

from dataclasses import dataclass
from typing import Annotated, cast

from pydantic import Field

from daq_app.methods.common.terms import coverage_of, measurement_of, terms_of
from daq_app.plan.channel_settings import Position
from daq_app.plan.fields import POSITIVE, UncertainQuantity, Uncertainty, of_kind
from daq_app.plan.model import MethodSettings, Plan
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.units import same_kind

FASTEST_M_S = 8000.0  # a detonation's own speed


class ChargeSettings(MethodSettings):
    mass: Annotated[UncertainQuantity, of_kind("kg"), POSITIVE] | None = Field(
        default=None, description="Of the charge. Without it no peak is predicted."
    )
    position_m: Position = Field(
        default=(0.0, 0.0, 0.0), alias="position", description="Of the charge, for channels that give theirs."
    )
    distance_uncertainty: Annotated[Uncertainty, of_kind("m")] | None = Field(
        default=None, description="Of each channel's distance."
    )

    @property
    def mass_kg(self) -> float | None:
        return self.mass.value.to("kg") if self.mass else None

    @property
    def tnt_kg(self) -> float | None:
        """The mass by which distances are scaled."""
        return self.mass_kg

    @property
    def origin_m(self) -> tuple[float, ...]:
        return self.position_m


@dataclass(frozen=True)
class Charge:
    plan: Plan

    @property
    def settings(self) -> ChargeSettings:
        return cast("ChargeSettings", self.plan.method)

    def mass(self) -> Measurement | None:
        given = self.settings.mass
        return measurement_of("mass", given, "kg", coverage_of(self.plan)) if given else None

    def distance_m(self, channel: str) -> float | None:
        return self.plan.channels[channel].distance_m if channel in self.plan.channels else None

    def distance(self, channel: str) -> Measurement:
        distance_m = self.distance_m(channel) or 0.0
        terms = terms_of("distance", self.settings.distance_uncertainty, distance_m, "m")
        return measure(distance_m, "m", terms, coverage_of(self.plan))

    def distance_share_u(self) -> float:
        """The largest standard uncertainty of a gauge's distance, as a share of that distance."""
        distances = (self.distance(name) for name in self.plan.channels if self.distance_m(name))
        return max(((distance.u or 0.0) / distance.value for distance in distances), default=0.0)

    def why_no_peak(self, channel: str, unit: str) -> str:
        """Why no peak can be predicted; empty if one can."""
        if self.settings.mass is None:
            return "The plan gives no method.mass."
        if not self.distance_m(channel):
            return "The plan gives this channel no distance."
        return "" if same_kind(unit, "Pa") else "The channel does not read a pressure."
