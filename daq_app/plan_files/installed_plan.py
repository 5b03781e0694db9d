"""Writes a plan that records every input of the installed devices."""

import json
import math
import re
from collections.abc import Sequence

from daq_app.errors import RunError
from daq_app.plan.model_entry import reported_entry
from daq_app.plan.wiring import widest_range_v
from daq_app.units import format_si
from drivers.inventory import InstalledDevice, InstalledDriver
from drivers.models import MODELS, Model, find_model

_MODULE_RATE_HZ = 51_200.0  # one for all, so that a chassis needs one task
_FASTEST_HZ = {"NI-DAQmx": 250e3, "NI-SCOPE": 1e6}  # any computer streams this
_RANGE_V = 5.0
_TRIGGER_SHARE = 0.1  # of the range
_MOST_CHANNELS = 512


def plan_for_drivers(drivers: Sequence[InstalledDriver]) -> tuple[str, list[str]]:
    """A plan for the devices that can record, and why others are left out. Raises RunError if none can."""
    devices = [device for driver in drivers for device in driver.devices]
    remarks = [device.problem for device in devices if device.problem]
    usable = [device for device in devices if device.model]
    real = [device for device in usable if not device.simulated]
    if not usable:
        found = " ".join(map(driver_summary, drivers))
        advice = f"There is no device to record with. {found} To simulate, take an example: `daq init`."
        raise RunError("\n".join([*remarks, advice]))
    simulated = [device for device in usable if real and device.simulated]
    remarks += [f"{device.resource} is left out, because NI MAX only simulates it." for device in simulated]
    return installed_plan(real or usable), remarks


def driver_summary(driver: InstalledDriver) -> str:
    if not driver.installed:
        example = next(model.name for model in MODELS if model.driver == driver.name)
        return f"{driver.name} is not installed. Install it from ni.com to use cards such as the {example}."
    return driver.problem or f"{driver.name} {driver.version}".strip() + " is installed."


def installed_plan(installed: Sequence[InstalledDevice]) -> str:
    """The plan's text. Each of the devices must have a model."""
    models = {device.resource: device.model for device in installed if device.model}
    names = _device_names(list(models))
    lines = ["# Every installed input, in volts. Add your sensors, and remove what you do not use."]
    lines += ["format: 1", ""]
    if described := {model.name: model for model in models.values() if not find_model(model.name)}:
        lines += ["models:  # as NI's drivers describe them. Filters and accuracies are unknown."]
        lines += [f"  {_text(name)}: {_text(reported_entry(model))}" for name, model in described.items()]
        lines += [""]
    lines += ["devices:"]
    for resource, model in models.items():
        entry = {"model": model.name, "resource": resource, "rate": format_si(_rate_hz(model), "S/s", 10)}
        lines += [f"  {_text(names[resource])}: {_text(entry)}"]
    lines += ["", "channels:"]
    for resource, model in models.items():
        lines += _channel_lines(names[resource], model, _MOST_CHANNELS // len(models))
    resource, model = next(iter(models.items()))
    level = format_si(_TRIGGER_SHARE * min(_range_v(model), _RANGE_V), "V", 2)
    trigger = {"channel": f"{names[resource]}_0", "level": level, "pre": "20 ms", "post": "80 ms"}
    if (sample_s := 1 / min(map(_rate_hz, models.values()))) > 0.002:
        trigger |= {"pre": f"{math.ceil(10 * sample_s)} s", "post": f"{math.ceil(40 * sample_s)} s"}
    return "\n".join([*lines, "", f"trigger: {_text(trigger)}", ""])


def _device_names(resources: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for resource in resources:
        name = re.sub(r"\W+", "_", resource)
        names[resource] = f"{name}_{len(names)}" if name in names.values() else name
    return names


def _rate_hz(model: Model) -> float:
    wanted_hz = _MODULE_RATE_HZ if model.c_series else _FASTEST_HZ[model.driver]
    wanted_hz = max(min(wanted_hz, model.max_rate_hz), model.min_rate_hz)
    rate_hz = model.rate_for(wanted_hz) or wanted_hz
    # A driver's figure may have more digits than a plan keeps, and must not be rounded up.
    return float(math.floor(rate_hz)) if rate_hz >= model.min_rate_hz + 1 else rate_hz


def _range_v(model: Model) -> float:
    return model.range_for(_RANGE_V, model.default_impedance_ohm) or widest_range_v(model, None)


def _channel_lines(device: str, model: Model, most: int) -> list[str]:
    entry: dict[str, object] = {"range": format_si(_range_v(model), "V", 10)}
    if "dc" not in model.couplings:
        entry["coupling"] = "ac"
    lines = [
        f"  {_text(f'{device}_{number}')}: {_text({'device': device, 'input': number} | entry)}"
        for number in range(min(model.inputs, most) if model.simultaneous else 1)
    ]
    if not model.simultaneous:
        lines.insert(0, f"  # The {model.name} scans its inputs in turn, so it can record only one.")
    return lines


def _text(value: object) -> str:
    """A value in YAML's one-line style, quoted only where it must be."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z0-9][\w ./-]*\w|[A-Za-z]", value)
    return str(value) if is_plain else json.dumps(value)
