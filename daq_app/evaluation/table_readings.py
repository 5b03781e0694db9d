"""Converts a hand-typed table of results to the readings of a series."""

import re
from dataclasses import dataclass, replace

from daq_app.errors import InputError
from daq_app.methods.common.method import Reading
from daq_app.methods.common.registry import find_method
from daq_app.methods.common.result_names import PULSE_RESULTS
from daq_app.methods.common.terms import converted
from daq_app.plan.mistakes import choose_from, fold, listed, nearest
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.plan_files.entered_values import is_plan_key
from daq_app.results import Flag
from daq_app.storage.recordings.table_model import NumberColumn, TypedTable
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import Quantity, UnitError, convert, parse_unit, same_kind, standard_unit

_TIMES = ("peak_time", "arrival", "first_arrival", "rise_time", "width", "decay_time")
_PEAKS = ("peak", "corrected_peak", "best_peak", "first_peak")
_CAPITAL_MS = re.compile(r"\bMS\b(?! ?/)")  # no result is in megasiemens


@dataclass(frozen=True)
class _ResultKey:
    channel: str | None  # None for a result of the whole shot
    result: str


def typed_readings(table: TypedTable, plan: Plan) -> tuple[list[Reading], list[Flag]]:
    """One reading per row, and flags for remarks and unused columns. Raises InputError for a bad table."""
    _refuse_repeated_rows(table)
    targets = {column: _result_key(table, column, plan) for column in table.columns}
    used = {
        target: _with_bounds(column, _measurements(table, column, target, plan))
        for column, target in targets.items()
        if target
    }
    unused = [column for column, target in targets.items() if target is None]
    _check_columns(table, plan, [target for target in targets.values() if target])
    if not any(any(cells) for cells in used.values()):
        raise InputError(f"{table.path}:{table.header_line}: every reading is blank. Fill in the columns.")
    readings = []
    for place, row in enumerate(table.rows):
        texts = {column.name: column.cells[place] for column in table.texts}
        texts |= {column.name: _as_text(column, place) for column in unused}
        reading = Reading(row.name, {t.channel: {} for t in used if t.channel}, {}, texts, typed=True)
        for target, cells in used.items():
            if cell := cells[place]:
                (reading.channels[target.channel] if target.channel else reading.results)[target.result] = (
                    cell
                )
        readings.append(reading)
    flags = [Flag("remark", remark, "good") for remark in table.remarks]
    return readings, flags + [
        _unused_column_flag(column, plan) for column in unused if not is_plan_key(column.name)
    ]


def _channel_names(plan: Plan) -> tuple[str, ...]:
    return find_method(plan.method.kind).channel_names(plan)


def _match_name(name: str, known: tuple[str, ...]) -> str | None:
    return name if name in known else next((each for each in known if fold(each) == fold(name)), None)


def _result_key(table: TypedTable, column: NumberColumn, plan: Plan) -> _ResultKey | None:
    """The channel and result that a column's heading names; None if the plan has no such channel."""
    channels = _channel_names(plan)
    if channel := _match_name(column.name, channels):
        return _ResultKey(channel, "peak")
    if own := _match_name(column.name, find_method(plan.method.kind).own_results):
        return _ResultKey(None, own)
    head, _, tail = column.name.rpartition(".")
    known = (*PULSE_RESULTS, *_TIMES, *_PEAKS)
    result = _match_name(tail, known) if head else None
    if channel := _match_name(head, channels):
        if result is None and not table.by_channel and nearest(tail, known, cutoff=0.8):
            raise _column_error(table, column, f"'{tail}' is not a result. {choose_from(tail, known)}")
        return _ResultKey(channel, result or tail.strip())
    if channels:
        return None
    if head and table.by_channel:
        return _ResultKey(head, result or tail)
    return _ResultKey(head, result) if result else _ResultKey(column.name, "peak")


def _measurements(
    table: TypedTable, column: NumberColumn, target: _ResultKey, plan: Plan
) -> list[Measurement | None]:
    channel = plan.channels.get(target.channel or "")
    wanted = "s" if target.result in _TIMES else channel.unit if channel and target.result in _PEAKS else None
    unit = standard_unit(_CAPITAL_MS.sub("ms", column.unit))
    if wanted and not unit:
        raise _column_error(table, column, f"it has no unit. Head it like '{column.name} [{wanted}]'.")
    sensor = plan.sensor_of(target.channel or "")
    if sensor and sensor.sensitivity and wanted and target.result in _PEAKS and same_kind(unit, "V"):
        per_volt, _ = units_per_volt(plan, target.channel or "")
        gain = per_volt * convert(1.0, unit, "V")
        return [None if cell is None else Measurement(cell * gain, wanted) for cell in column.cells]
    if wanted and not same_kind(unit, wanted):
        try:
            parse_unit(unit)
        except UnitError as error:
            raise _column_error(table, column, str(error)) from error
        raise _column_error(
            table, column, f"{unit} does not convert to {wanted}. Give the readings in {wanted}."
        )
    return [
        None if cell is None else converted(Measurement(cell, unit), wanted or unit) for cell in column.cells
    ]


def _with_bounds(column: NumberColumn, cells: list[Measurement | None]) -> list[Measurement | None]:
    return [
        replace(cell, lower_bound=True) if cell and row in column.lower_bounds else cell
        for row, cell in enumerate(cells)
    ]


def _check_columns(table: TypedTable, plan: Plan, targets: list[_ResultKey]) -> None:
    where = f"{table.path}:{table.header_line}"
    if not targets:
        names = [*_channel_names(plan), *find_method(plan.method.kind).own_results]
        fix = f"Name the columns {listed(names)}" if names else "Head a column of numbers like 'p2m [MPa]'"
        raise InputError(f"{where}: no column holds readings that the plan knows. {fix}.")
    for place, target in enumerate(targets):
        if target in targets[:place]:
            raise InputError(
                f"{where}: two columns give the {target.result} of {target.channel}. Remove one."
            )


def _refuse_repeated_rows(table: TypedTable) -> None:
    lines: dict[str, int] = {}
    for row in table.rows:
        if row.name in lines:
            raise InputError(
                f"{table.path}:{row.line}: shot '{row.name}' is on line {lines[row.name]} too. "
                "Give each shot one row and a name of its own."
            )
        lines[row.name] = row.line


def _as_text(column: NumberColumn, place: int) -> str:
    cell = column.cells[place]
    return "" if cell is None else str(Quantity(cell, column.unit))


def _unused_column_flag(column: NumberColumn, plan: Plan) -> Flag:
    near = nearest(column.name.partition(".")[0], _channel_names(plan), cutoff=0.6)
    reason = f"Column '{column.name}' is no channel of the plan, so it is not averaged."
    if near:
        return Flag("unused-column", f"{reason} Did you mean '{near}'?")
    return Flag("unused-column", reason, "good")


def _column_error(table: TypedTable, column: NumberColumn, message: str) -> InputError:
    return InputError(f"{table.path}:{table.header_line}: column '{column.name}': {message}")
