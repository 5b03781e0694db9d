"""A plan file to a checked `Plan`, or to one message that lists all of its mistakes."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from daq_app.errors import InputError
from daq_app.methods.common.method import Method
from daq_app.methods.common.registry import find_method, method_kinds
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
    SimulationSettings,
    Storage,
    Trigger,
)
from daq_app.plan.rules import rules_for
from daq_app.plan.spelling import fields_by_key, respell_section
from daq_app.plan.yaml_file import MAX_BYTES, YamlFile, refuse
from daq_app.text.decoding import read_text

TO_RECORD = ("devices", "channels", "trigger")
TO_REPLAY = ("trigger",)
MAX_ENTRIES = 512  # channels; and likewise devices, and sensors

_MISSING = {
    "devices": "the plan has no devices to record with. Add them, or play a recording with 'daq run --replay FILE'.",
    "channels": "the plan has no channels. Add one like 'p1: {device: scope, input: 0}'.",
    "trigger": "the plan has no trigger. Add one like 'trigger: {channel: p1, level: 1 V, pre: 5 ms, post: 95 ms}'.",
}

S = TypeVar("S", bound=Section)


def load_plan(path: Path | str, needs: Iterable[str] = ()) -> Plan:
    """`needs` names the sections that the command cannot do without."""
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    file = YamlFile(str(path), text)
    sensors_text = ""
    if sensors_path := sensor_file_of(file):
        try:
            sensors_text = read_text(sensors_path, MAX_BYTES)
        except InputError as error:
            file.add([Mistake(("sensors",), str(error))])
    return _parse(file, PlanText(str(path), text, sensors_text), needs)


def parse_plan(source: PlanText, needs: Iterable[str] = ()) -> Plan:
    """Reads no file, so a shot's own plan gives the same wherever it is opened."""
    return _parse(YamlFile(source.path or "plan", source.text), source, needs)


def sensor_file_of(file: YamlFile) -> Path | None:
    named = respell_section(Outline, file.data).get("sensors")
    return Path(file.path).parent / named.replace("\\", "/") if isinstance(named, str) else None


def _parse(file: YamlFile, source: PlanText, needs: Iterable[str]) -> Plan:
    given = respell_section(Outline, file.data)
    _refuse_newer_format(file, given.get("format"))
    outline = file.read(Outline, given)
    misspelt = {nearest(key, fields_by_key(Outline)) for key in given if key not in fields_by_key(Outline)}
    file.add(Mistake((key,), _MISSING[key]) for key in needs if not given.get(key) and key not in misspelt)
    sensors, sensor_files = _read_sensors(file, given.get("sensors"), source.sensors_text)
    method, settings, simulation = _read_method(file, given)
    plan = Plan(
        name=getattr(outline, "name", "") or PureWindowsPath(source.path).stem,
        devices=_read_entries(file, DevicePlan, given.get("devices"), ("devices",)),
        sensors=sensors,
        channels=_read_entries(file, Channel, given.get("channels"), ("channels",)),
        trigger=file.read(Trigger, given["trigger"], ("trigger",)) if "trigger" in given else None,
        method=settings,
        coverage=file.read(CoveragePlan, given.get("coverage"), ("coverage",)),
        storage=file.read(Storage, given.get("storage"), ("storage",)),
        simulation=simulation,
        source=source,
    )
    _cross_check(plan, method, file, sensor_files)
    return plan


def _refuse_newer_format(file: YamlFile, number: object) -> None:
    """Alone, since a newer plan's other keys are not mistakes."""
    if isinstance(number, int) and number > FORMAT:
        raise InputError(
            f"{file.path}:{file.root.closest(('format',)).line}: format: this plan is in format {number}, "
            f"and this version of daq reads format {FORMAT}. Install a newer daq."
        )


def _read_entries(file: YamlFile, section: type[S], given: object, keys: Keys) -> dict[str, S]:
    if given is None:
        return {}
    if not isinstance(given, dict):
        file.add(
            [Mistake(keys, "this needs named entries. Write each as 'name: {key: value}', with no dash.")]
        )
        return {}
    if len(given) > MAX_ENTRIES:
        file.add(
            [Mistake(keys, f"{len(given)} entries are over the limit of {MAX_ENTRIES}. Split the file.")]
        )
        refuse(file)
    return {name: file.read(section, entry, (*keys, name)) for name, entry in given.items()}


def _read_sensors(file: YamlFile, given: object, text: str) -> tuple[dict[str, Sensor], list[YamlFile]]:
    path = sensor_file_of(file)
    if path is None:
        return _read_entries(file, Sensor, given, ("sensors",)), []
    if not text:
        return {}, []
    shared = YamlFile(str(path), text)
    return _read_entries(shared, Sensor, shared.data, ()), [shared]


def _read_method(
    file: YamlFile, given: dict[str, Any]
) -> tuple[Method[Any] | None, MethodSettings, SimulationSettings]:
    typed = given.get("method") or {}
    keys = respell_section(MethodSettings, typed) if isinstance(typed, dict) else {"kind": typed}
    wanted = keys.get("kind", MethodSettings().kind)
    kind = next((kind for kind in method_kinds() if fold(kind) == fold(wanted)), None)
    if kind is None and "kind" not in keys:  # TEMPORARY
        return None, MethodSettings(), SimulationSettings()
    if kind is None:
        file.add(
            [
                Mistake(
                    ("method", "kind"), f"'{wanted}' is not a method. {choose_from(wanted, method_kinds())}"
                )
            ]
        )
        return None, MethodSettings(), SimulationSettings()
    method = find_method(kind)
    settings = file.read(method.settings_type, keys | {"kind": kind}, ("method",))
    return method, settings, file.read(method.simulation_type, given.get("simulation"), ("simulation",))


def _cross_check(plan: Plan, method: Method[Any] | None, file: YamlFile, others: list[YamlFile]) -> None:
    failures = []
    for rule in [*rules_for(plan), *([partial(method.mistakes, plan)] if method else [])]:
        try:
            file.add(rule())
        except Exception as error:  # the rule met a value that is itself reported as a mistake
            failures.append(error)
    refuse(file, *others)
    if failures:
        raise failures[0]
