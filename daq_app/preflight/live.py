"""The go/no-go checks that need running devices: settings read back, TEDS, offset and noise."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.check import Check
from daq_app.plan.model import Plan, Sensor
from daq_app.plan.wiring import range_v, rate_hz, trigger_levels
from daq_app.preflight.gauges import due_check
from daq_app.preflight.headroom import expected_peak
from daq_app.preflight.ranges import narrower_range_v
from daq_app.preflight.trigger_state import stuck_checks, with_trigger_verdict
from daq_app.uncertainty.rounding import significant
from daq_app.units import Quantity, format_si, same_kind
from drivers.device import DeviceSetup, InputSetup, Teds

# At 12.5 MS/s, Gaussian noise passes 7 standard deviations about once a day, and real noise more often.
LEAST_TRIGGER_MARGIN = 8.0
LOUD_NOISE = 0.01  # of the range
LOUD_BESIDE_PEAK = 0.05  # of the expected peak
LARGE_OFFSET = 0.1  # of the range
TEDS_TOLERANCE = 0.005

_FAULTS = {
    "open": "The input is open. Check the gauge and its cable.",
    "short": "The input is shorted. Check the gauge and its cable.",
    "overload": "The input is overloaded at rest. Check the conditioner, the coupling and the range.",
}


def check_live(plan: Plan, setups: Mapping[str, DeviceSetup], traces: Mapping[str, LiveTrace]) -> list[Check]:
    checks: list[Check] = []
    for device, setup in setups.items():
        names = list(plan.channels_on(device))
        if device in plan.devices and len(names) == len(setup.inputs):  # false in a replay
            checks += _device_checks(plan, device, setup)
            for name, actual in zip(names, setup.inputs, strict=True):
                checks += _input_checks(plan, name, actual)
    for name, trace in traces.items():
        if math.isfinite(trace.level):  # a device in record mode has no live data before the shot
            checks += _at_rest_checks(plan, name, trace)
            checks += list(stuck_checks(plan, name, trace)) or _trigger_margin_checks(plan, name, trace)
    return with_trigger_verdict(plan, checks)


def _device_checks(plan: Plan, name: str, setup: DeviceSetup) -> Iterator[Check]:
    serial = f", serial {setup.serial}," if setup.serial else ""
    found = f"The {setup.model}{serial} runs at {format_si(setup.rate_hz, 'S/s', 6)}"
    planned_hz = rate_hz(plan.devices[name])
    if math.isclose(setup.rate_hz, planned_hz, rel_tol=1e-3):
        figure = f"{setup.model} at {format_si(setup.rate_hz, 'S/s')}"
        yield Check("go", name, "read-back", f"{found}.", figure=figure)
    else:
        message = f"{found}, not {format_si(planned_hz, 'S/s')}. Results will use the rate that it reports."
        yield Check("warning", name, "read-back", message)
    if setup.calibration_due:
        yield due_check(name, setup.calibration_due, date.today())


def _input_checks(plan: Plan, name: str, actual: InputSetup) -> Iterator[Check]:
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    iepe = f"IEPE {format_si(actual.iepe_a, 'A')}" if actual.iepe_a else "no IEPE"
    impedance = format_si(actual.impedance_ohm, "ohm") if actual.impedance_ohm else "an unknown impedance"
    found = (
        f"The input took ±{actual.range_v:g} V, {actual.coupling.upper()} coupling, {impedance} and {iepe}"
    )
    agrees = {
        "range": math.isclose(actual.range_v, range_v(plan, name) or 0.0, rel_tol=0.05),
        "coupling": actual.coupling == channel.input_coupling,
        "impedance": math.isclose(
            actual.impedance_ohm, channel.impedance_ohm or actual.impedance_ohm, rel_tol=0.05
        ),
        "excitation": math.isclose(actual.iepe_a, channel.iepe_a, rel_tol=0.1),
    }
    if differing := [key for key, same in agrees.items() if not same]:
        message = f"{found}, which is not the plan's {' or '.join(differing)}. Check the device's model."
        yield Check("warning" if differing == ["range"] else "no-go", name, "read-back", message)
    else:
        yield Check("go", name, "read-back", f"{found}.")
    if actual.teds:
        yield _teds_check(name, actual.teds, sensor or Sensor())


def _teds_check(name: str, teds: Teds, sensor: Sensor) -> Check:
    """Compare a sensor's TEDS with the plan. A TEDS holds only numbers, without a maker's letter prefix."""
    found = f"The sensor says that it is model {teds.model}, serial {teds.serial}"
    differences = []
    if sensor.model and _compact(teds.model) not in _compact(sensor.model):
        differences.append(f"model {sensor.model}")
    if sensor.serial and _digits(teds.serial) != _digits(sensor.serial):
        differences.append(f"serial {sensor.serial}")
    if teds.sensitivity:
        own = Quantity(abs(teds.sensitivity), teds.sensitivity_unit)
        planned = sensor.sensitivity
        if planned and same_kind(own.unit, planned.unit):
            own = Quantity(own.to(planned.unit), planned.unit)
        found += f", at {own.value:.4g} {own.unit}"
        if not planned:
            differences.append("no sensitivity")
        elif own.unit != planned.unit or abs(abs(planned.value) / own.value - 1) > TEDS_TOLERANCE:
            differences.append(str(planned))
    if not differences:
        return Check("go", name, "teds", f"{found}.")
    fix = "Check which sensor is plugged in: results use the plan's figures."
    message = f"{found}, but the plan has {' and '.join(differences)}. {fix}"
    return Check("warning", name, "teds", message, figure="TEDS")


def _compact(model: str) -> str:
    return re.sub(r"\W", "", model).casefold()


def _digits(serial: str) -> str:
    return re.sub(r"\D", "", serial).lstrip("0")


def _at_rest_checks(plan: Plan, name: str, trace: LiveTrace) -> Iterator[Check]:
    low, high = trace.full_scale
    fault = trace.fault or ("" if low < trace.level < high else "overload")
    if fault and not (fault == "overload" and trace.settling):  # switching IEPE on overloads a narrow range
        yield Check("no-go", name, "gauge", _FAULTS[fault], figure=fault)
        return
    if trace.settling:  # arming waits for it, and warns if it never ends
        yield Check("go", name, "noise", "An IEPE sensor is still settling.", figure="settling")
        return
    half_range, channel = (high - low) / 2, plan.channels.get(name)
    peak = abs(expected_peak(plan, name) or 0) if channel and plan.device_of(name) else 0
    found = (
        f"At rest it reads {trace.level:.3g} {trace.unit}, with noise of {trace.noise:.3g} {trace.unit} rms"
    )
    figure = _per_cent(trace.noise / peak) if peak else f"{significant(trace.noise, 2)} {trace.unit}"
    line = partial(Check, subject=name, topic="noise", figure=figure)
    rests_at_zero = channel is None or channel.role in (
        "measure",
        "blind",
    )  # a break wire or a supply does not
    # With a trigger by hand, what is to be measured may be there already.
    waits_for_pulse = plan.trigger and (plan.trigger.conditions or plan.trigger.external)
    fix = "Check the cable, its shield and the earthing."
    if rests_at_zero and abs(trace.level) > LARGE_OFFSET * half_range:
        cost = f"The offset takes {100 * abs(trace.level) / half_range:.0f} % of the range"
        yield line("warning", message=f"{found}. {cost}: check the conditioner's zero.", figure="offset")
    elif rests_at_zero and trace.noise > LOUD_NOISE * half_range:
        yield line("warning", message=f"{found}, {_per_cent(trace.noise / half_range)} of the range. {fix}")
    elif peak and waits_for_pulse and trace.noise > LOUD_BESIDE_PEAK * peak:
        better_v = narrower_range_v(plan, name, peak)
        fix = f"Use 'range: {better_v:g} V'. If the noise stays, check the cable." if better_v else fix
        yield line("warning", message=f"{found}, {figure} of the expected peak. {fix}")
    else:
        yield line("go", message=f"{found}.")


def _per_cent(share: float) -> str:
    return f"{significant(100 * share, 2)} %" if share >= 1e-4 else "< 0.01 %"


def _trigger_margin_checks(plan: Plan, name: str, trace: LiveTrace) -> Iterator[Check]:
    levels = [level for level, _ in trigger_levels(plan, name, trace.unit)]
    if not levels or not trace.noise or trace.settling:
        return
    nearest = min(levels, key=lambda level: abs(level - trace.level))
    margin = abs(nearest - trace.level) / trace.noise
    times = f"{margin:,.{0 if margin > 20 else 1}f}"
    found = f"The trigger level of {nearest:.4g} {trace.unit} is {times} times the noise"
    if margin >= LEAST_TRIGGER_MARGIN:
        yield Check("go", name, "trigger-noise", f"{found}.")
        return
    safe = trace.level + math.copysign(1.25 * LEAST_TRIGGER_MARGIN * trace.noise, nearest)
    fix = f"Move it to {safe:.2g} {trace.unit} or beyond, or add a min_duration."
    yield Check("warning", name, "trigger-noise", f"{found}, so noise may trigger it. {fix}", figure="noisy")
