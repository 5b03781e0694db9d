"""What a plan says about the charge and the water."""

from typing import Annotated

from pydantic import Field

from daq_app.plan.fields import Celsius, Metres, Section, UncertainQuantity, Uncertainty, of_kind
from daq_app.plan.model import MethodSettings, SimulationSettings


class Water(Section):
    temperature_c: Celsius = Field(15.0, alias="temperature", ge=-2, le=40)
    salinity: float = Field(35.0, ge=0, le=45)  # in ‰
    depth_m: Metres = Field(5.0, alias="depth", gt=0)  # of the charge and the gauges


class UnderwaterSettings(MethodSettings):
    mass: Annotated[UncertainQuantity, of_kind("kg")] | None = None  # as TNT, unless K and A are given
    distance_uncertainty: Annotated[Uncertainty, of_kind("m")] | None = None
    water: Water = Water()


class UnderwaterSimulation(SimulationSettings):
    pass
