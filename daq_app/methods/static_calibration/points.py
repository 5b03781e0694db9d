"""The points of a calibration: what was applied in each shot, and what the sensor gave."""

from dataclasses import dataclass
from statistics import mode

from daq_app.errors import InputError
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.roles import volts_per_unit
from daq_app.methods.common.terms import converted
from daq_app.methods.static_calibration.settings import StaticSettings
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import Quantity, UnitError, parse_quantity, same_kind


@dataclass(frozen=True)
class CalibrationPoints:
    shots: tuple[str, ...]
    applied: tuple[float, ...]
    outputs: tuple[float, ...]
    applied_unit: str
    output_unit: str  # V wherever the readings can be taken back to volts
    left_out: dict[str, str]  # by shot, with the reason


def points_of(series: Series, settings: StaticSettings) -> CalibrationPoints:
    pairs, left_out = {}, {}
    for place, reading in enumerate(series.readings):
        applied, output = _applied(reading, place, series, settings), _level(reading, settings.channel)
        if applied and output:
            pairs[reading.name] = applied, _in_volts(series, settings.channel, output)
        else:
            left_out[reading.name] = "no applied value" if output else f"no level on {settings.channel}"
    if not pairs:
        _refuse_empty_table(series, settings)
        return CalibrationPoints((), (), (), "", "", left_out)
    applied_unit = mode(applied.unit for applied, _ in pairs.values())
    output_unit = mode(output.unit for _, output in pairs.values())
    for shot, (applied, output) in list(pairs.items()):
        if not (same_kind(applied.unit, applied_unit) and same_kind(output.unit, output_unit)):
            left_out[shot] = f"{output.unit} at {applied.value:g} {applied.unit} is unlike the other shots"
            del pairs[shot]
    return CalibrationPoints(
        tuple(pairs),
        tuple(
            settings.loading_factor * converted(applied, applied_unit).value for applied, _ in pairs.values()
        ),
        tuple(converted(output, output_unit).value for _, output in pairs.values()),
        applied_unit,
        output_unit,
        left_out,
    )


def _level(reading: Reading, channel: str) -> Measurement | None:
    """The channel's steady level, or else its peak, which is how a table's plain column is read."""
    found = next(
        (found for name, found in reading.channels.items() if name.casefold() == channel.casefold()), {}
    )
    return found.get("level") or found.get("peak")


def _applied(reading: Reading, place: int, series: Series, settings: StaticSettings) -> Measurement | None:
    """The load: from the table's column, else the reference channel, the shot's label or the plan's list."""
    if any("applied" in one.results for one in series.readings):
        return reading.results.get("applied")
    if settings.reference:
        return _level(reading, settings.reference)
    index = int(reading.name) - 1 if reading.name.isdecimal() else place
    listed = settings.applied[index] if 0 <= index < len(settings.applied) else None
    load = _load_in_label(reading, settings) or listed
    return Measurement(load.value, load.unit) if load else None


def _load_in_label(reading: Reading, settings: StaticSettings) -> Quantity | None:
    try:
        load = parse_quantity(reading.texts.get("label", ""))
    except UnitError:
        return None
    return load if load.unit and all(same_kind(load.unit, one.unit) for one in settings.applied[:1]) else None


def _in_volts(series: Series, channel: str, output: Measurement) -> Measurement:
    per_unit = volts_per_unit(series.plan, channel, output.unit)
    return output if per_unit is None else output.times(per_unit, "V")


def _refuse_empty_table(series: Series, settings: StaticSettings) -> None:
    if series.readings[0].typed:
        applied = settings.reference or "applied"
        raise InputError(
            "No row of the table has both a load and a reading. "
            f"It needs columns like '{applied} [MPa]' and '{settings.channel} [V]'."
        )
