"""Shot files that hold a triangle of known height, written with no recorder."""

from datetime import UTC, datetime

import numpy as np

from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, RecordedDevice, ShotInfo, Trace
from daq_app.storage.shots.writer import write_shot
from drivers.device import DeviceSetup, InputSetup

PLAN = """\
name: bench
devices:
  scope: {model: PXIe-5160, resource: a, rate: 1 MS/s, uncertainty: {standard: 0.1 %}}
sensors:
  P1: {serial: A1, sensitivity: 100 mV/MPa, uncertainty: {standard: 2 %}}
channels:
  p: {device: scope, input: 0, sensor: P1, range: 5 V, unit: MPa}
trigger: {pre: 1 ms, post: 1 ms}
"""
TANK = PLAN.replace("unit: MPa", "unit: MPa, distance: 2 m") + (
    "fields: {lot: A12, operator: ''}\nmethod: {kind: underwater, mass: {value: 1 kg, standard: 3 %}}\n"
)
INPUT = InputSetup(0, 5.0, "dc", 0.0, 1e6, (0.0, 1e-4), 1e-4, (-30000, 30000))


def save_shot(folder, number, peak_mpa, plan_text=PLAN, simulated=False, cause="hand", entered=(), **info):
    """Save a shot with a triangular pulse. It clips at 30 MPa, and its noise is one code, 0.001 MPa."""
    plan = parse_plan(PlanText("bench.yaml", plan_text, entered=tuple(dict(entered).items())))
    index = np.arange(2000)
    pulse = np.interp(index, [1000, 1300, 1600], [0, peak_mpa * 1000, 0])
    codes = np.minimum(pulse + np.where(index < 900, (-1) ** index, 0), 30000).round().astype(np.int16)
    setup = DeviceSetup("PXIe-5160", "a", simulated, 1e6, 0.0, "int16", (INPUT,), 1000)
    taken = datetime(2026, 3, 4, 12, tzinfo=UTC)
    shot = ShotInfo(number, taken, cause, plan.source, {"scope": RecordedDevice(setup)}, **info)
    trace = Trace("p", codes, 1e6, -1e-3, "V", INPUT.volts_polynomial, (), "scope", INPUT)
    path = folder / f"bench-{number:04d}.tdms"
    write_shot(Record("", (trace,), simulated, shot), plan, path)
    return path


def cole_mpa(mass_kg, distance_m=2.0):
    """The peak of TNT under water, from Cole (1948)."""
    return 52.4 * (mass_kg ** (1 / 3) / distance_m) ** 1.13


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-10] ^= 1
    path.write_bytes(content)
