"""Reads a plan file into a checked `Plan`, or raises one InputError that lists all of its mistakes."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from daq_app.errors import InputError
from daq_app.methods.common.method import Method
from daq_app.methods.common.registry import find_method, method_kinds, method_of
from daq_app.plan.conditioning import Conditioner
from daq_app.plan.defaults import with_defaults
from daq_app.plan.fields import Section
from daq_app.plan.mistakes import Keys, Mistake, choose_from, fold, nearest
from daq_app.plan.model import (
    FORMAT,
    Channel,
    CoveragePlan,
    DevicePlan,
    MethodSettings,
    Outline,
    Plan,
    PlanText,
    Sensor,
    SensorFile,
    SimulationSettings,
    Storage,
    Trigger,
)
from daq_app.plan.model_entry import ModelEntry
from daq_app.plan.rules import Rule, rules_for
from daq_app.plan.scaling import NoSensitivity
from daq_app.plan.spelling import fields_by_key, respell_section
from daq_app.plan_files.described_models import ask_drivers, with_models
from daq_app.plan_files.entered_values import enter_values
from daq_app.plan_files.yaml_file import MAX_BYTES, YamlFile, raise_if_mistakes
from daq_app.text.decoding import read_text
from daq_app.text.numbers import shorten
from daq_app.units import Quantity

TO_RECORD = ("devices", "channels", "trigger")
TO_REPLAY = ("trigger",)
TO_CHECK = ("whatever its purpose needs",)  # a plan with devices is for recording
MAX_ENTRIES = 512  # channels; and likewise devices, and sensors

_MISSING_SECTION_MESSAGES = {
    "devices": "the plan has no devices to record with. Add them, or use 'daq run --replay FILE'.",
    "channels": "the plan has no channels. Add one, like 'p1: {device: scope, input: 0}'.",
    "trigger": "the plan has no trigger. Add one, like '{channel: p1, level: 1 V, pre: 5 ms, post: 95 ms}'.",
}

S = TypeVar("S", bound=Section)


class _UnreadableEntries(dict[str, S]):
    """Stands for entries that could not be read. `in` raises, so a rule is skipped instead of misled."""

    def __contains__(self, name: object) -> bool:
        raise LookupError(name)


def load_plan(path: Path | str, needs: Collection[str] = (), entered: Iterable[tuple[str, str]] = ()) -> Plan:
    """Read and check a plan file. `needs` names the sections that must be present. Raises InputError.

    `entered` holds (key, value) pairs as typed: fields, and values that replace the plan's own.
    """
    text = read_text(Path(path), MAX_BYTES)
    file = YamlFile(str(path), text)
    sensors_text = ""
    if sensors_path := sensor_file_of(file):
        try:
            sensors_text = read_text(sensors_path, MAX_BYTES) or "\n"
        except InputError as error:
            file.add([Mistake(("sensors",), str(error))])
    models_text = ask_drivers(file, respell_section(Outline, file.data))
    return _parse(file, PlanText(str(path), text, sensors_text, models_text, tuple(entered)), needs)


def parse_plan(source: PlanText, needs: Collection[str] = ()) -> Plan:
    """Like `load_plan`, but from stored text. It opens no file, so a shot's plan is the same on any PC."""
    return _parse(YamlFile(source.path or "plan", source.text), source, needs, is_stored=True)


def sensor_file_of(file: YamlFile) -> Path | None:
    """The path of the shared sensor file that the plan names, or None if it names none."""
    named = respell_section(Outline, file.data).get("sensors")
    if not isinstance(named, str) or "\0" in named:
        return None
    return Path(file.path).parent / named.replace("\\", "/")


def _parse(file: YamlFile, source: PlanText, needs: Collection[str], is_stored: bool = False) -> Plan:
    if {"formula", "inputs"} <= file.data.keys():
        raise InputError(f"{file.path}: this is a budget, not a plan. Use 'daq budget'.")
    shared = _open_sensor_file(file, source.sensors_text)
    fields = enter_values(source.entered, file, shared)
    given = _sections(file, Outline)
    outline = file.read(Outline, file.data)
    if needs == TO_CHECK:
        needs = TO_RECORD if given.get("devices") else ()
    file.add(Mistake((key,), _MISSING_SECTION_MESSAGES[key]) for key in needs if not given.get(key))
    sensors = _read_sensors(file, given.get("sensors"), shared)
    method, settings = _read_method(file, given.get("method"), ("method",))
    simulation = (
        file.read(method.simulation_type, given.get("simulation"), ("simulation",))
        if method
        else SimulationSettings()
    )
    plan = Plan(
        name=getattr(outline, "name", "") or PureWindowsPath(source.path).stem,
        devices=_read_devices(file, given, source.models_text),
        sensors=sensors,
        conditioners=_read_conditioners(file, given.get("conditioners"), shared),
        channels=_read_channels(file, given.get("channels")),
        trigger=file.read(Trigger, given["trigger"], ("trigger",)) if "trigger" in given else None,
        method=settings,
        coverage=file.read(CoveragePlan, given.get("coverage"), ("coverage",)),
        storage=file.read(Storage, given.get("storage"), ("storage",)),
        simulation=simulation,
        source=source,
        fields=fields,
    )
    plan = with_defaults(_with_bridges_as_recorded(plan) if is_stored else plan)
    _apply_rules(plan, method, "devices" in needs, file, shared or file)
    return plan


def _sections(file: YamlFile, outline: type[Section]) -> dict[str, Any]:
    """The top-level sections by key. A misspelt key is read too, so that mistakes under it are found."""
    given, known = respell_section(outline, file.data), fields_by_key(outline)
    if isinstance(number := given.get("format"), int) and number > FORMAT:
        # Report only this: the unknown keys of a newer format are not mistakes.
        raise InputError(
            f"{file.path}:{file.root.closest(('format',)).line}: format: this file is in format {number}, "
            f"and this version of daq reads format {FORMAT}. Install a newer daq."
        )
    misspelt = {near: value for key, value in given.items() if (near := nearest(key, known))}
    return misspelt | given


def _read_entries(file: YamlFile, section: type[S], given: object, keys: Keys) -> dict[str, S]:
    if given is None:
        return {}
    if not isinstance(given, dict):
        message = "this needs named entries. Write each as 'name: {key: value}', with no dash before it."
    elif len(given) > MAX_ENTRIES:
        message = f"{len(given)} entries are over the limit of {MAX_ENTRIES}. Split the file."
    else:
        return {name: file.read(section, entry, (*keys, name)) for name, entry in given.items()}
    file.add([Mistake(keys, message)])
    return _UnreadableEntries()


def _read_devices(file: YamlFile, given: dict[str, Any], models_text: str) -> dict[str, DevicePlan]:
    mistakes = len(file.messages())
    reported = YamlFile(file.path, models_text).data.get("models") if models_text else None
    entries = {
        **_read_entries(file, ModelEntry, reported, ("models",)),
        **_read_entries(file, ModelEntry, given.get("models"), ("models",)),
    }
    if len(file.messages()) > mistakes:
        return _UnreadableEntries()
    models = {name: entry.as_model(name) for name, entry in entries.items()}
    return _read_entries(file, DevicePlan, with_models(given.get("devices"), models), ("devices",))


def _open_sensor_file(file: YamlFile, text: str) -> YamlFile | None:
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
        _sections(shared, SensorFile)
    except InputError as error:
        file.add_at(("sensors",), str(error))
        return None
    return shared


def _read_sensors(file: YamlFile, given: object, shared: YamlFile | None) -> dict[str, Sensor]:
    if shared is None:
        return (
            _UnreadableEntries() if sensor_file_of(file) else _read_entries(file, Sensor, given, ("sensors",))
        )
    if shared.root.child("sensors"):
        shared.read(SensorFile, shared.data)
        return _read_entries(shared, Sensor, _sections(shared, SensorFile).get("sensors"), ("sensors",))
    bare = {
        name: entry for name, entry in shared.data.items() if fold(name) not in ("format", "conditioners")
    }
    return _read_entries(shared, Sensor, bare, ())


def _read_conditioners(file: YamlFile, given: object, shared: YamlFile | None) -> dict[str, Conditioner]:
    """Those of the sensor file and those of the plan. A name may stand in only one of the two."""
    keys = ("conditioners",)
    own = _read_entries(file, Conditioner, given, keys)
    if shared is None:
        return _UnreadableEntries() if sensor_file_of(file) else own
    common = _read_entries(shared, Conditioner, _sections(shared, SensorFile).get("conditioners"), keys)
    for name in own.keys() & common.keys():
        file.add_at(
            (*keys, name), f"{shared.path} has a conditioner of this name too. Rename one of the two."
        )
    is_unreadable = isinstance(own, _UnreadableEntries) or isinstance(common, _UnreadableEntries)
    return _UnreadableEntries() if is_unreadable else common | own


def _defines(file: YamlFile, keys: Keys) -> bool:
    return file.root.closest(keys) is not file.root.closest(keys[:-1])


def _with_bridges_as_recorded(plan: Plan) -> Plan:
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


def _read_channels(file: YamlFile, given: object) -> dict[str, Channel]:
    if isinstance(given, dict):
        given = {name: _with_method_read(file, name, entry) for name, entry in given.items()}
    return _read_entries(file, Channel, given, ("channels",))


def _with_method_read(file: YamlFile, name: str, entry: object) -> object:
    """The channel's entry with its own method's settings, whose type depends on the kind."""
    if not isinstance(entry, dict):
        return entry
    return {
        key: _read_method(file, value, ("channels", name, "method"))[1]
        if fold(key) == "method" and value
        else value
        for key, value in entry.items()
    }


def _read_method(file: YamlFile, typed: object, under: Keys) -> tuple[Method[Any] | None, MethodSettings]:
    keys = respell_section(MethodSettings, typed) if isinstance(typed, dict) else {"kind": typed}
    misspelt = (value for key, value in keys.items() if nearest(key, ["kind"]))
    wanted = str(keys.get("kind") or next(misspelt, None) or MethodSettings().kind)
    kind = next((kind for kind in method_kinds() if fold(kind) == fold(wanted)), None)
    if kind is None:
        file.add_at(
            (*under, "kind"), f"'{shorten(wanted)}' is not a method. {choose_from(wanted, method_kinds())}"
        )
        return None, MethodSettings()
    method = find_method(kind)
    return method, file.read(method.settings_type, keys | {"kind": kind}, under)


def _apply_rules(
    plan: Plan, method: Method[Any] | None, recording: bool, file: YamlFile, sensor_file: YamlFile
) -> None:
    own_rules: list[Rule] = [lambda: method_of(plan).mistakes(plan)] if method else []
    headed = sensor_file is file or sensor_file.root.child("sensors") is not None
    failures = []
    for rule in [*rules_for(plan, recording), *own_rules]:
        try:
            for mistake in rule():
                if mistake.keys[:1] == ("sensors",):
                    sensor_file.add([Mistake(mistake.keys[0 if headed else 1 :], mistake.message)])
                else:
                    is_shared = mistake.keys[:1] == ("conditioners",) and not _defines(file, mistake.keys[:2])
                    (sensor_file if is_shared else file).add([mistake])
        except NoSensitivity:  # only a mistake in a plan that records, and another rule reports that
            continue
        except Exception as error:  # usually from an invalid value; raised below if there is no mistake
            failures.append(error)
    raise_if_mistakes(*dict.fromkeys([file, sensor_file]))
    if failures:
        raise failures[0]
