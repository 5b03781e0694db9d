"""Field types for plans, sensor files and uncertainty budgets."""

from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from daq_app.plan.spelling import respell_section
from daq_app.units import Quantity, UnitError, parse_as, parse_quantity, same_kind

T = TypeVar("T")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, given: Any) -> Any:
        if given is None:
            return {}
        return respell_section(cls, given) if isinstance(given, dict) else given


def in_unit(unit: str) -> Any:
    """An annotation for a float field: accepts any unit that converts to `unit`, and stores it in `unit`."""
    return BeforeValidator(lambda given: parse_as(given, unit), json_schema_input_type=str | float)


def _check_sign(given: T, zero_allowed: bool) -> T:
    number: Any = given
    while hasattr(number, "value"):
        number = number.value
    if number < 0 or (number == 0 and not zero_allowed):
        raise ValueError(f"this is {'negative' if number else 'zero'}. Give a value above zero.")
    return given


# For a float, an `AnyQuantity` or an `UncertainQuantity`.
POSITIVE = AfterValidator(lambda given: _check_sign(given, zero_allowed=False))
NOT_NEGATIVE = AfterValidator(lambda given: _check_sign(given, zero_allowed=True))

AnyQuantity = Annotated[Quantity, PlainValidator(parse_quantity, json_schema_input_type=str | float)]
Size = Annotated[AnyQuantity, NOT_NEGATIVE]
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

    standard: Size | None = Field(default=None, description="A standard uncertainty.")
    expanded: Size | None = Field(default=None, description="A certificate's expanded uncertainty; needs k.")
    k: float | None = Field(default=None, ge=1, le=100, description="The coverage factor of 'expanded'.")
    limit: Size | None = Field(default=None, description="The half-width of a rectangular distribution.")
    resolution: Size | None = Field(default=None, description="The size of one step.")
    dof: float | None = Field(default=None, ge=1, description="Degrees of freedom; infinite if not given.")

    @property
    def sizes(self) -> dict[str, Quantity]:
        """Each term that is given, by its key."""
        given = {key: getattr(self, key) for key in ("standard", "expanded", "limit", "resolution")}
        return {key: size for key, size in given.items() if size is not None}

    @model_validator(mode="after")
    def _pair_expanded_with_k(self) -> Self:
        if self.expanded is not None and self.k is None:
            raise ValueError("'expanded' needs its coverage factor. Add the certificate's, such as 'k: 2'.")
        if self.k is not None and self.expanded is None:
            raise ValueError("'k' belongs to 'expanded'. Add 'expanded', or remove 'k'.")
        return self

    def misfits(self, unit: str) -> dict[str, str]:
        """What is wrong with each term that is neither in per cent nor of the kind of `unit`."""
        return {
            key: f"{size.misfit(unit)[:-1]}, or in per cent."
            for key, size in self.sizes.items()
            if size.unit != "%" and not same_kind(size.unit, unit)
        }


class UncertainQuantity(Uncertainty):
    """`{value: 1 kg, expanded: 3 %, k: 2}`, or just `1 kg`."""

    value: AnyQuantity = Field(description="The best estimate, with its unit.")

    @model_validator(mode="before")
    @classmethod
    def _take_bare_value(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, str | int | float | Quantity) else given


def _check_kind(given: T, unit: str) -> T:
    value = given.value if isinstance(given, UncertainQuantity) else given
    if isinstance(value, Quantity):
        value.to(unit)
    if isinstance(given, Uncertainty) and (misfits := given.misfits(unit)):
        raise UnitError(" ".join(f"{key}: {message}" for key, message in misfits.items()))
    return given


def of_kind(unit: str) -> Any:
    """Annotates an `AnyQuantity`, `Uncertainty` or `UncertainQuantity` that must convert to `unit`."""
    return AfterValidator(lambda given: _check_kind(given, unit))
