"""The plan's keys for a gauge qualification, and for its simulation."""

from typing import Annotated, Literal

from pydantic import Field

from daq_app.plan.fields import POSITIVE, AnyQuantity, Fraction, Seconds, Section, in_unit
from daq_app.plan.model import MethodSettings, SimulationSettings

STANDARD = "AEP-51"
PRESSURE_UNIT = "MPa"
UNITS = {"peak": PRESSURE_UNIT, "rise_time": "ms", "width": "ms"}  # of each quantity that is judged
RANGES_MPA = {"artillery": 500.0, "tank": 800.0, "mortar": 150.0}

Megapascals = Annotated[float, in_unit(PRESSURE_UNIT), POSITIVE]


class Correction(Section):
    """An explained bias, taken off each of a gauge's readings."""

    channel: str = Field(description="The gauge or reference that it applies to.")
    result: Literal["peak", "rise_time", "width"] = Field(
        default="peak", description="The quantity that is biased."
    )
    bias: AnyQuantity = Field(description="How much too high it reads, absolute or in per cent.")
    reason: str = Field(description="The explanation, which is printed with the verdict.")

    def applied_to(self, reading: float) -> float:
        if self.bias.unit == "%":
            return reading / (1 + self.bias.value / 100)
        return reading - self.bias.to(UNITS[self.result])


class QualificationSettings(MethodSettings):
    use: Literal["artillery", "tank", "mortar"] = Field(description="It sets the range and the limits.")
    references: tuple[str, ...] = Field(description="The channels of the two reference gauges.")
    gauges: tuple[str, ...] = Field(description="The channels of the gauges on test.")
    resolution_mpa: Megapascals = Field(
        alias="resolution", description="It stands in where an error variance comes out negative."
    )
    range_mpa: Megapascals | None = Field(
        default=None, alias="range", description="By default that of its use."
    )
    upper_range: bool = Field(default=False, description="Asks for 90 % of the range in place of 65 %.")
    pre_test: tuple[str, ...] = Field(default=(), description="The rounds that do not count.")
    corrections: tuple[Correction, ...] = Field(
        default=(), description="Explained biases to take off the readings."
    )

    @property
    def channels(self) -> tuple[str, ...]:
        return (*self.references, *self.gauges)

    @property
    def full_range_mpa(self) -> float:
        return self.range_mpa or RANGES_MPA[self.use]

    @property
    def least_share(self) -> float:
        """The fraction of the range that a round must reach."""
        return 0.9 if self.upper_range else 0.65

    @property
    def least_pressure_mpa(self) -> float:
        return self.least_share * self.full_range_mpa

    @property
    def least_pressure_text(self) -> str:
        return (
            f"{self.least_pressure_mpa:g} MPa ({100 * self.least_share:g} % of {self.full_range_mpa:g} MPa)"
        )


class QualificationSimulation(SimulationSettings):
    pressure_mpa: Megapascals | None = Field(
        default=None, alias="pressure", description="By default a little above the least that counts."
    )
    rise_s: Seconds = Field(
        default=3e-3, alias="rise", gt=0, description="From the pulse's start to its peak."
    )
    fall_s: Seconds = Field(default=9e-3, alias="fall", gt=0, description="From its peak to its end.")
    scatter: Fraction = Field(
        default=0.015, ge=0, le=0.2, description="Of the pressure, from round to round."
    )
    bias: dict[str, Fraction] = Field(default_factory=dict, description="By channel.")
    imprecision: dict[str, Annotated[Fraction, Field(ge=0, le=0.2)]] = Field(
        default_factory=dict, description="By channel; 0.2 % if not given."
    )
