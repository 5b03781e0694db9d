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

FORMAT = 2  # only of a shot with entered values, which a reader of format 1 would pass over in silence
Properties = Mapping[str, Any]
_RAW_DATA_SOURCE = np.uint32(0xFFFFFFFF)


def shot_properties(shot: ShotInfo, simulated: bool, plan_name: str) -> dict[str, Any]:
    return {
        "daq_format": FORMAT if shot.plan.entered else 1,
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
        "daq_models": shot.plan.models_text,
        "daq_entered": json.dumps(dict(shot.plan.entered)),
    }


def shot_from(stored: Properties, devices: dict[str, RecordedDevice]) -> ShotInfo:
    return ShotInfo(
        number=int(stored["daq_shot"]),
        triggered_at=datetime.fromisoformat(stored["daq_triggered_at"]),
        cause=stored["daq_cause"],
        plan=PlanText(
            stored["daq_plan_path"],
            stored["daq_plan"],
            stored["daq_sensors"],
            stored.get("daq_models", ""),
            tuple(json.loads(stored.get("daq_entered", "{}")).items()),
        ),
        devices=devices,
        label=stored["daq_label"],
        notes=stored["daq_notes"],
        overrides=tuple(json.loads(stored["daq_overrides"])),
        input_faults=json.loads(stored["daq_input_faults"]),
        partial=stored["daq_partial"],
        replay_of=stored["daq_replay_of"],
        program=stored["daq_program"],
        checksum=stored["daq_checksum"],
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
        "daq_warnings": json.dumps(device.warnings),
        "daq_own_trigger_s": json.dumps(device.trigger_s),
    }


def device_from(stored: Properties, inputs: tuple[InputSetup, ...]) -> RecordedDevice:
    def day(key: str) -> date | None:
        return date.fromisoformat(stored[key]) if stored[key] else None

    setup = DeviceSetup(
        model=stored["daq_model"],
        resource=stored["daq_resource"],
        simulated=bool(stored["daq_simulated"]),
        rate_hz=stored["daq_rate_hz"],
        delay_s=stored["daq_delay_s"],
        dtype=stored["daq_code_type"],
        inputs=inputs,
        buffer_samples=stored["daq_buffer_samples"],
        serial=stored["daq_serial"],
        calibrated_on=day("daq_calibrated_on"),
        calibration_due=day("daq_calibration_due"),
        driver=stored["daq_driver"],
    )
    return RecordedDevice(
        setup,
        stored["daq_sync"],
        stored["daq_alignment_s"],
        stored["daq_fault"],
        tuple(json.loads(stored.get("daq_warnings", "[]"))),
        json.loads(stored.get("daq_own_trigger_s", "null")),
    )


def channel_properties(signal: Signal, triggered_at: datetime) -> dict[str, Any]:
    trace, input_setup = signal.trace, signal.trace.input
    assert input_setup is not None, "a shot's traces come from devices"
    teds = input_setup.teds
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
        "daq_input": int(input_setup.input),
        "daq_range_v": float(input_setup.range_v),
        "daq_coupling": input_setup.coupling,
        "daq_iepe_a": float(input_setup.iepe_a),
        "daq_impedance_ohm": float(input_setup.impedance_ohm),
        "daq_step_v": float(input_setup.step_v),
        "daq_clip_low": int(input_setup.clip_codes[0]),
        "daq_clip_high": int(input_setup.clip_codes[1]),
        "daq_teds": json.dumps(teds and [teds.model, teds.serial, teds.sensitivity, teds.sensitivity_unit]),
        "daq_sensor_model": signal.sensor.model if signal.sensor else "",
        "daq_sensor_serial": signal.sensor.serial if signal.sensor else "",
    }


def input_from(stored: Properties) -> InputSetup:
    teds = json.loads(stored["daq_teds"])
    return InputSetup(
        input=stored["daq_input"],
        range_v=stored["daq_range_v"],
        coupling=stored["daq_coupling"],
        iepe_a=stored["daq_iepe_a"],
        impedance_ohm=stored["daq_impedance_ohm"],
        volts_polynomial=tuple(json.loads(stored["daq_recorded_scale"])),
        step_v=stored["daq_step_v"],
        clip_codes=(stored["daq_clip_low"], stored["daq_clip_high"]),
        teds=Teds(*teds) if teds else None,
    )


def trace_from(stored: Properties, name: str, device: str, rate_hz: float, samples: NDArray[Any]) -> Trace:
    input_setup = input_from(stored)
    return Trace(
        name=name,
        samples=samples,
        rate_hz=rate_hz,
        start_s=stored["wf_start_offset"],
        unit=stored["daq_recorded_unit"],
        scale=input_setup.volts_polynomial,
        gaps=tuple((first, count) for first, count in json.loads(stored["daq_gaps"])),
        device=device,
        input=input_setup,
    )


def _ni_scaling(polynomial: tuple[float, ...]) -> dict[str, Any]:
    """NI's scaling properties, with which npTDMS, LabVIEW and DIAdem show engineering units."""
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
