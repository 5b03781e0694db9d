"""The mechanical-shock lines of the go/no-go list."""

from daq_app.analysis.shock_spectrum import HIGHEST_SHARE_OF_RATE
from daq_app.check import Check
from daq_app.methods.common.front_checks import droop_check, length_check
from daq_app.methods.mechanical_shock.settings import MechanicalShockSettings
from daq_app.plan import wiring
from daq_app.plan.model import Plan
from daq_app.units import format_si

LEAST_PULSE_SAMPLES = 10
DURATIONS_TO_SETTLE = 10


def shock_checks(plan: Plan, settings: MechanicalShockSettings) -> list[Check]:
    checks, duration_s = [], settings.expected_duration_s
    for name, device in plan.devices.items():
        if plan.channels_on(name):
            checks.append(_band_check(name, wiring.rate_hz(device), settings.highest_hz))
            checks += _pulse_check(plan, name, wiring.rate_hz(device) * duration_s) if duration_s else []
    if settings.lowest_hz:
        lowest = format_si(settings.lowest_hz, "Hz")
        checks += length_check(plan, "spectrum", 0.5 / settings.lowest_hz, f"half a period of {lowest}")
    if duration_s:
        checks += length_check(plan, "zero shift", DURATIONS_TO_SETTLE * duration_s, "coming to rest")
        for name, channel in plan.channels.items():
            if recorder := plan.device_of(name):
                checks += droop_check(name, channel, recorder, duration_s)
    return checks


def _band_check(device: str, rate_hz: float, highest_hz: float | None) -> Check:
    limit_hz = HIGHEST_SHARE_OF_RATE * rate_hz
    message = f"At {format_si(rate_hz, 'S/s')} the spectrum holds up to {format_si(limit_hz, 'Hz')}"
    if highest_hz and highest_hz > limit_hz * (1 + 1e-9):
        needed = format_si(highest_hz / HIGHEST_SHARE_OF_RATE, "S/s")
        return Check(
            "warning", device, "spectrum", f"{message}; {format_si(highest_hz, 'Hz')} needs {needed}."
        )
    return Check("go", device, "spectrum", f"{message}.")


def _pulse_check(plan: Plan, device: str, samples: float) -> list[Check]:
    if samples >= LEAST_PULSE_SAMPLES:
        message = f"The pulse lasts {samples:.0f} samples, which is enough for its peak."
        return [Check("go", name, "reading", message) for name in plan.channels_on(device)]
    message = f"The pulse lasts {samples:.1f} samples; its peak needs {LEAST_PULSE_SAMPLES}. Raise the rate."
    return [Check("warning", device, "rate", message)]
