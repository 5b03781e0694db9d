"""The plan's settings for the `underwater` method: the charge, the water and the simulation."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from daq_app.methods.common.charge import ChargeSettings
from daq_app.methods.common.rehearsal import AilingSimulation
from daq_app.plan.fields import (
    Celsius,
    Fraction,
    Metres,
    Seconds,
    Section,
    in_unit,
)
from daq_app.text.numbers import parse_number


def _per_mille(given: object) -> object:
    if not isinstance(given, str):
        return given
    return parse_number(re.sub(r"\s*(‰|ppt|psu|g/kg)$", "", given.strip(), flags=re.IGNORECASE))


class Water(Section):
    temperature_c: Celsius = Field(
        default=15.0, alias="temperature", ge=-2, le=40, description="Of the water."
    )
    salinity: Annotated[float, BeforeValidator(_per_mille, json_schema_input_type=str | float)] = Field(
        default=35.0, ge=0, le=45, description="In ‰: 0 for fresh water, 35 for the sea."
    )
    depth_m: Metres = Field(
        default=5.0, alias="depth", ge=0, le=11e3, description="Of the charge and the gauges."
    )


class Similitude(Section):
    """The constants are for W in kg and R in m. By default they are TNT's."""

    k_pa: Annotated[float, in_unit("Pa")] = Field(
        default=52.4e6, alias="K", gt=0, description="The peak is K (W^⅓/R)^A."
    )
    a: float = Field(default=1.13, alias="A", gt=0, le=3, description="The peak is K (W^⅓/R)^A.")
    decay_s: Seconds = Field(
        default=84e-6, alias="decay", ge=1e-6, le=1e-2, description="θ is decay · W^⅓ (W^⅓/R)^decay_exponent."
    )
    decay_exponent: float = Field(default=-0.23, ge=-1, le=1, description="See 'decay'.")
    bubble_s: Seconds = Field(
        default=2.11,
        alias="bubble",
        gt=0,
        le=100,
        description="The bubble's period is bubble · W^⅓/(depth + 10)^⅚.",
    )


class UnderwaterSettings(ChargeSettings):
    water: Water = Field(default_factory=Water, description="For the speed of sound and the density.")
    similitude: Similitude = Field(default_factory=Similitude, description="The laws of the prediction.")
    impulse_decays: float = Field(
        default=5.0, ge=1, le=50, description="The window of the impulse and the energy flux, in decay times."
    )


class UnderwaterSimulation(AilingSimulation):
    scatter: Fraction = Field(default=0.02, ge=0, le=0.5, description="Of a peak, from shot to shot.")
    slow_tail: Fraction = Field(
        default=0.0, ge=0, le=0.5, description="The share of a front that decays five times more slowly."
    )
    bubble: Fraction = Field(
        default=0.04, ge=0, le=10, description="The bubble pulse, as a share of the front."
    )
    wall_reflection: Fraction = Field(
        default=0.4, ge=0, le=10, description="The share that the walls send back."
    )
    tank_width_m: Metres = Field(
        default=22.0, alias="tank_width", gt=0, description="The charge is in the middle."
    )
    tank_depth_m: Metres = Field(
        default=15.0, alias="tank_depth", gt=0, description="From the surface to the floor."
    )
