from dataclasses import replace

import numpy as np
import pytest

from daq_app.acquisition.live_trace import LiveTrace
from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.acquisition.rig.source import Source
from daq_app.preflight.live import check_live
from daq_app.preflight.probe import probe_devices
from drivers.device import Teds
from simulators.setups import setup_for
from simulators.twin import Twin
from tests.plan.plan_variants import adding, for_sensor, plan_with

TWINS = Source("twins", paced=False)
QUIET = LiveTrace("MPa", 0.1, np.zeros(1), np.zeros(1), 0.0, 0.1, (0, 0), (-68.5, 68.5), False, "", ())


def found(checks, subject, topic):
    (check,) = (one for one in checks if (one.subject, one.topic) == (subject, topic))
    return check


def with_input(plan, **changes):
    setup = setup_for(plan.devices["cdaq"].model, device_settings(plan)["cdaq"])
    return {"cdaq": replace(setup, inputs=(replace(setup.inputs[0], **changes),))}


@pytest.mark.parametrize(
    ("teds", "status", "words"),
    [
        (Teds("138A10", "1234", 7.301e-8, "V/Pa"), "go", "0.07301 mV/kPa"),
        (Teds("138A10", "1234"), "go", "serial 1234"),
        (Teds("138A10", "1243", 7.3e-8, "V/Pa"), "warning", "the plan has serial LW01234"),
        (Teds("138A05", "1234", 7.3e-8, "V/Pa"), "warning", "the plan has model W138A10"),
        (Teds("138A10", "1234", 7.4e-8, "V/Pa"), "warning", "the plan has 0.073 mV/kPa"),
        (Teds("138A10", "1234", 0.073, "V/N"), "warning", "the plan has 0.073 mV/kPa"),
    ],
)
def test_teds_against_the_plan(teds, status, words):
    plan = plan_with(for_sensor("serial: LW01234"))
    check = found(check_live(plan, with_input(plan, teds=teds), {}), "slow", "teds")
    assert check.status == status
    assert words in check.message


@pytest.mark.parametrize(
    ("taken", "status"), [({}, "go"), ({"range_v": 10.0}, "warning"), ({"iepe_a": 0.0}, "no-go")]
)
def test_settings_read_back(taken, status):
    plan = plan_with(adding("input: 1", "excitation: 2 mA"))
    assert found(check_live(plan, with_input(plan, **taken), {}), "slow", "read-back").status == status


@pytest.mark.parametrize(
    ("trace", "topic", "status"),
    [
        ({}, "trigger-noise", "go"),
        ({"noise": 0.4}, "trigger-noise", "warning"),
        ({"level": 1.5}, "trigger-noise", "warning"),
        ({}, "noise", "go"),
        ({"noise": 1.0}, "noise", "warning"),
        ({"level": -10.0}, "noise", "warning"),
        ({"level": 68.5}, "gauge", "no-go"),
        ({"fault": "open"}, "gauge", "no-go"),
    ],
)
def test_a_channel_at_rest(trace, topic, status):
    assert (
        found(check_live(plan_with(), {}, {"fast": replace(QUIET, **trace)}), "fast", topic).status == status
    )


@pytest.mark.parametrize("mode", ["stream", "record"])
def test_the_noise_is_measured_on_the_device(mode):
    plan = plan_with({"2 MPa": "0.5 MPa"} | adding("Slot2", f"mode: {mode}"))
    check = found(probe_devices(plan, TWINS), "fast", "trigger-noise")
    assert check.status == "warning"
    # The data sheet's noise is 0.25 % of 68.5 MPa.
    assert float(check.message.split(" is ")[1].split()[0]) == pytest.approx(0.5 / 0.171, rel=0.25)


def test_iepe_settles_before_the_offset_is_read():
    plan = plan_with(adding("input: 1", "excitation: 2 mA") | for_sensor("serial: 7"))
    checks = probe_devices(plan, TWINS)
    assert [found(checks, "slow", topic).status for topic in ("noise", "teds")] == ["go", "go"]


def test_a_silent_device_is_no_go_and_the_others_are_still_asked(monkeypatch):
    read_into = Twin.read_into

    def deaf(twin, buffer, timeout_s):
        return read_into(twin, buffer[:0] if twin.name == "scope" else buffer, timeout_s)

    monkeypatch.setattr(Twin, "read_into", deaf)
    checks = probe_devices(plan_with(), TWINS)
    assert (found(checks, "scope", "device").status, found(checks, "slow", "noise").status) == ("no-go", "go")


@pytest.mark.parametrize(
    ("changes", "trace", "status"),
    [
        ({}, {"level": 30.0, "settling": True}, "go"),
        ({}, {"fault": "overload", "settling": True}, "go"),
        (adding("unit: MPa", "role: time-zero"), {"level": 30.0}, "go"),
        (adding("unit: MPa", "expected_peak: 3 MPa"), {"noise": 0.14}, "go"),
        (adding("unit: MPa", "expected_peak: 3 MPa"), {"noise": 0.16}, "warning"),
    ],
)
def test_rest_is_judged_by_what_the_channel_is_for(changes, trace, status):
    checks = check_live(plan_with(changes), {}, {"fast": replace(QUIET, **trace)})
    assert found(checks, "fast", "noise").status == status
