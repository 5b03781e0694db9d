"""The kinds of value that a plan, a sensor file or a budget holds."""

from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, model_validator

from daq_app.plan.spelling import respell_section
from daq_app.units import Quantity, parse_as, parse_quantity


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, given: Any) -> Any:
        if given is None:
            return {}
        return respell_section(cls, given) if isinstance(given, dict) else given


def in_unit(unit: str) -> Any:
    """Annotates a float that is typed with any unit of this kind and held in `unit`."""
    return BeforeValidator(partial(parse_as, unit=unit), json_schema_input_type=str)


AnyQuantity = Annotated[Quantity, PlainValidator(parse_quantity, json_schema_input_type=str | float)]
Seconds = Annotated[float, in_unit("s")]
Rate = Annotated[float, in_unit("S/s")]
Hertz = Annotated[float, in_unit("Hz")]
Volts = Annotated[float, in_unit("V")]
Amperes = Annotated[float, in_unit("A")]
Ohms = Annotated[float, in_unit("ohm")]
Metres = Annotated[float, in_unit("m")]
Celsius = Annotated[float, in_unit("degC")]
Fraction = Annotated[float, in_unit("")]  # `3 %` is 0.03
Bytes = Annotated[float, in_unit("byte")]


class Uncertainty(Section):
    """The one spelling of uncertainty. Keys side by side are separate terms; each may be in per cent."""

    standard: AnyQuantity | None = None
    expanded: AnyQuantity | None = None
    k: float | None = None
    limit: AnyQuantity | None = None
    resolution: AnyQuantity | None = None
    dof: float | None = None


class UncertainQuantity(Uncertainty):
    """`{value: 1 kg, expanded: 3 %, k: 2}`, or just `1 kg`."""

    value: AnyQuantity

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, str | int | float | Quantity) else given


def of_kind(unit: str) -> Any:
    """Annotates an `AnyQuantity`, `Uncertainty` or `UncertainQuantity` that must convert to `unit`."""
    from pydantic import AfterValidator

    def check(given: Quantity | Uncertainty) -> Quantity | Uncertainty:
        parts = [given] if isinstance(given, Quantity) else [part for _, part in given]
        for part in parts:
            if isinstance(part, Quantity) and part.unit != "%":
                part.to(unit)
        return given

    return AfterValidator(check)
