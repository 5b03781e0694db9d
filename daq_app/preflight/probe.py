"""Opens a plan's devices briefly, as a run will, to read their settings back and sample their inputs."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from daq_app.acquisition.live_trace import LiveCodes, LiveTrace
from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.chassis_tasks import ChassisLimitError
from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming.iepe_settling import SETTLING_TIMEOUT_S
from daq_app.check import Check
from daq_app.errors import RunError
from daq_app.plan.mistakes import listed
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.preflight.listening import LISTEN_S, Heard, Listener
from daq_app.preflight.live import check_live
from daq_app.preflight.trigger_state import with_trigger_verdict
from drivers.device import Codes, DeviceSettings, DeviceSetup, DeviceWarning, InputSetup
from drivers.errors import DeviceError, Failure

_WARNING_ADVICE = {
    "overload": "An input is overloaded at rest. Check the conditioners, the impedances and the ranges.",
    "unlocked": "Its times would be wrong. Reseat the card, and check any clock that is fed to the chassis.",
    "invalid": "Its samples would be worthless. Run its self-test in NI MAX.",
    "unknown-delay": "Its times against a trigger line or another device may be late by about 60 samples.",
}


def probe_devices(plan: Plan, source: Source) -> list[Check]:
    """The live checks of every device. One that fails gives a no-go check, and the rest are still probed."""
    with ExitStack() as stack:
        try:
            if source.kind == "devices":
                from daq_app.acquisition.locks import claim_devices

                stack.enter_context(claim_devices(plan))
            rig = stack.enter_context(build_rig(plan, source))
        except ChassisLimitError:
            return []  # the checks of the plan have said so
        except RunError as error:
            return [Check("no-go", "devices", "device", str(error))]
        setups, errors = _configure(rig)
        listener = Listener(rig, setups)
        heard = listener.listen_to_all()
    errors |= listener.errors
    checks = []
    for name in rig.devices:
        if error_found := errors.get(name):
            topic = "driver" if error_found.failure == Failure.NO_DRIVER else "device"
            checks.append(Check("no-go", name, topic, str(error_found)))
        else:
            checks += _device_checks(rig, name, setups[name], heard[name])
    return with_trigger_verdict(plan, checks)


def _configure(rig: Rig) -> tuple[dict[str, DeviceSetup], dict[str, DeviceError]]:
    """The setups of the devices that took their settings, and the errors of the others."""
    setups, errors = {}, {}
    for name in sorted(rig.devices, key=lambda name: rig.settings[name].backplane != "leader"):
        try:
            setups[name] = rig.devices[name].configure(rig.settings[name])
        except DeviceError as error:
            errors[name] = error
            if rig.settings[name].backplane == "leader":  # its followers would only wait for it
                rig.settings.update(
                    {key: replace(each, backplane=None) for key, each in rig.settings.items()}
                )
    return setups, errors


def _device_checks(rig: Rig, name: str, setup: DeviceSetup, heard: Heard) -> list[Check]:
    traces = {
        channel: _live_trace(rig.plan, channel, actual, row, heard.faults.get(actual.input, ""))
        for channel, actual, row in zip(rig.channels[name], setup.inputs, heard.codes, strict=True)
    }
    checks = check_live(rig.plan, {name: setup}, {} if heard.is_test_signal else traces)
    checks.append(Check("go", name, "samples", _flow_message(rig.settings[name])))
    if setup.simulated and not rig.simulated:
        message = "This is a device that NI MAX simulates, and it measures nothing. Name the real one."
        if heard.is_test_signal:
            message += " It plays a sine, so a run without --shots ends after one shot."
        checks.append(Check("warning", name, "simulated", message))
    if heard.is_test_signal:
        return checks
    checks += [_warning_check(name, warning) for warning in heard.warnings]
    if not heard.settled:
        message = (
            f"An IEPE sensor has not settled in {SETTLING_TIMEOUT_S:g} s. Check the sensors and their cables."
        )
        checks.append(Check("warning", name, "iepe", message))
    if heard.triggered:
        message = (
            "Its hardware trigger came during the check. Unless you fired it, look for noise on the line."
        )
        checks.append(Check("warning", name, "trigger-noise", message))
    return checks


def _flow_message(settings: DeviceSettings) -> str:
    parts = {
        "its hardware trigger": settings.trigger,
        "the backplane": settings.backplane,
        "its chassis' task": settings.task,
    }
    used = listed((part for part in parts if parts[part]), "and")
    return f"Samples flow, with {used} set up as in the run." if used else "Samples flow."


def _warning_check(name: str, warning: DeviceWarning) -> Check:
    message = f"{warning.message} {_WARNING_ADVICE.get(warning.kind, '')}".strip()
    spoils_shot = warning.kind in ("overload", "unlocked", "invalid")
    return Check("no-go" if spoils_shot else "warning", name, "driver-warning", message)


def _live_trace(plan: Plan, name: str, actual: InputSetup, codes: Codes, fault: str) -> LiveTrace:
    gain, unit = units_per_volt(plan, name)
    scale = tuple(gain * coefficient for coefficient in actual.volts_polynomial)
    held = int(codes.min()), int(codes.max())
    heard = LiveCodes(LISTEN_S, np.array(held)[:, None], codes.mean(), codes.std(), held, actual.clip_codes)
    return heard.as_trace(unit, scale, fault)
