"""Reads sensors and conditioners, from the plan or from the file that plans share."""

import re
from dataclasses import replace
from pathlib import Path

from daq_app.errors import InputError
from daq_app.plan.conditioning import Conditioner
from daq_app.plan.mistakes import fold
from daq_app.plan.model import (
    Outline,
    Plan,
    Sensor,
    SensorFile,
)
from daq_app.plan.spelling import respell_section
from daq_app.plan_files.entries import UnreadableEntries, read_entries, sections_of
from daq_app.plan_files.yaml_file import YamlFile
from daq_app.units import Quantity


def sensor_file_of(file: YamlFile) -> Path | None:
    """The path of the shared sensor file that the plan names, or None if it names none."""
    named = respell_section(Outline, file.data).get("sensors")
    if not isinstance(named, str) or "\0" in named:
        return None
    return Path(file.path).parent / named.replace("\\", "/")


def open_sensor_file(file: YamlFile, text: str) -> YamlFile | None:
    """The shared sensor file, or None if the plan names none or it cannot be read."""
    path = sensor_file_of(file)
    if path is None:
        return None
    if not text:
        if not file.has_mistake_at(("sensors",)):
            file.add_at(("sensors",), f"{path} did not come with the plan. Name a plan with --plan.")
        return None
    try:
        shared = YamlFile(str(path), text)
        sections_of(shared, SensorFile)
    except InputError as error:
        file.add_at(("sensors",), str(error))
        return None
    return shared


def read_sensors(file: YamlFile, given: object, shared: YamlFile | None) -> dict[str, Sensor]:
    if shared is None:
        return (
            UnreadableEntries() if sensor_file_of(file) else read_entries(file, Sensor, given, ("sensors",))
        )
    if shared.root.child("sensors"):
        shared.read(SensorFile, shared.data)
        return read_entries(shared, Sensor, sections_of(shared, SensorFile).get("sensors"), ("sensors",))
    bare = {
        name: entry for name, entry in shared.data.items() if fold(name) not in ("format", "conditioners")
    }
    return read_entries(shared, Sensor, bare, ())


def read_conditioners(file: YamlFile, given: object, shared: YamlFile | None) -> dict[str, Conditioner]:
    """Those of the sensor file and those of the plan. A name may stand in only one of the two."""
    keys = ("conditioners",)
    own = read_entries(file, Conditioner, given, keys)
    if shared is None:
        return UnreadableEntries() if sensor_file_of(file) else own
    common = read_entries(shared, Conditioner, sections_of(shared, SensorFile).get("conditioners"), keys)
    for name in own.keys() & common.keys():
        file.add_at(
            (*keys, name), f"{shared.path} has a conditioner of this name too. Rename one of the two."
        )
    is_unreadable = isinstance(own, UnreadableEntries) or isinstance(common, UnreadableEntries)
    return UnreadableEntries() if is_unreadable else common | own


def with_bridges_as_recorded(plan: Plan) -> Plan:
    """Shots were once recorded with `mV/V/bar` read as mV/(V/bar). They open so, and their results say it."""
    if plan.conditioners:
        return plan
    sensors = dict(plan.sensors)
    for name, sensor in sensors.items():
        if (given := getattr(sensor, "sensitivity", None)) and re.match(
            r"\w?V/\w?V/|\w?V/\(\w?V·", given.unit
        ):
            output, _, rest = given.unit.partition("/")
            unit = f"{output}/(({rest}))" if "·" in rest else f"{output}/({rest})"
            sensors[name] = sensor.model_copy(update={"sensitivity": Quantity(given.value, unit)})
    return replace(plan, sensors=sensors or plan.sensors)
