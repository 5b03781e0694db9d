"""Opens a plan's devices briefly, to read their settings back and sample their inputs at rest."""

import math
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from daq_app.acquisition.rig.build import Rig, build_rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import LiveTrace
from daq_app.acquisition.streaming.iepe_settling import SETTLING_TIMEOUT_S, IepeSettling
from daq_app.acquisition.streaming.ring import Block
from daq_app.acquisition.streaming.sizing import BLOCK_S
from daq_app.errors import RunError
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.preflight.live import check_live
from daq_app.results import Check
from drivers.device import Codes, Device, DeviceSetup, HardwareTrigger, InputSetup
from drivers.errors import DeviceError, Failure

LISTEN_S = 0.1  # whole cycles of 50 Hz and of 60 Hz mains
_MOST_SAMPLES = 1 << 18
_NO_DATA_TIMEOUT_S = 5.0


def probe_devices(plan: Plan, source: Source) -> list[Check]:
    """The live checks of every device. One that fails gives a no-go check, and the rest are still probed."""
    with ExitStack() as stack:
        if source.kind == "devices":
            from daq_app.acquisition.locks import claim_devices

            try:
                stack.enter_context(claim_devices(plan))
            except RunError as error:
                return [Check("no-go", "devices", "device", str(error))]
        rig = stack.enter_context(build_rig(plan, source))
        return [check for name in rig.devices for check in _probe(rig, name)]


def _probe(rig: Rig, name: str) -> list[Check]:
    device = rig.devices[name]
    try:
        setup = device.configure(rig.settings[name])
        codes, settled = _sample_at_rest(rig, name, setup)
        faults = device.input_faults()
    except DeviceError as error:
        return [
            Check("no-go", name, "driver" if error.failure == Failure.NO_DRIVER else "device", str(error))
        ]
    finally:
        device.close()
    traces = {
        channel: _live_trace(rig.plan, channel, actual, row, faults.get(actual.input, ""))
        for channel, actual, row in zip(rig.channels[name], setup.inputs, codes, strict=True)
    }
    checks = check_live(rig.plan, {name: setup}, traces)
    if not settled:
        message = (
            f"An IEPE sensor has not settled in {SETTLING_TIMEOUT_S:g} s. Check the sensors and their cables."
        )
        checks.append(Check("warning", name, "iepe", message))
    if setup.simulated and not rig.simulated:
        message = "This is a device that NI MAX simulates, and it measures nothing. Name the real one."
        checks.append(Check("warning", name, "simulated", message))
    return checks


def _sample_at_rest(rig: Rig, name: str, setup: DeviceSetup) -> tuple[Codes, bool]:
    """Sample one device with no trigger or sync. Returns its codes, and whether its IEPE sensors settled."""
    device, asked = rig.devices[name], rig.settings[name]
    samples = min(max(round(LISTEN_S * setup.rate_hz), 100), _MOST_SAMPLES)
    keeps_record = asked.trigger is not None and not asked.trigger.stream
    if asked.trigger or asked.backplane:
        forced = HardwareTrigger(None, 0.0, samples / setup.rate_hz, stream=False) if keeps_record else None
        device.close()
        device.configure(replace(asked, trigger=forced, backplane=None))
    device.start()
    if keeps_record:
        rig.clock.sleep(BLOCK_S)  # a trigger at the very start would be ignored
        device.force_trigger()
    settling = IepeSettling(setup)
    while settling.waiting:
        settling.watch(Block(0, _read(device, setup, math.ceil(5 * BLOCK_S * setup.rate_hz))))
    if setup.delay_s:
        _read(device, setup, math.ceil(2 * setup.delay_s * setup.rate_hz))  # its filter is still filling
    device.input_faults()  # clears any faults caused by switching on
    return _read(device, setup, samples), settling.settled


def _read(device: Device, setup: DeviceSetup, samples: int) -> Codes:
    rows = len(setup.inputs)
    buffer = np.empty(rows * samples, setup.dtype)
    timeout_s = 0.5
    for _ in range(math.ceil(_NO_DATA_TIMEOUT_S / timeout_s)):
        if count := device.read_into(buffer, timeout_s).count:
            return buffer[: rows * count].reshape(rows, count)
    raise DeviceError(Failure.OTHER, f"{setup.resource} delivers no samples. Check its cable and its power.")


def _live_trace(plan: Plan, name: str, actual: InputSetup, codes: Codes, fault: str) -> LiveTrace:
    gain, unit = units_per_volt(plan, name)
    scale = gain * np.array(actual.volts_polynomial)
    lowest, highest = sorted(polyval([codes.min(), codes.max()], scale).tolist())
    bottom, top = sorted(polyval(actual.clip_codes, scale).tolist())
    return LiveTrace(
        unit=unit,
        bin_s=LISTEN_S,
        low=np.array([lowest], np.float32),
        high=np.array([highest], np.float32),
        level=float(polyval(codes.mean(), scale)),
        noise=float(codes.std() * abs(scale[1])),
        held=(lowest, highest),
        full_scale=(bottom, top),
        clipped=lowest <= bottom or highest >= top,
        fault=fault,
        trigger_levels=(),
    )
