"""What lies between a sensor and the recorder: the cable, and the conditioners in their order."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from daq_app.plan.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Amperes,
    AnyQuantity,
    Hertz,
    Metres,
    Ohms,
    Seconds,
    Section,
    UncertainQuantity,
    Uncertainty,
    Volts,
    of_kind,
)
from daq_app.plan.values import Line
from daq_app.text.dates import a_year_after
from daq_app.units import Quantity, parse_quantity, same_kind

USUAL_CAPACITANCE_F_M = 100e-12  # of coaxial cable
GAUGE_CURRENT_A = 1e-3  # what an IEPE gauge's own amplifier takes; the rest charges the cable
RISE_PER_PERIOD = 0.35  # a low-pass's rise from 10 to 90 %, in periods of its corner
_MOST_DB = 200


def _gain(given: object) -> Quantity:
    """A plain factor, or volts for each coulomb. `20 dB`, `x10` and `10 V/V` are all the factor 10."""
    if isinstance(given, dict | list):
        raise ValueError("a gain is one number. Write it like 100, and put its limits under 'uncertainty'.")
    gain = parse_quantity(
        re.sub(r"^\s*[x×*]\s*|\s*[x×]\s*$", "", given, flags=re.I) if isinstance(given, str) else given
    )
    if gain.unit == "dB":
        if abs(gain.value) > _MOST_DB:
            raise ValueError(f"{gain} is more than any amplifier has. For a factor, leave out 'dB'.")
        return Quantity(10 ** (gain.value / 20), "")
    if gain.value == 0:
        raise ValueError("a gain cannot be zero. For no gain write 1, or 0 dB.")
    if same_kind(gain.unit, ""):
        return Quantity(gain.to(""), "")
    if same_kind(gain.unit, "V/C"):
        return gain
    if same_kind(gain.unit, "C/V"):
        return Quantity(1 / gain.to("pC/V"), "V/pC")
    raise ValueError(
        f"{gain} is not a gain. Write it like 10, 20 dB or 20 mV/pC. An amplifier that is set in the "
        "measured unit, such as 10 MPa/V, goes into the sensor's 'sensitivity'."
    )


class Instrument(Section):
    """What sensors and conditioners share: a name, a number and a calibration."""

    model: Line = Field(default="", description="The maker's name for it.")
    serial: Line = Field(default="", description="Its serial number.")
    calibrated: date | None = Field(default=None, description="The day of its last calibration: 2026-03-14.")
    calibration_due: date | None = Field(default=None, description="By default a year after 'calibrated'.")

    @property
    def due(self) -> date | None:
        """The day on which its calibration runs out."""
        return self.calibration_due or (self.calibrated and a_year_after(self.calibrated))


class Conditioner(Instrument):
    """One channel of an amplifier, a filter or a power supply."""

    gain: Annotated[Quantity, PlainValidator(_gain, json_schema_input_type=str | float)] = Field(
        default=Quantity(1.0, ""), description="A factor, such as 100 or 20 dB; for a charge, 20 mV/pC."
    )
    supply: Annotated[UncertainQuantity, of_kind("V"), POSITIVE] | None = Field(
        default=None, description="The voltage across a bridge sensor: 10 V."
    )
    current_a: Annotated[Amperes, POSITIVE] | None = Field(
        default=None, alias="current", description="The IEPE current that it supplies: 4 mA."
    )
    uncertainty: Uncertainty | None = Field(default=None, description="Of its gain, in per cent or dB.")
    output_limit_v: Annotated[Volts, POSITIVE] | None = Field(
        default=None, alias="output_limit", description="10 V means that its output clips at ±10 V."
    )
    low_pass_hz: Annotated[Hertz, POSITIVE] | None = Field(
        default=None, alias="low_pass", description="Where its gain has fallen by 3 dB: 200 kHz."
    )
    time_constant_s: Annotated[Seconds, POSITIVE] | None = Field(
        default=None, alias="time_constant", description="With which a steady level decays. This is put back."
    )
    source_impedance_ohm: Annotated[Ohms, NOT_NEGATIVE] | None = Field(
        default=None, alias="source_impedance", description="If given, readings are corrected for loading."
    )

    @property
    def takes_charge(self) -> bool:
        return bool(self.gain.unit)

    @property
    def factor(self) -> float:
        """Its gain in volts for each volt, or for each coulomb."""
        return self.gain.to("V/C") if self.takes_charge else self.gain.value


class Cable(Section):
    """From an IEPE gauge to what powers it. `cable: 300 m` gives only the length."""

    length_m: Annotated[Metres, POSITIVE] | None = Field(default=None, alias="length", description="300 m.")
    capacitance: Annotated[AnyQuantity, POSITIVE] | None = Field(
        default=None, description="For each metre, or of the whole cable. By default 100 pF/m."
    )

    @model_validator(mode="before")
    @classmethod
    def _take_bare_length(cls, given: object) -> object:
        return {"length": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _gives_a_capacitance(self) -> Self:
        unit = self.capacitance.unit if self.capacitance else "F/m"
        if not (same_kind(unit, "F") or same_kind(unit, "F/m")):
            raise ValueError(f"{self.capacitance} is not a capacitance. Write it like 100 pF/m or 30 nF.")
        if self.length_m is None and not same_kind(unit, "F"):
            raise ValueError("the cable has no length. Write it like {length: 300 m, capacitance: 100 pF/m}.")
        return self

    @property
    def capacitance_f(self) -> float:
        if self.capacitance and same_kind(self.capacitance.unit, "F"):
            return self.capacitance.to("F")
        return (self.length_m or 0.0) * (
            self.capacitance.to("F/m") if self.capacitance else USUAL_CAPACITANCE_F_M
        )


@dataclass(frozen=True)
class Conditioning:
    """A channel's conditioners, from the sensor to the recorder, each with its name in the plan."""

    stages: tuple[tuple[str, Conditioner], ...] = ()
    of_bridge: bool = False  # whether the sensor's output is a share of the supply

    @property
    def conditioners(self) -> list[Conditioner]:
        return [conditioner for _, conditioner in self.stages]

    @property
    def supply(self) -> UncertainQuantity | None:
        supplies = (one.supply for one in self.conditioners if one.supply and self.of_bridge)
        return next(supplies, None)

    @property
    def gain(self) -> float:
        """Volts at the recorder for each volt, coulomb or volt per volt that the sensor gives."""
        supply_v = self.supply.value.to("V") if self.supply else 1.0
        return supply_v * math.prod(one.factor for one in self.conditioners)

    @property
    def output_limit(self) -> tuple[float, str] | None:
        """The lowest limit as volts at the recorder, and the name of the conditioner that sets it."""
        limits = [
            (one.output_limit_v * abs(math.prod(later.factor for later in self.conditioners[place:])), name)
            for place, (name, one) in enumerate(self.stages, 1)
            if one.output_limit_v
        ]
        return min(limits, default=None)

    @property
    def low_pass_hz(self) -> float | None:
        """The corner of all their low-passes together."""
        period_s = math.hypot(*(1 / one.low_pass_hz for one in self.conditioners if one.low_pass_hz))
        return 1 / period_s if period_s else None

    @property
    def rise_time_s(self) -> float:
        return RISE_PER_PERIOD / self.low_pass_hz if self.low_pass_hz else 0.0

    @property
    def current_a(self) -> float | None:
        return next((one.current_a for one in self.conditioners if one.current_a), None)


UNCONDITIONED = Conditioning()
