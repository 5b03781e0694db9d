"""The plan's settings for the `air-blast` method and its simulation."""

from typing import Annotated, Literal

from pydantic import Field

from daq_app.methods.common.charge import ChargeSettings
from daq_app.methods.common.rehearsal import AilingSimulation
from daq_app.plan.fields import (
    POSITIVE,
    Celsius,
    Fraction,
    Seconds,
    Section,
    UncertainQuantity,
    in_unit,
    of_kind,
)

FREE_AIR_FACTOR, FREE_AIR_LIMIT = 1.8, 0.2  # the ground would double a charge if it took none of its energy


class Air(Section):
    temperature_c: Celsius = Field(
        default=15.0, alias="temperature", ge=-70, le=70, description="Of the air."
    )
    pressure_pa: Annotated[float, in_unit("Pa")] = Field(
        default=101_325.0,
        alias="pressure",
        ge=1e3,
        le=5e5,
        description="At the site, not reduced to sea level.",
    )
    wind_m_s: Annotated[float, in_unit("m/s")] | None = Field(
        default=None,
        alias="wind",
        ge=-60,
        le=60,
        description="Its speed. It widens the ± of peak_from_speed.",
    )

    @property
    def temperature_k(self) -> float:
        return self.temperature_c + 273.15


class AirBlastSettings(ChargeSettings):
    equivalence: Annotated[UncertainQuantity, of_kind(""), POSITIVE] | None = Field(
        default=None, description="The kg of TNT that one kg of the charge equals; by default 1."
    )
    burst: Literal["surface", "free-air"] = Field(
        default="surface", description="On the ground, or so high that the ground's echo comes later."
    )
    air: Air = Field(default_factory=Air, description="For the predictions and the speed of sound.")
    expected_duration_s: Seconds | None = Field(
        default=None,
        alias="expected_duration",
        ge=1e-6,
        le=10,
        description="Of the positive phase, for the checks before the shot; by default the predicted one.",
    )
    sustain: Fraction = Field(
        default=0.1,
        ge=0.01,
        le=1,
        description="How long the pressure must stay down to end the positive phase, as a share of it.",
    )

    @property
    def tnt_kg(self) -> float | None:
        return self.mass_kg and self.mass_kg * (self.equivalence.value.to("") if self.equivalence else 1.0)

    @property
    def surface_kg(self) -> float | None:
        """The TNT on the ground that makes the same blast."""
        return self.tnt_kg and self.tnt_kg / (FREE_AIR_FACTOR if self.burst == "free-air" else 1.0)


class AirBlastSimulation(AilingSimulation):
    scatter: Fraction = Field(
        default=0.02, ge=0, le=0.5, description="Of the peak and the duration, shot to shot."
    )
    decay_coefficient: float = Field(
        default=1.5, ge=0.7, le=10, description="Friedlander's b; with a mass, by default the predicted one."
    )
