"""Reads a plan file into a checked `Plan`, or raises one InputError that lists all of its mistakes."""

from collections.abc import Collection, Iterable
from pathlib import Path, PureWindowsPath
from typing import Any

from daq_app.errors import InputError
from daq_app.methods.common.method import Method
from daq_app.methods.common.registry import find_method, method_kinds, method_of
from daq_app.plan.defaults import with_defaults
from daq_app.plan.mistakes import Keys, Mistake, choose_from, fold, nearest
from daq_app.plan.model import (
    Channel,
    CoveragePlan,
    DevicePlan,
    MethodSettings,
    Outline,
    Plan,
    PlanText,
    SimulationSettings,
    Storage,
    Trigger,
)
from daq_app.plan.model_entry import ModelEntry
from daq_app.plan.rules import Rule, rules_for
from daq_app.plan.scaling import NoSensitivity
from daq_app.plan.spelling import respell_section
from daq_app.plan_files.described_models import ask_drivers, with_models
from daq_app.plan_files.entered_values import enter_values
from daq_app.plan_files.entries import UnreadableEntries, read_entries, sections_of
from daq_app.plan_files.sensor_file import (
    open_sensor_file,
    read_conditioners,
    read_sensors,
    with_bridges_as_recorded,
)
from daq_app.plan_files.sensor_file import sensor_file_of as sensor_file_of
from daq_app.plan_files.yaml_file import MAX_BYTES, YamlFile, raise_if_mistakes
from daq_app.text.decoding import read_text
from daq_app.text.numbers import shorten

TO_RECORD = ("devices", "channels", "trigger")
TO_REPLAY = ("trigger",)
TO_CHECK = ("whatever its purpose needs",)  # a plan with devices is for recording

_MISSING_SECTION_MESSAGES = {
    "devices": "the plan has no devices to record with. Add them, or use 'daq run --replay FILE'.",
    "channels": "the plan has no channels. Add one, like 'p1: {device: scope, input: 0}'.",
    "trigger": "the plan has no trigger. Add one, like '{channel: p1, level: 1 V, pre: 5 ms, post: 95 ms}'.",
}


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


def _parse(file: YamlFile, source: PlanText, needs: Collection[str], is_stored: bool = False) -> Plan:
    if {"formula", "inputs"} <= file.data.keys():
        raise InputError(f"{file.path}: this is a budget, not a plan. Use 'daq budget'.")
    shared = open_sensor_file(file, source.sensors_text)
    fields = enter_values(source.entered, file, shared)
    given = sections_of(file, Outline)
    outline = file.read(Outline, file.data)
    if needs == TO_CHECK:
        needs = TO_RECORD if given.get("devices") else ()
    file.add(Mistake((key,), _MISSING_SECTION_MESSAGES[key]) for key in needs if not given.get(key))
    sensors = read_sensors(file, given.get("sensors"), shared)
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
        conditioners=read_conditioners(file, given.get("conditioners"), shared),
        channels=_read_channels(file, given.get("channels")),
        trigger=file.read(Trigger, given["trigger"], ("trigger",)) if "trigger" in given else None,
        method=settings,
        coverage=file.read(CoveragePlan, given.get("coverage"), ("coverage",)),
        storage=file.read(Storage, given.get("storage"), ("storage",)),
        simulation=simulation,
        source=source,
        fields=fields,
    )
    plan = with_defaults(with_bridges_as_recorded(plan) if is_stored else plan)
    _apply_rules(plan, method, "devices" in needs, file, shared or file)
    return plan


def _read_devices(file: YamlFile, given: dict[str, Any], models_text: str) -> dict[str, DevicePlan]:
    mistakes = len(file.messages())
    reported = YamlFile(file.path, models_text).data.get("models") if models_text else None
    entries = {
        **read_entries(file, ModelEntry, reported, ("models",)),
        **read_entries(file, ModelEntry, given.get("models"), ("models",)),
    }
    if len(file.messages()) > mistakes:
        return UnreadableEntries()
    models = {name: entry.as_model(name) for name, entry in entries.items()}
    return read_entries(file, DevicePlan, with_models(given.get("devices"), models), ("devices",))


def _defines(file: YamlFile, keys: Keys) -> bool:
    return file.root.closest(keys) is not file.root.closest(keys[:-1])


def _read_channels(file: YamlFile, given: object) -> dict[str, Channel]:
    if isinstance(given, dict):
        given = {name: _with_method_read(file, name, entry) for name, entry in given.items()}
    return read_entries(file, Channel, given, ("channels",))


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
