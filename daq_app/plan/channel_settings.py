"""A channel's place, and how its results are filtered and judged."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from daq_app.plan.fields import POSITIVE, AnyQuantity, Hertz, Metres, Section
from daq_app.text.numbers import shorten
from daq_app.units import format_si, same_kind

Role = Literal["measure", "blind", "time-zero", "monitor"]

CFC_CLASSES = (60, 180, 600, 1000)
CFC_CORNER_PER_CLASS = 2.0775  # SAE J211
HIGHEST_CORNER = 0.4  # of a filter, as a share of the sample rate


def _three_lengths(given: tuple[float, ...]) -> tuple[float, ...]:
    if len(given) not in (2, 3):
        raise ValueError("a position is two or three lengths. Write it like [3 m, 4 m, 0 m].")
    return (*given, 0.0)[:3]


def _cfc_class(given: object) -> object:
    if str(given).strip() not in map(str, CFC_CLASSES):
        raise ValueError(f"there is no class CFC {shorten(str(given))}. Use CFC 60, 180, 600 or 1000.")
    return given


Position = Annotated[tuple[Metres, ...], AfterValidator(_three_lengths)]


class ChannelFilter(Section):
    """`CFC 1000`, `{bessel: 40 kHz, poles: 6}` or `{butterworth: 10 kHz, poles: 4}`."""

    cfc: Annotated[int, BeforeValidator(_cfc_class)] | None = Field(
        default=None, description="A class of SAE J211: 60, 180, 600 or 1000."
    )
    bessel_hz: Annotated[Hertz, POSITIVE] | None = Field(
        default=None, alias="bessel", description="Where a Bessel low-pass has fallen by 3 dB."
    )
    butterworth_hz: Annotated[Hertz, POSITIVE] | None = Field(
        default=None, alias="butterworth", description="Where a Butterworth low-pass has fallen by 3 dB."
    )
    poles: int = Field(default=4, ge=1, le=12, description="Of a Bessel or Butterworth filter; by default 4.")

    @model_validator(mode="before")
    @classmethod
    def _take_class_name(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if named := re.fullmatch(r"(?i)\s*cfc[\s_-]*(\d+)\s*", given):
            return {"cfc": _cfc_class(named[1])}
        raise ValueError(
            f"'{shorten(given)}' is not a filter. Write it like CFC 1000, or {{bessel: 40 kHz, poles: 6}}."
        )

    @model_validator(mode="after")
    def _names_one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.cfc, self.bessel_hz, self.butterworth_hz)) != 1:
            raise ValueError("a filter is of one kind. Give one of 'cfc', 'bessel' and 'butterworth'.")
        if self.cfc and "poles" in self.model_fields_set:
            raise ValueError("a CFC filter has its poles from the standard. Remove 'poles'.")
        return self

    @property
    def corner_hz(self) -> float:
        return self.bessel_hz or self.butterworth_hz or CFC_CORNER_PER_CLASS * (self.cfc or 0)

    def __str__(self) -> str:
        if self.cfc:
            return f"CFC {self.cfc}"
        kind = "Bessel" if self.bessel_hz else "Butterworth"
        return f"{self.poles}-pole {kind} at {format_si(self.corner_hz, 'Hz')}"


class ResultLimit(Section):
    """What one result must stay within."""

    min: AnyQuantity | None = Field(default=None, description="The least that passes.")
    max: AnyQuantity | None = Field(default=None, description="The most that passes.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("this gives no limit. Write it like {max: 200 kPa}.")
        if self.min and self.max and same_kind(self.min.unit, self.max.unit):  # noqa: SIM102
            if self.min.to(self.max.unit) >= self.max.value:
                raise ValueError(f"{self.min} is not below {self.max}. Swap them.")
        return self


class ResultLimits(dict[str, ResultLimit]):
    """By result. It can be hashed, as every part of a plan can."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


Limits = Annotated[dict[str, ResultLimit], AfterValidator(ResultLimits)]
