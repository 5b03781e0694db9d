"""The TDMS properties of a shot file, to and from a `Record`. These names are the file format."""

import json
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.plan.model import PlanText
from daq_app.record import RecordedDevice, ShotInfo, Trace
from daq_app.signals import Signal
from drivers.device import DeviceSetup, InputSetup, Teds

FORMAT = 1
Properties = Mapping[str, Any]
_RAW_DATA_SOURCE = np.uint32(0xFFFFFFFF)


def shot_properties(shot: ShotInfo, simulated: bool, plan_name: str) -> dict[str, Any]:
    return {
        "daq_format": FORMAT,
        "name": f"{plan_name} shot {shot.number}" + (" (SIMULATED)" if simulated else ""),
        "daq_simulated": simulated,
        "daq_program": shot.program,
        "daq_checksum": shot.checksum,
        "daq_shot": shot.number,
        "daq_triggered_at": shot.triggered_at.isoformat(),
        "daq_cause": shot.cause,
        "daq_label": shot.label,
        "daq_notes": shot.notes,
        "daq_overrides": json.dumps(shot.overrides),
        "daq_input_faults": json.dumps(shot.input_faults),
        "daq_partial": shot.partial,
        "daq_replay_of": shot.replay_of,
        "daq_plan_path": shot.plan.path,
        "daq_plan": shot.plan.text,
        "daq_sensors": shot.plan.sensors_text,
    }


def shot_from(found: Properties, devices: dict[str, RecordedDevice]) -> ShotInfo:
    return ShotInfo(
        number=int(found["daq_shot"]),
        triggered_at=datetime.fromisoformat(found["daq_triggered_at"]),
        cause=found["daq_cause"],
        plan=PlanText(found["daq_plan_path"], found["daq_plan"], found["daq_sensors"]),
        devices=devices,
        label=found["daq_label"],
        notes=found["daq_notes"],
        overrides=tuple(json.loads(found["daq_overrides"])),
        input_faults=json.loads(found["daq_input_faults"]),
        partial=found["daq_partial"],
        replay_of=found["daq_replay_of"],
        program=found["daq_program"],
        checksum=found["daq_checksum"],
    )


def device_properties(device: RecordedDevice) -> dict[str, Any]:
    setup = device.setup
    return {
        "daq_model": setup.model,
        "daq_resource": setup.resource,
        "daq_serial": setup.serial,
        "daq_simulated": setup.simulated,
        "daq_driver": setup.driver,
        "daq_calibrated_on": str(setup.calibrated_on or ""),
        "daq_calibration_due": str(setup.calibration_due or ""),
        "daq_rate_hz": float(setup.rate_hz),
        "daq_delay_s": float(setup.delay_s),
        "daq_code_type": setup.dtype,
        "daq_buffer_samples": int(setup.buffer_samples),
        "daq_sync": device.sync,
        "daq_alignment_s": float(device.alignment_s),
        "daq_fault": device.fault,
    }


def device_from(found: Properties, inputs: tuple[InputSetup, ...]) -> RecordedDevice:
    def day(key: str) -> date | None:
        return date.fromisoformat(found[key]) if found[key] else None

    setup = DeviceSetup(
        model=found["daq_model"],
        resource=found["daq_resource"],
        simulated=bool(found["daq_simulated"]),
        rate_hz=found["daq_rate_hz"],
        delay_s=found["daq_delay_s"],
        dtype=found["daq_code_type"],
        inputs=inputs,
        buffer_samples=found["daq_buffer_samples"],
        serial=found["daq_serial"],
        calibrated_on=day("daq_calibrated_on"),
        calibration_due=day("daq_calibration_due"),
        driver=found["daq_driver"],
    )
    return RecordedDevice(setup, found["daq_sync"], found["daq_alignment_s"], found["daq_fault"])


def channel_properties(signal: Signal, triggered_at: datetime) -> dict[str, Any]:
    trace, taken = signal.trace, signal.trace.input
    assert taken is not None, "a shot's traces come from devices"
    teds = taken.teds
    return {
        "unit_string": signal.unit,
        "wf_increment": 1 / trace.rate_hz,
        "wf_start_offset": float(trace.start_s),
        # Readers add the offset to this, so it is the moment of the trigger.
        "wf_start_time": np.datetime64(triggered_at.astimezone(UTC).replace(tzinfo=None)),
        "wf_samples": len(trace.samples),
        "wf_xname": "Time",
        "wf_xunit_string": "s",
        **_ni_scaling(signal.scale),
        "daq_recorded_unit": trace.unit,
        "daq_recorded_scale": json.dumps([float(c) for c in trace.scale]),
        "daq_gaps": json.dumps([[int(first), int(count)] for first, count in trace.gaps]),
        "daq_input": int(taken.input),
        "daq_range_v": float(taken.range_v),
        "daq_coupling": taken.coupling,
        "daq_iepe_a": float(taken.iepe_a),
        "daq_impedance_ohm": float(taken.impedance_ohm),
        "daq_step_v": float(taken.step_v),
        "daq_clip_low": int(taken.clip_codes[0]),
        "daq_clip_high": int(taken.clip_codes[1]),
        "daq_teds": json.dumps(teds and [teds.model, teds.serial, teds.sensitivity, teds.sensitivity_unit]),
        "daq_sensor_model": signal.sensor.model if signal.sensor else "",
        "daq_sensor_serial": signal.sensor.serial if signal.sensor else "",
    }


def input_from(found: Properties) -> InputSetup:
    teds = json.loads(found["daq_teds"])
    return InputSetup(
        input=found["daq_input"],
        range_v=found["daq_range_v"],
        coupling=found["daq_coupling"],
        iepe_a=found["daq_iepe_a"],
        impedance_ohm=found["daq_impedance_ohm"],
        volts_polynomial=tuple(json.loads(found["daq_recorded_scale"])),
        step_v=found["daq_step_v"],
        clip_codes=(found["daq_clip_low"], found["daq_clip_high"]),
        teds=Teds(*teds) if teds else None,
    )


def trace_from(found: Properties, name: str, device: str, rate_hz: float, samples: NDArray[Any]) -> Trace:
    taken = input_from(found)
    return Trace(
        name=name,
        samples=samples,
        rate_hz=rate_hz,
        start_s=found["wf_start_offset"],
        unit=found["daq_recorded_unit"],
        scale=taken.volts_polynomial,
        gaps=tuple((first, count) for first, count in json.loads(found["daq_gaps"])),
        device=device,
        input=taken,
    )


def _ni_scaling(polynomial: tuple[float, ...]) -> dict[str, Any]:
    """What makes npTDMS, LabVIEW and DIAdem show engineering units."""
    scale: dict[str, Any]
    if any(polynomial[2:]):
        scale = {
            "Scale_Type": "Polynomial",
            "Polynomial_Coefficients_Size": np.uint32(len(polynomial)),
            **{f"Polynomial_Coefficients[{power}]": float(c) for power, c in enumerate(polynomial)},
            "Polynomial_Input_Source": _RAW_DATA_SOURCE,
        }
    else:
        scale = {
            "Scale_Type": "Linear",
            "Linear_Slope": float(polynomial[1]),
            "Linear_Y_Intercept": float(polynomial[0]),
            "Linear_Input_Source": _RAW_DATA_SOURCE,
        }
    return {
        "NI_Scaling_Status": "unscaled",
        "NI_Number_Of_Scales": np.uint32(1),
        **{f"NI_Scale[0]_{key}": value for key, value in scale.items()},
    }
