import json
from datetime import date

from drivers.models import NI_9234, PXIE_5160


def test_without_drivers_it_says_what_to_install(no_driver, daq):
    result = daq("devices")
    assert result.exit_code == 0
    for words in ("NI-DAQmx is not installed", "NI-SCOPE is not installed", "--simulate"):
        assert words in result.stdout
    assert [json.loads(line)["installed"] for line in daq("devices", "--json").stdout.splitlines()] == [
        False
    ] * 2


def test_it_lists_each_device_and_leaves_it_free(bench, daq):
    bench.standins.slots["cDAQ1Mod1"].calibrated_on = date(2020, 3, 4)
    daqmx, scope = (json.loads(line) for line in daq("devices", "--json").stdout.splitlines())
    assert daqmx["devices"][0] == {
        "resource": "cDAQ1Mod1",
        "product": "NI 9234",
        "serial": bench.twins[NI_9234].serial.removeprefix("SIM-"),
        "simulated": True,
        "supported": True,
        "calibrated_on": "2020-03-04",
        "calibration_due": "2021-03-04",
        "problem": "",
    }
    assert [each["resource"] for each in daqmx["devices"] + scope["devices"]] == list(
        bench.resources.values()
    )
    assert scope["devices"][0]["calibrated_on"]
    text = daq("devices").stdout
    assert (text.count("SIMULATED"), text.count("overdue")) == (3, 1)
    assert bench.standins.held() == []


def test_an_armed_scope_is_listed_and_not_disturbed(bench, daq):
    armed = bench.started(PXIE_5160)
    result = daq("devices")
    assert result.exit_code == 0
    assert armed.setup.serial in result.stdout
    assert "another task or program" in result.stdout
    assert armed.read()[0].first_sample == 0
