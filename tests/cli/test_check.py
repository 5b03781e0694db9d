import json
import subprocess
import sys

import pytest

from daq_app.plan_files.examples import example_names, example_plan
from drivers.inventory import take_inventory
from tests.plan.plan_variants import adding, changed


@pytest.fixture
def plan(tmp_path):
    def write(changes):
        (tmp_path / "plan.yaml").write_text(changed(changes), encoding="utf-8")
        return tmp_path / "plan.yaml"

    return write


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_go(daq, tmp_path, name):
    result = daq("check", example_plan(name), "--simulate", "--out", tmp_path, "--json")
    outcome = json.loads(result.stdout)
    assert (result.exit_code, outcome["verdict"], outcome["simulated"]) == (0, "go", True)
    assert {"step", "noise", "read-back", "disk", "memory"} <= {check["topic"] for check in outcome["checks"]}


def test_no_go_comes_last(daq, plan):
    result = daq("check", plan(adding("unit: MPa", "expected_peak: 80 MPa")), "--simulate")
    first, *_, reason, _, verdict = result.stdout.splitlines()
    assert result.exit_code == 1
    assert first.startswith("SIMULATED")
    assert reason.startswith("NO-GO    fast: The range")
    assert verdict.startswith("NO-GO, with")


def test_a_mistake_is_bad_input(daq, plan):
    result = daq("check", plan({"51.2": "60"}), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "plan.yaml:4: devices.cdaq.rate:" in result.stderr


def test_without_a_driver_the_offline_list_is_still_given(daq, cases):
    if any(driver.installed for driver in take_inventory()):
        pytest.skip("an NI driver is installed")
    result = daq("check", cases / "three-recorders.yaml")
    assert result.exit_code == 1
    assert all(words in result.stdout for words in ("20 bits", "NI-DAQmx", "NI-SCOPE", "--simulate"))


def test_a_plan_without_devices_is_told_so(daq, cases):
    result = daq("check", cases / "drop-tower.yaml")
    assert result.exit_code == 0
    assert "not to record" in result.stdout


def test_no_heavy_library_is_loaded(cases):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "daq_app",
        "check",
        cases / "tank.yaml",
        "--simulate",
    ]
    imports = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {
        "scipy.signal",
        "scipy.stats",
        "scipy.optimize",
        "GTC",
        "PySide6",
        "niscope",
        "nptdms",
    }


def test_a_budget_is_sent_to_its_own_command(daq, cases):
    result = daq("check", cases / "pendulum.yaml")
    assert (result.exit_code, "Use 'daq budget'" in result.stderr) == (2, True)
