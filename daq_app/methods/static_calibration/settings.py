"""The plan's keys for a static calibration, and for its simulation."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from daq_app.plan.fields import POSITIVE, AnyQuantity, Fraction, Seconds, Section, Uncertainty, in_unit
from daq_app.plan.model import MethodSettings, SimulationSettings

Stiffness = Annotated[float, in_unit("N/m"), POSITIVE]


class Tolerance(Section):
    """A point may lie off the line by whichever of the two is greater."""

    reading: Fraction = Field(default=0.0, ge=0, lt=0.5, description="As a share of the point's own load.")
    full_scale: Fraction = Field(default=0.0, ge=0, lt=0.5, description="As a share of full scale.")


class Stiffnesses(Section):
    """An instrument that gives way feels less than the load that its source would give."""

    source_n_m: Stiffness = Field(alias="source", description="The stiffness of what applies the load.")
    instrument_n_m: Stiffness = Field(alias="instrument", description="That of the sensor.")

    @property
    def loading_factor(self) -> float:
        return 1 / (1 + self.source_n_m / self.instrument_n_m)


class StaticSettings(MethodSettings):
    channel: str = Field(description="The channel of the sensor being calibrated.")
    reference: str | None = Field(default=None, description="A channel that measures what is applied.")
    applied: tuple[AnyQuantity, ...] = Field(default=(), description="The load of each shot, from shot 1.")
    applied_uncertainty: Uncertainty | None = Field(default=None, description="Of the loads.")
    steady_s: tuple[Seconds, Seconds] | None = Field(
        default=None,
        alias="steady",
        description="Where the level is read; by default the second half after the trigger.",
    )
    zero: Literal["none", "before"] = Field(
        default="none",
        description="With 'before', a level counts from the record's start, as for a pressure step.",
    )
    full_scale: Annotated[AnyQuantity, POSITIVE] | None = Field(
        default=None, description="By default the largest load."
    )
    tolerance: Tolerance | None = Field(default=None, description="How far a point may lie from the line.")
    stiffness: Stiffnesses | None = Field(
        default=None, description="Corrects the loads for mechanical loading."
    )
    date: datetime.date | None = Field(
        default=None, description="Of the calibration; by default that of the last shot."
    )

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.channel, self.reference) if self.reference else (self.channel,)

    @property
    def loading_factor(self) -> float:
        """The fraction of an applied load that reaches the sensor."""
        return self.stiffness.loading_factor if self.stiffness else 1.0


class StaticSimulation(SimulationSettings):
    loads: tuple[AnyQuantity, ...] = Field(
        default=(), description="Taken in turn; by default the method's 'applied'."
    )
    deviation: Fraction = Field(
        default=0.015, gt=-1, description="Of the true sensitivity from the sensor's stated one."
    )
    nonlinearity: Fraction = Field(
        default=0.001, description="The bow at half the largest load, as a share of that load."
    )
    hysteresis: Fraction = Field(default=0.0005, description="The width of the loop there.")
