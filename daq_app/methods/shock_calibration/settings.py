"""The plan's keys for a calibration on a struck rod, and for its simulation."""

from typing import Annotated, Literal

from pydantic import Field

from daq_app.plan.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Celsius,
    Fraction,
    Hertz,
    Metres,
    Seconds,
    Section,
    UncertainQuantity,
    in_unit,
    of_kind,
)
from daq_app.plan.model import MethodSettings, SimulationSettings

SENSITIVITY_UNIT = "V/(m/s²)"
LEVEL_UNIT = "m/s²"

Limit = Annotated[Fraction, Field(ge=0, lt=0.5)]
Mass = Annotated[UncertainQuantity, of_kind("kg"), POSITIVE]
Acceleration = Annotated[float, in_unit(LEVEL_UNIT), POSITIVE]
PartLimits = dict[Literal["frequency", "amplitude", "instability", "environment"], Limit]
AmplifierLimits = dict[
    Literal["frequency", "amplitude", "instability", "environment", "range_tracking"], Limit
]


class Limits(Section):
    """Error limits of what is measured in each shot."""

    output: Limit | None = Field(default=None, description="Of the accelerometer's output, as recorded.")
    strain: Limit | None = Field(default=None, description="Of the strain, as recorded.")
    bridge_supply: Limit | None = Field(default=None, description="Of the strain bridge's supply.")
    accelerometer_supply: Limit | None = Field(
        default=None, description="Of the accelerometer's supply, if any."
    )


class OutsideLimits(Section):
    """Error limits that join the others when the result is used outside the calibrated levels."""

    strain_amplifier: AmplifierLimits = Field(
        default_factory=dict, description="Of the strain amplifier, by cause."
    )
    strain_gauges: PartLimits = Field(default_factory=dict, description="Of the strain gauges, by cause.")
    accelerometer: PartLimits = Field(default_factory=dict, description="Of the accelerometer, by cause.")
    accelerometer_amplifier: AmplifierLimits = Field(
        default_factory=dict, description="Of the accelerometer amplifier, by cause."
    )
    filter: PartLimits = Field(default_factory=dict, description="Of the filter, by cause.")
    half_sine: Limit | None = Field(default=None, description="From the pulse's departure from a half-sine.")
    peak_comparison: Limit | None = Field(default=None, description="From comparing the two peaks.")
    recorder_environment: Limit | None = Field(default=None, description="From the recorder's environment.")


class RodSettings(MethodSettings):
    accelerometer: str = Field(description="The channel of the accelerometer.")
    strain: str = Field(description="The channel of the strain gauges.")
    rod_mass: Mass = Field(description="Of the rod between the gauges and the accelerometer.")
    accelerometer_mass: Mass = Field(description="Of the accelerometer.")
    modulus: Annotated[UncertainQuantity, of_kind("Pa"), POSITIVE] = Field(description="Of the rod.")
    area: Annotated[UncertainQuantity, of_kind("m^2"), POSITIVE] = Field(description="Of the rod's section.")
    limits: Limits = Field(default_factory=Limits, description="Error limits of what each shot measures.")
    outside: OutsideLimits | None = Field(
        default=None, description="Further limits, outside the calibrated levels."
    )
    reference_sensitivity: Annotated[float, in_unit(SENSITIVITY_UNIT)] | None = Field(
        default=None, description="From a sinusoidal calibration; by default the sensor's own."
    )
    rod_length_m: Annotated[Metres, POSITIVE] | None = Field(
        default=None, alias="rod_length", description="It sets the pulse duration that suits the rod."
    )
    level_m_s2: Acceleration | None = Field(
        default=None, alias="level", description="The highest level intended."
    )
    duration_s: Annotated[Seconds, POSITIVE] | None = Field(
        default=None, alias="duration", description="The pulse duration intended."
    )
    temperature_c: Celsius | None = Field(
        default=None, alias="temperature", description="During the calibration."
    )
    bandwidth_hz: tuple[Annotated[Hertz, NOT_NEGATIVE], Hertz] | None = Field(
        default=None,
        alias="bandwidth",
        description="The lower and upper −3 dB points of the amplifiers and filters.",
    )

    @property
    def channels(self) -> tuple[str, str]:
        return self.accelerometer, self.strain

    @property
    def moving_mass_kg(self) -> float:
        return self.rod_mass.value.to("kg") + self.accelerometer_mass.value.to("kg")

    @property
    def acceleration_per_strain(self) -> float:
        """E·A/(m₁ + m₂), in m/s²."""
        return self.modulus.value.to("Pa") * self.area.value.to("m^2") / self.moving_mass_kg


class RodSimulation(SimulationSettings):
    deviation: Fraction = Field(
        default=0.02, gt=-1, description="Of the true sensitivity from the reference."
    )
    levels_m_s2: tuple[Acceleration, ...] = Field(default=(), alias="levels", description="Taken in turn.")
    scatter: Fraction = Field(default=0.015, ge=0, le=0.2, description="Of the level, from shot to shot.")
    zero_shift: Fraction = Field(default=0.02, description="As a share of the accelerometer's peak.")
