"""Levels and intensities from a typed table: checks them and adds the plan's uncertainty budget."""

import re
from dataclasses import replace

from daq_app.analysis.sound.decibels import rms_pressure_pa
from daq_app.errors import InputError
from daq_app.methods.common.chain import Chain, planned_chain
from daq_app.methods.common.method import Reading
from daq_app.methods.common.roles import typed_in
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.sound.levels import LEVEL_NAMES
from daq_app.methods.sound.microphone import allowance_terms, gain_terms_db
from daq_app.methods.sound.probe import INTENSITY_UNIT, scale_terms
from daq_app.methods.sound.settings import LEVELS_DB, SoundSettings
from daq_app.plan.model import Plan
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure

DEFAULT_CHANNEL = "microphone"  # the channel of a column such as `LAeq [dB]`, unless the plan has exactly one
OWN_UNITS = {"intensity": INTENSITY_UNIT, "area": "m^2", "duration": "s"}
_BY_FOLDED = {name.casefold(): name for name in LEVEL_NAMES}


def microphone_chain(plan: Plan, name: str) -> Chain:
    return planned_chain(plan, name, "Pa")


def with_budgets(reading: Reading, plan: Plan, settings: SoundSettings) -> Reading:
    """The row with standard level names and with budgets. Raises InputError for a wrong heading or value."""
    channels: dict[str, dict[str, Measurement]] = {}
    only = next(iter(plan.channels)) if len(plan.channels) == 1 else DEFAULT_CHANNEL
    cells = [(name, key, cell) for name, found in reading.channels.items() for key, cell in found.items()]
    cells += [(only, key, cell) for key, cell in reading.results.items() if key not in OWN_UNITS]
    for name, key, cell in cells:
        if key == "peak" and not plan.channels and _level_name(name.rpartition(".")[2]):
            name, _, key = name.rpartition(".")
        name = name or only
        if level := _level_name(key):
            channels.setdefault(name, {})[level] = _level(reading, cell, name, level, plan, settings)
        elif cell.unit.casefold().startswith("db"):
            raise InputError(
                f"The table's column '{name}' does not say which level it holds. "
                f"Head it like '{name}.LAeq [dB]'."
            )
        else:
            channels.setdefault(name, {})[key] = cell
    own = {key: _own_result(reading, key, plan, settings) for key in OWN_UNITS if key in reading.results}
    return replace(reading, channels=channels, results=own)


def row_title(reading: Reading) -> str:
    """The row's name, followed in a typed table by its first text cell, such as the face or the task."""
    word = next(iter(reading.texts.values()), "") if reading.typed else ""
    return f"{reading.name} {word}".rstrip()


def _level_name(key: str) -> str | None:
    if band := re.fullmatch(r"lzeq(_\d+_hz)", key.casefold()):
        return f"LZeq{band[1]}"
    return _BY_FOLDED.get(key.casefold())


def _level(
    reading: Reading, cell: Measurement, name: str, key: str, plan: Plan, settings: SoundSettings
) -> Measurement:
    if re.sub(r"[ ()]", "", cell.unit).casefold() not in ("", "db", "dbspl", f"db{key[1].lower()}"):
        raise InputError(f"The table's column '{key}' is in {cell.unit}. Head it like '{key} [dB]'.")
    if not LEVELS_DB[0] <= cell.value <= LEVELS_DB[1]:
        raise InputError(f"Row {reading.name}: {key} is {cell.value:g} dB, which no sound is. Correct it.")
    gain_db = gain_terms_db(microphone_chain(plan, name), rms_pressure_pa(cell.value))
    return measure(cell.value, "dB", [*gain_db, *allowance_terms(settings)], coverage_of(plan))


def _own_result(reading: Reading, key: str, plan: Plan, settings: SoundSettings) -> Measurement:
    value, terms = typed_in(reading.results[key], key, OWN_UNITS[key]), []
    if key != "intensity" and value <= 0:
        raise InputError(f"Row {reading.name}: the {key} is not above zero. Correct it, or remove the row.")
    if key == "intensity" and (probe := settings.intensity):
        gains_db = {name: gain_terms_db(microphone_chain(plan, name), 1.0) for name in probe.pair}
        terms = scale_terms(value, probe, gains_db, allowance_terms(settings))
    return measure(value, OWN_UNITS[key], terms, coverage_of(plan))
