"""One mistake gives one message, which names its line, its keys, the cause and the fix."""

import pytest

from tests.plan.plan_variants import PLAN, adding, for_sensor, mistakes_with, plan_with

SCOPE, CDAQ, FAST, SLOW, TRIGGER = "Slot2", "Mod1", "unit: MPa", "input: 1", "post: 95 ms"
SECOND_SCOPE = {"NI 9234": "PXIe-5160", "51.2 kS/s": "1 MS/s"}
RECORD = adding(SCOPE, "mode: record")
LEVEL = "level: 2 MPa"

SLIPS = [
    (
        {"51.2 kS/s": "60 kS/s"},
        "4: devices.cdaq.rate: the NI 9234 cannot sample at 60 kS/s. Its fastest rate is 51.2",
    ),
    ({"51.2 kS/s": "100"}, "4: devices.cdaq.rate: the NI 9234 cannot sample at 100 S/s. Its slowest"),
    ({"rate: 51": "rat: 51"}, "4: devices.cdaq.rat: unknown key. Did you mean 'rate'?"),
    ({", rate: 51.2 kS/s": ""}, "4: devices.cdaq.rate: this is missing."),
    ({"NI 9234": "NI 9215"}, "4: devices.cdaq.model: 'NI 9215' is not a supported model. Use NI 9234,"),
    ({"Mod1": "slot2"}, "4: devices.cdaq.resource: slot2 is already device 'scope'."),
    (adding(CDAQ, "Resource: x"), "4: devices.cdaq.Resource: this repeats the key 'resource'."),
    (adding(CDAQ, "sync: cable"), "4: devices.cdaq.sync: 'cable' is not a choice here. Use backplane,"),
    (adding(CDAQ, "address: 'a b'"), "4: devices.cdaq.address: 'a b' is not a host and port."),
    (
        adding(CDAQ, "uncertainty: {limit: 1 kPa}"),
        "4: devices.cdaq.uncertainty.limit: 1 kPa is not a voltage.",
    ),
    (adding(CDAQ, "mode: record"), "4: devices.cdaq.mode: the NI 9234 has no memory"),
    (adding(SCOPE, "address: pxi, mode: stream"), "3: devices.scope.mode: a remote PXIe-5160 cannot stream"),
    (adding(CDAQ, "sync: backplane"), "4: devices.cdaq.sync: the NI 9234 is not on a PXI backplane."),
    (
        {"NI 9234": "PXIe-4497"}
        | adding(SCOPE, "sync: backplane")
        | adding(CDAQ, "sync: backplane, address: b"),
        "4: devices.cdaq.sync: its address puts it in another chassis than 'scope'.",
    ),
    (adding(CDAQ, "sync: signal") | {"1, sensor: P1": "1"}, "4: devices.cdaq.sync: 'signal' needs a sensor"),
    (adding(CDAQ, "sync: wired"), "4: devices.cdaq.sync: 'wired' needs the terminal"),
    (adding(CDAQ, "sync: wired, terminal: PFI0"), "4: devices.cdaq.sync: nothing drives the trigger cable."),
    (RECORD | {LEVEL: "window: [-1 MPa, 1 MPa]"}, "3: devices.scope.mode: it keeps its record"),
    (RECORD | {"channel: fast": "channel: [fast, slow]"}, "3: devices.scope.mode: it keeps its record"),
    (RECORD | adding(LEVEL, "min_duration: 1 us"), "3: devices.scope.mode: it keeps its record"),
    (
        {"  slow: {device: cdaq, input: 1, sensor: P1}\n": ""},
        "4: devices.cdaq: no channel is on this device.",
    ),
    (
        {"0.073 mV/kPa": "0.073 mV"},
        "8: sensors.P1.sensitivity: 0.073 mV is not an output for each unit measured.",
    ),
    ({"0.073 mV/kPa": "0 mV/kPa"}, "8: sensors.P1.sensitivity: a sensitivity cannot be zero."),
    ({"0.073 mV/kPa": "1,234 mV/kPa"}, "8: sensors.P1.sensitivity: '1,234' could mean 1234 or 1.234."),
    ({"0.14 kPa": "0.14 g"}, "9: sensors.P1.resolution: 0.14 g is not in kPa"),
    ({"1.5 µs": "1.5"}, "10: sensors.P1.rise_time: 1.5 has no unit."),
    ({"1.5 µs": "-1.5 µs"}, "10: sensors.P1.rise_time: this is negative."),
    ({"1.5 µs": ".inf"}, "10: sensors.P1.rise_time: '.inf' is not a number with a unit."),
    ({", k: 2": ""}, "11: sensors.P1.uncertainty: 'expanded' needs its coverage factor."),
    ({"k: 2": "k: nan"}, "11: sensors.P1.uncertainty.k: 'nan' does not fit here. Write a finite number."),
    ({"k: 2": "k: 1,960"}, "11: sensors.P1.uncertainty.k: '1,960' could mean 1960 or 1.960."),
    (
        {"3 %": "3"},
        "11: sensors.P1.uncertainty.expanded: 3 has no unit. Write it like 3 kPa, or in per cent.",
    ),
    ({"{expanded: 3 %, k: 2}": "{}"}, "11: sensors.P1.uncertainty: this gives no figure."),
    (
        {"{expanded: 3 %, k: 2}": "3 %"},
        "11: sensors.P1.uncertainty: '3 %' does not fit here. Write 'key: value'",
    ),
    (for_sensor("model: X"), "8: sensors.P1.model: this key is already on line 7."),
    (
        for_sensor("calibrated: 03/04/2026"),
        "8: sensors.P1.calibrated: '03/04/2026' could be 4 March or 3 April.",
    ),
    (
        for_sensor("calibrated: 2026-03-04", "calibration_due: 2025-03-04"),
        "9: sensors.P1.calibration_due: this is not after",
    ),
    ({"sensors:": "sensor:"}, "5: sensor: unknown key. Did you mean 'sensors'?"),
    (
        {"device: cdaq": "device: cdac"},
        "14: channels.slow.device: there is no device named 'cdac'. Did you mean",
    ),
    (
        {"1, sensor: P1": "1, sensor: p1"},
        "14: channels.slow.sensor: there is no sensor named 'p1'. Did you mean",
    ),
    ({"input: 1": "input: 4"}, "14: channels.slow.input: the NI 9234 has no input 4. Use 0 to 3."),
    ({"input: 1, ": ""}, "14: channels.slow.input: this is missing."),
    ({"input: 1": "input: 1:30"}, "14: channels.slow.input: '1:30' does not fit here. Write a whole number"),
    (
        {"trigger:": "  x: {device: cdaq, input: 1}\ntrigger:"},
        "15: channels.x.input: input 1 of cdaq is already",
    ),
    (
        adding(SLOW, "range: 10 V"),
        "14: channels.slow.range: the NI 9234 cannot take ±10 V. Its widest range is ±5",
    ),
    (adding(FAST, "impedance: 50 ohm"), "13: channels.fast.range: the PXIe-5160 cannot take ±5 V at 50 ohm."),
    (adding(SLOW, "impedance: 50 ohm"), "14: channels.slow.impedance: the NI 9234 has no 50 ohm input."),
    (
        adding(FAST, "excitation: 4 mA"),
        "13: channels.fast.excitation: the PXIe-5160 supplies no IEPE current.",
    ),
    (
        adding(SLOW, "excitation: 4 mA"),
        "14: channels.slow.excitation: the NI 9234 cannot supply 4 mA. Use 2 mA.",
    ),
    (adding(SLOW, "excitation: 2 mA, coupling: dc"), "14: channels.slow.coupling: an IEPE sensor's bias"),
    ({"unit: MPa": "unit: g"}, "13: channels.fast.unit: sensor P1 measures kPa, not g."),
    ({"unit: MPa": "unit: mpa"}, "13: channels.fast.unit: 'mpa' could be MPa or mPa."),
    ({"1, sensor: P1": "1, unit: MPa"}, "14: channels.slow.unit: the device reads volts, so MPa needs a"),
    (adding(FAST, "expected_peak: 2 m"), "13: channels.fast.expected_peak: 2 m is not in MPa"),
    (adding(FAST, "window: [2 ms, 1 ms]"), "13: channels.fast.window: this ends before it begins."),
    (adding(FAST, "window: [1 ms]"), "13: channels.fast.window.1: the list is too short."),
    ({"2 MPa": "69 MPa"}, "15: trigger.level: 69 MPa is outside the range of fast, ±68.49 MPa at ±5 V"),
    ({"2 MPa": "1 V"}, "15: trigger.level: fast reads MPa, and 1 V is not"),
    (
        {"2 MPa": "±2 MPa"},
        "15: trigger.level: a level has one sign. For both, write 'window: [-2 MPa, 2 MPa]'.",
    ),
    ({"level: 2 MPa, ": ""}, "15: trigger.level: this is missing."),
    ({"channel: fast, ": ""}, "15: trigger.channel: this is missing."),
    (
        {"channel: fast": "channel: fats"},
        "15: trigger.channel: there is no channel named 'fats'. Did you mean",
    ),
    ({LEVEL: "window: [1 MPa, -1 MPa]"}, "15: trigger.window: 1 MPa is not below -1 MPa."),
    (adding(LEVEL, "slope: leaving"), "15: trigger.slope: 'leaving' is for a window."),
    (adding(LEVEL, "any: [{channel: slow, level: 99 MPa}]"), "15: trigger.any.0.level: 99 MPa is outside"),
    (adding(TRIGGER, "external: rising"), "15: trigger.external: no device takes the line."),
    ({"95 ms": "1 us"}, "15: trigger.post: this is less than one sample of cdaq."),
    ({"format: 1": "method: {kind: underwatr}"}, "1: method.kind: 'underwatr' is not a method. Did you mean"),
    (
        {"format: 1": "coverage: {probability: 150 %}"},
        "1: coverage.probability: '150 %' is out of range. It must be less than 100 %.",
    ),
    ({"format: 1": "coverage: {probability: 95 %, k: 2}"}, "1: coverage: both 'probability' and 'k'"),
    ({"format: 1": r'storage: {copy_to: "D:\tank"}'}, "1: storage.copy_to: this holds a control character"),
    ({"format: 1": "format: 2\nnew_section: 1"}, "1: format: this file is in format 2,"),
]


@pytest.mark.parametrize(("changes", "start"), SLIPS, ids=[start[:50] for _, start in SLIPS])
def test_one_slip_gives_one_message(changes, start):
    (message,) = mistakes_with(changes)
    assert message.startswith(f"plan.yaml:{start}")


@pytest.mark.parametrize(
    "changes",
    [
        RECORD,
        RECORD | {"channel: fast": "channel: slow"},
        adding(CDAQ, "sync: signal"),
        adding(CDAQ, "sync: wired, terminal: PFI0") | adding(SCOPE, "terminal: PFI1"),
        adding(CDAQ, "sync: wired, terminal: PFI0") | adding(TRIGGER, "external: falling"),
        SECOND_SCOPE | adding(SCOPE, "sync: backplane") | adding(CDAQ, "sync: backplane"),
        {"Mod1": "Slot2, address: bunker:31763"},
        {"channel: fast, level: 2 MPa, ": ""},
    ],
)
def test_sound_wirings_are_accepted(changes):
    assert list(plan_with(changes).devices) == ["scope", "cdaq"]


def test_two_digitisers_cannot_drive_one_cable():
    third = "  third: {model: PXIe-5160, rate: 1 MS/s, terminal: PFI1}\nsensors:"
    changes = (
        adding(SCOPE, "terminal: PFI1") | adding(CDAQ, "sync: wired, terminal: PFI0") | {"sensors:": third}
    )
    (message,) = mistakes_with(changes, needs=())
    assert "devices.third.terminal: scope and third would each drive" in message


def test_a_plan_for_analysis_need_not_say_how_it_was_wired():
    text = PLAN.replace("input: 0, ", "").replace("input: 1, sensor: P1", "unit: MPa")
    assert plan_with(text=text, needs=()).channels["slow"].unit == "MPa"
