"""How the shots were taken: recorders and inputs as read back, sensors, the trigger and the method."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from daq_app.errors import InputError
from daq_app.evaluation.changes import plan_changes
from daq_app.evaluation.shot_plan import parse_plan_cached
from daq_app.plan.conditioning import Conditioner
from daq_app.plan.fields import Uncertainty
from daq_app.plan.model import Condition, DevicePlan, Plan, PlanText, Sensor, Trigger
from daq_app.record import Record, ShotInfo
from daq_app.report.documents.grids import grids
from daq_app.report.documents.model import Cell, Grid
from daq_app.report.wording import unit_text
from daq_app.signals import Signal, signals_of
from daq_app.text.shots import shots_text
from daq_app.units import Quantity, format_si

Rows = list[tuple[str | Cell, ...]]
SetupTables = dict[str, Rows]  # by the table's title

_COLUMNS = {
    "Recorders": ("Device", "Model", "Resource", "Serial number", "Calibrated", "Due", "Driver"),
    "Recorder uncertainties": ("Device", "Model", "Uncertainty"),
    "Timing": ("Device", "Rate", "Filter delay removed", "Time axis from", "Alignment, standard uncertainty"),
    "Inputs, as read back": ("Channel", "Device", "Input", "Range", "Coupling", "IEPE", "Impedance", "TEDS"),
    "Channels": (
        "Channel",
        "Name in the file",
        "Sensor",
        "Cable",
        "Conditioners",
        "Distance",
        "Unit",
        "Rate",
    ),
    "What each channel is for": ("Channel", "Description", "Role", "Position", "Method", "Filter", "Limits"),
    "Sensors": (
        *("Sensor", "Model", "Serial number", "Sensitivity", "Range"),
        *("Rise time", "Time constant", "Source impedance"),
    ),
    "Conditioners": (
        *("Conditioner", "Model", "Gain", "Supply", "Current"),
        *("Output limit", "Low-pass", "Time constant"),
    ),
    "Calibrations": ("Of", "Serial number", "Uncertainty", "Calibrated", "Due"),
    "Trigger and method": ("Setting", "Value"),
}
_SYNC = {
    "trigger": "the trigger",
    "backplane": "the backplane clock",
    "chassis": "the clock of its chassis",
    "wired": "a trigger cable",
    "signal": "a common signal",
    "host": "the computer's clock",
}


def setup_tables_of(plan: Plan, record: Record | None) -> SetupTables:
    """The rows of each set-up table for one record, or for the plan alone if `record` is None."""
    shot = record.shot if record else None
    signals = signals_of(record, plan) if record else {}
    shot_date = shot.triggered_at.astimezone().date() if shot else None
    return {
        **(_recorders(shot, shot_date) if shot else {}),
        "Recorder uncertainties": [
            (name, device.model.name, _uncertainty(device.uncertainty) or _nominal(device))
            for name, device in plan.devices.items()
        ],
        "Inputs, as read back": [row for signal in signals.values() for row in _input(signal)],
        "Channels": [_channel(name, plan, signals.get(name)) for name in signals or plan.channels],
        "What each channel is for": _purposes(plan),
        **_sensors_and_conditioners(plan, shot_date),
        "Trigger and method": [*(_trigger(shot) if shot else ()), *_method(plan)],
    }


def setup_grids(by_shot: Mapping[str, SetupTables]) -> list[Grid]:
    """Merge the set-up tables of all shots. A row that is true of only some shots names them."""
    found = []
    for title, columns in _COLUMNS.items():
        shots_of: dict[tuple[str | Cell, ...], list[str]] = {}
        for name, setup_tables in by_shot.items():
            for row in dict.fromkeys(setup_tables.get(title, ())):
                shots_of.setdefault(row, []).append(name)
        rows = [
            (*row, "" if len(shots) == len(by_shot) else shots_text(shots)) for row, shots in shots_of.items()
        ]
        found += grids(title, (*columns, "Only in"), rows)
    return found


def _nominal(device: DevicePlan) -> str:
    return "its nominal accuracy" if device.model.knows("accuracy") else "unknown"


def _recorders(shot: ShotInfo, shot_date: date | None) -> SetupTables:
    identities: Rows = []
    timing: Rows = []
    for name, device in shot.devices.items():
        setup = device.setup
        model = f"{setup.model}{', simulated' if setup.simulated else ''}"
        dates = _calibration(setup.calibrated_on, setup.calibration_due, shot_date)
        identities.append((name, model, setup.resource, setup.serial or "not given", *dates, setup.driver))
        rate, sync = format_si(setup.rate_hz, "S/s", 7), _SYNC.get(device.sync, device.sync)
        timing.append((name, rate, _si(setup.delay_s, "s"), sync, _si(device.alignment_s, "s", 2)))
    return {"Recorders": identities, "Timing": timing}


def _input(signal: Signal) -> Rows:
    actual = signal.trace.input
    if actual is None:
        return []
    teds = f"{actual.teds.model}, serial {actual.teds.serial}" if actual.teds else ""
    wiring = signal.name, signal.trace.device, str(actual.input)
    range_v, ohms = f"±{_si(actual.range_v, 'V')}", _si(actual.impedance_ohm, "Ω") or "unknown"
    return [(*wiring, range_v, actual.coupling.upper(), _si(actual.iepe_a, "A") or "off", ohms, teds)]


def _channel(name: str, plan: Plan, signal: Signal | None) -> tuple[str, ...]:
    channel = signal.channel if signal else plan.channels[name]
    source = signal.trace.name if signal and signal.trace.name != name else ""
    distance = f"{channel.distance_m:g} m" if channel.distance_m else ""
    unit = unit_text(signal.unit if signal else channel.unit or "")
    rate = format_si(signal.rate_hz, "S/s", 7) if signal else ""
    cable = channel.cable and filter(
        None, [_si(channel.cable.length_m, "m"), _si(channel.cable.capacitance_f, "F")]
    )
    chain = channel.sensor or "", ", ".join(cable or ()), ", then ".join(channel.conditioners)
    return name, source, *chain, distance, unit, rate


def _purposes(plan: Plan) -> Rows:
    """A row for each channel that the plan says more of than its wiring."""
    rows: Rows = []
    for name, channel in (plan.channels | plan.disabled).items():
        unusual = [word for word in (channel.role, channel.orientation) if word not in ("measure", "side-on")]
        role = "not enabled" if name in plan.disabled else ", ".join(unusual)
        position = f"{', '.join(f'{each:g}' for each in channel.position_m)} m" if channel.position_m else ""
        limits = "; ".join(
            f"{result.replace('_', ' ')} {sign} {_quantity(bound)}"
            for result, limit in (channel.limits or {}).items()
            for sign, bound in (("≥", limit.min), ("≤", limit.max))
            if bound
        )
        method = channel.method.kind if channel.method else ""
        row = channel.description, role, position, method, str(channel.filter or ""), limits
        rows += [(name, *row)] if any(row) else []
    return rows


def _sensors_and_conditioners(plan: Plan, shot_date: date | None) -> SetupTables:
    used = {channel.sensor for channel in plan.channels.values()}
    figures: Rows = []
    calibrations: Rows = []
    for name, sensor in plan.sensors.items():
        if name in used or not plan.channels:
            serial = sensor.serial or "not given"
            limits = (
                _si(sensor.rise_time_s, "s"),
                _si(sensor.time_constant_s, "s"),
                _si(sensor.source_impedance_ohm, "Ω"),
            )
            scale = _quantity(sensor.sensitivity), _quantity(sensor.range)
            figures.append((name, sensor.model, serial, *scale, *limits))
            calibrations.append(_calibration_row(name, sensor, shot_date))
    conditioners: Rows = []
    for name in dict.fromkeys(name for channel in plan.channels.values() for name in channel.conditioners):
        one = plan.conditioners[name]
        power = _quantity(one.supply.value if one.supply else None), _si(one.current_a, "A")
        limits = _si(one.output_limit_v, "V"), _si(one.low_pass_hz, "Hz"), _si(one.time_constant_s, "s")
        conditioners.append((name, one.model, _quantity(one.gain), *power, *limits))
        calibrations.append(_calibration_row(name, one, shot_date))
    return {"Sensors": figures, "Conditioners": conditioners, "Calibrations": calibrations}


def _calibration_row(name: str, part: Sensor | Conditioner, shot_date: date | None) -> tuple[str | Cell, ...]:
    dates = _calibration(part.calibrated, part.due, shot_date)
    return name, part.serial or "not given", _uncertainty(part.uncertainty) or "not given", *dates


def _calibration(done: date | None, due: date | None, shot_date: date | None) -> tuple[str, Cell]:
    overdue = due and shot_date and due <= shot_date
    return str(done or "not given"), Cell(f"{due}, overdue", "suspect") if overdue else Cell(str(due or ""))


def _uncertainty(stated: Uncertainty | None) -> str:
    if stated is None:
        return ""
    parts = [
        f"{key} {_quantity(size)}{f' (k = {stated.k:g})' if key == 'expanded' else ''}"
        for key, size in stated.sizes.items()
    ]
    return ", ".join([*parts, *([f"{stated.dof:g} degrees of freedom"] if stated.dof else [])])


def _trigger(shot: ShotInfo) -> Rows:
    """The trigger's rows, from the plan that the shot was recorded with, even if another is used now."""
    trigger: Trigger | None = None
    with suppress(InputError):
        trigger = parse_plan_cached(shot.plan).trigger
    if trigger is None:
        return []
    causes = [*map(_condition, trigger.conditions)]
    causes += [f"the external line, {trigger.external}"] if trigger.external else []
    before, after = format_si(trigger.pre_s, "s"), format_si(trigger.post_s, "s")
    return [
        ("trigger", "; or ".join(causes) or "by hand"),
        ("kept", f"{before} before the trigger and {after} after it"),
    ]


def _condition(condition: Condition) -> str:
    names = " or ".join(condition.channels)
    if condition.window:
        return f"{names}, {condition.slope or 'leaving'} {' to '.join(map(_quantity, condition.window))}"
    return f"{names}, {condition.slope or 'rising'} through {_quantity(condition.level)}"


def _method(plan: Plan) -> Rows:
    """The method's settings as they were typed. A quantity and its uncertainty share one row."""
    settings: dict[str, list[str]] = {}
    for given in plan_changes(PlanText(), plan.source):
        section, key, rest = [*given.key.split(".", 2), "", ""][:3]
        if section == "method" and key.lower() != "kind":
            text = f"{'' if rest == 'value' else rest.replace('_', ' ').replace('.', ' ')} {given.new}"
            settings.setdefault(key.replace("_", " "), []).append(text.strip())
    return [(key, ", ".join(texts)) for key, texts in settings.items()]


def _quantity(quantity: Quantity | None) -> str:
    return f"{quantity.value:.10g} {unit_text(quantity.unit)}".strip() if quantity else ""


def _si(value: float | None, unit: str, digits: int = 4) -> str:
    return format_si(value, unit, digits) if value else ""
