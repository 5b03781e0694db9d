"""A small shot made by hand, with no recorder."""

from datetime import UTC, date, datetime

import numpy as np

from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, RecordedDevice, ShotInfo, Trace
from drivers.device import DeviceSetup, InputSetup, Teds

PLAN = """\
format: 1
name: bench
devices:
  scope: {model: PXIe-5160, resource: PXI1Slot2, rate: 1 MS/s}
  cdaq: {model: NI 9234, resource: cDAQ1Mod1, rate: 51.2 kS/s}
sensors:
  P1: {sensitivity: 100 mV/MPa, serial: "0042"}
channels:
  "p'1/µ": {device: scope, input: 0, sensor: P1, range: 5 V, unit: MPa}
  slow: {device: cdaq, input: 2}
  second: {device: scope, input: 1, range: 5 V}
trigger: {pre: 1 ms, post: 1 ms}
"""


def small_shot(number=1, samples=200):
    """Returns the record and its plan."""
    plan = parse_plan(PlanText("bench.yaml", PLAN))
    fast = [InputSetup(n, 5.0, "dc", 0.0, 1e6, (0.01, 1e-4), 0.0064, (-32768, 32704)) for n in (0, 1)]
    slow = InputSetup(
        2, 5.0, "ac", 2e-3, 305e3, (0.0, 1e-6, 1e-15), 1e-6, (-9, 9), Teds("M", "7", 0.1, "V/g")
    )
    scope = DeviceSetup(
        "PXIe-5160", "PXI1Slot2", True, 1e6, 0.0, "int16", tuple(fast), 1000, "S1", date(2026, 1, 2)
    )
    cdaq = DeviceSetup("NI 9234", "cDAQ1Mod1", True, 51200.0, 7.8e-4, "int32", (slow,), 1000)
    codes = np.arange(samples, dtype=np.int16)
    traces = (
        Trace("p'1/µ", codes, 1e6, -1e-4, "V", fast[0].volts_polynomial, (), "scope", fast[0]),
        Trace("second", -codes, 1e6, -1e-4, "V", fast[1].volts_polynomial, (), "scope", fast[1]),
        Trace(
            "slow",
            np.array([0, 1000, 2000], np.int32),
            51200.0,
            -2e-5,
            "V",
            slow.volts_polynomial,
            ((0, 1),),
            "cdaq",
            slow,
        ),
    )
    shot = ShotInfo(
        number=number,
        triggered_at=datetime(2026, 3, 4, 5, 6, 7, 890000, UTC),
        cause="hand",
        plan=plan.source,
        devices={"scope": RecordedDevice(scope), "cdaq": RecordedDevice(cdaq, "host", 0.005, "unplugged")},
        label="=<b>試験</b>",
        overrides=("rate too low",),
        input_faults={"slow": "open"},
    )
    return Record("", traces, True, shot), plan
