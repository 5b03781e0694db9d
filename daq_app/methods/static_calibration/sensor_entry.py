"""The calibrated sensor's entry for the sensor file."""

import math
from datetime import date

import yaml

from daq_app.plan.model import Sensor
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import Quantity

_MANY_DOF = 100


def sensor_entry(
    name: str,
    old: Sensor,
    sensitivity: Measurement,
    stated: Quantity,
    nonlinearity: Quantity,
    day: date | None,
    simulated: bool,
) -> str:
    """The sensor's new entry as YAML. `stated` is `sensitivity` in the sensor's own kind of output."""
    assert sensitivity.U is not None
    assert sensitivity.k is not None
    uncertainty: dict[str, object] = {
        "expanded": f"{_rounded_up(100 * sensitivity.U / abs(sensitivity.value)):g} %",
        "k": round(sensitivity.k, 2),
    }
    if sensitivity.dof < _MANY_DOF:
        uncertainty["dof"] = max(int(sensitivity.dof), 1)
    if nonlinearity.value:
        uncertainty["limit"] = str(Quantity(_rounded_up(nonlinearity.value), nonlinearity.unit))
    entry = {
        "model": old.model,
        "serial": old.serial,
        "sensitivity": str(stated),
        "range": old.range and str(old.range),
        "resolution": old.resolution and str(old.resolution),
        "rise_time": old.rise_time_s and f"{1e6 * old.rise_time_s:g} us",
        "time_constant": old.time_constant_s and f"{old.time_constant_s:g} s",
        "source_impedance": old.source_impedance_ohm and f"{old.source_impedance_ohm:g} ohm",
        "uncertainty": uncertainty,
        "calibrated": day,
        "max_rounds": old.max_rounds if "max_rounds" in old.model_fields_set else None,
    }
    given = {key: value for key, value in entry.items() if value}
    text = yaml.safe_dump(
        {name: given}, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
    )
    return ("# SIMULATED: not the calibration of any real sensor\n" if simulated else "") + text


def _rounded_up(size: float) -> float:
    """`size` rounded up to two significant digits."""
    if size == 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return float(f"{math.ceil(size / step - 1e-9) * step:.2g}")
