"""Field types that only plans use, with their validators."""

import re
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from daq_app.plan.fields import AnyQuantity, Seconds
from daq_app.plan.mistakes import CONTROL, listed
from daq_app.text.numbers import shorten
from daq_app.units import Quantity, parse_quantity, parse_unit, same_kind, standard_unit
from drivers.models import MODELS, Model, find_model

T = TypeVar("T")


_BRIDGE = re.compile(r"\(?(?P<output>\w?V/\w?V)\)?/(?P<measured>.+)")
_BRIDGE_AS_PRODUCT = re.compile(r"(\w?V)/\((\w?V)·(.+)\)")  # mV/(V·bar)
_OUTPUT_KINDS = ("V", "C", "V/V")


def split_sensitivity(unit: str) -> tuple[str, str]:
    """Split a sensitivity's unit into (output unit, measured unit): `mV/(m/s^2)` gives `mV`, `m/s^2`.

    A bridge's output is a share of its supply: `mV/V/bar` gives `mV/V`, `bar`.
    """
    if bridge := _BRIDGE.fullmatch(_BRIDGE_AS_PRODUCT.sub(r"\1/\2/\3", unit)):
        return bridge["output"], standard_unit(bridge["measured"])
    output, _, measured = (part.strip() for part in unit.partition("/"))
    return output, standard_unit(measured)


def output_kind(sensitivity_unit: str) -> str | None:
    """What a sensor gives: `V`, `C` for a charge, or `V/V` for a bridge. None for anything else."""
    output, measured = split_sensitivity(sensitivity_unit)
    return next((kind for kind in _OUTPUT_KINDS if measured and output and same_kind(output, kind)), None)


def _known_model(name: object) -> Model:
    model = name if isinstance(name, Model) else find_model(str(name))
    if model is None:
        names = listed(model.name for model in MODELS)
        raise ValueError(
            f"'{shorten(str(name))}' is not a supported model. Use {names}, "
            "or describe it under 'models': 'daq devices --plan' writes that where the card is installed."
        )
    return model


def _output_per_unit(given: Quantity) -> Quantity:
    if given.value == 0:
        raise ValueError("a sensitivity cannot be zero. Copy it from the sensor's certificate.")
    output, measured = split_sensitivity(given.unit)
    if output_kind(given.unit):
        # Data sheets write mV/m/s² for mV/(m/s²).
        return Quantity(given.value, f"{output}/({measured})") if "/" in measured else given
    measured, _, output = given.unit.rpartition("/")
    if measured and (same_kind(output, "V") or same_kind(output, "C")):  # as an amplifier shows it: 10 MPa/V
        return _output_per_unit(Quantity(1 / given.value, f"{output}/{standard_unit(measured)}"))
    raise ValueError(
        f"{given} is not an output for each unit measured. Write it like 10 mV/g, 2.5 pC/psi or 2 mV/V/bar."
    )


def _known_unit(unit: str) -> str:
    parse_unit(unit)
    return standard_unit(unit)


def _reject_plus_minus(given: object) -> object:
    if re.match(r"\s*(±|\+/?-)", str(given)):
        size = parse_quantity(given)
        raise ValueError(f"a level has one sign. For both, write 'window: [-{size}, {size}]'.")
    return given


def _check_time_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("this ends before it begins. Write the earlier time first.")
    return span


def _strip_ai_prefix(given: object) -> object:
    return re.sub(r"(?i)^ai(?=\d+$)", "", given) if isinstance(given, str) else given


def _check_address(address: str) -> str:
    match = re.fullmatch(r"(?:[\w.-]+|\[[0-9A-Fa-f:.]+])(?::([0-9]{1,5}))?", address)
    if match is None or not 0 < int(match[1] or 1) < 1 << 16:
        raise ValueError(f"'{shorten(address)}' is not a host and port. Write it like bunker-pxi:31763.")
    return address


def _reject_control_characters(text: T) -> T:
    if CONTROL.search(str(text)):
        raise ValueError(
            "this holds a control character: in double quotes, \\ begins one. Use single quotes."
        )
    return text


KnownModel = Annotated[Model, PlainValidator(_known_model, json_schema_input_type=str | int)]
Sensitivity = Annotated[AnyQuantity, AfterValidator(_output_per_unit)]
UnitText = Annotated[str, AfterValidator(_known_unit)]
Level = Annotated[AnyQuantity, BeforeValidator(_reject_plus_minus)]
TimeSpan = Annotated[tuple[Seconds, Seconds], AfterValidator(_check_time_order)]
InputNumber = Annotated[int, BeforeValidator(_strip_ai_prefix, json_schema_input_type=int | str)]
Address = Annotated[str, AfterValidator(_check_address)]
Line = Annotated[str, AfterValidator(_reject_control_characters)]
Folder = Annotated[Path, AfterValidator(_reject_control_characters)]
