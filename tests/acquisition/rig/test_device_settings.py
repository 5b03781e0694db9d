import pytest

from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import load_plan, parse_plan
from drivers.device import AnalogEdge, DigitalEdge, HardwareTrigger, InputSettings

SCOPE, DSA, CDAQ = "PXIe-5160, rate: 1 MS/s", "PXIe-4497, rate: 100 kS/s", "NI 9234, rate: 51.2 kS/s"
LEVEL = "channel: a_in, level: 2 MPa"


def settings_of(trigger=LEVEL, channel="", sensitivity="100 mV/MPa", **devices):
    lines = ["sensors:", f"  P: {{sensitivity: {sensitivity}}}", "devices:"]
    lines += [f"  {name}: {{resource: Dev{name}, model: {text}}}" for name, text in devices.items()]
    lines += ["channels:"]
    lines += [f"  {name}_in: {{device: {name}, input: 1, sensor: P, {channel}}}" for name in devices]
    lines += [f"trigger: {{pre: 5 ms, post: 95 ms, {trigger}}}"]
    return device_settings(parse_plan(PlanText("plan.yaml", "\n".join(lines))))


def test_three_recorders_stream_with_the_slower_card_leading(cases):
    settings = device_settings(load_plan(cases / "three-recorders.yaml"))
    assert {name: each.backplane for name, each in settings.items()} == {
        "cdaq": None,
        "dsa": "leader",
        "scope": "follower",
    }
    assert [each.trigger for each in settings.values()] == [None] * 3
    assert settings["dsa"].inputs == tuple(InputSettings(number, 10.0) for number in range(3))


def test_the_slowest_delta_sigma_card_leads_the_backplane():
    settings = settings_of(
        a="PXIe-5160, rate: 50 kS/s, sync: backplane",
        b="PXIe-4497, rate: 200 kS/s, sync: backplane",
        c=f"{DSA}, sync: backplane",
    )
    assert [each.backplane for each in settings.values()] == ["follower", "follower", "leader"]


@pytest.mark.parametrize(
    ("device", "channel", "expected"),
    [
        (SCOPE, "", InputSettings(1, 25.0)),
        (SCOPE, "impedance: 50 ohm", InputSettings(1, 2.5, impedance_ohm=50.0)),
        (CDAQ, "excitation: 2 mA", InputSettings(1, 5.0, "ac", 2e-3)),
    ],
)
def test_an_input_takes_the_widest_range_and_ac_coupling_with_iepe(device, channel, expected):
    assert settings_of(channel=channel, a=device)["a"].inputs == (expected,)


def test_an_external_line_reaches_each_device_with_a_terminal():
    settings = settings_of("external: falling", a=f"{SCOPE}, terminal: PFI1, mode: record", b=CDAQ)
    assert settings["a"].trigger == HardwareTrigger(DigitalEdge("PFI1", False), 0.005, 0.095, stream=False)
    assert settings["b"].trigger is None


def test_a_streaming_scope_is_forced_and_drives_the_cable():
    wired = "sync: wired, terminal: PFI0"
    settings = settings_of(
        a=f"{SCOPE}, terminal: PFI1", b=f"{CDAQ}, {wired}", c=f"{SCOPE}, {wired}, mode: record"
    )
    assert [each.trigger for each in settings.values()] == [
        HardwareTrigger(None, 0.005, 0.095, export_terminal="PFI1"),
        HardwareTrigger(DigitalEdge("PFI0"), 0.005, 0.095),
        HardwareTrigger(DigitalEdge("PFI0"), 0.255, 0.095, stream=False),
    ]


@pytest.mark.parametrize(
    ("sensitivity", "edge"),
    [("125 mV/MPa", AnalogEdge(1, 0.25, True, 0.125)), ("-125 mV/MPa", AnalogEdge(1, -0.25, False, 0.125))],
)
def test_a_scope_that_keeps_its_record_watches_the_level_itself_in_volts(sensitivity, edge):
    settings = settings_of(
        f"{LEVEL}, hysteresis: 1000 kPa",
        sensitivity=sensitivity,
        a=f"{SCOPE}, mode: record, terminal: PFI1",
        b=f"{SCOPE}, mode: record, terminal: PFI0, sync: wired",
    )
    assert settings["a"].trigger == HardwareTrigger(edge, 0.005, 0.095, "PFI1", stream=False)
    assert settings["b"].trigger.pre_s == 0.005


def test_a_record_that_the_host_must_force_keeps_more_before_it():
    settings = settings_of(a=CDAQ, b=f"{SCOPE}, mode: record")
    assert settings["b"].trigger == HardwareTrigger(None, 0.255, 0.095, stream=False)
