import json
import re
import subprocess
import sys

import pytest

from daq_app.plan_files.examples import example_plan
from drivers.inventory import take_inventory
from tests.plan.plan_variants import adding, changed


@pytest.fixture
def plan(tmp_path):
    def write(changes):
        (tmp_path / "plan.yaml").write_text(changed(changes), encoding="utf-8")
        return tmp_path / "plan.yaml"

    return write


def test_the_grid_is_followed_by_the_objections_worst_first_and_the_verdict(daq, plan):
    result = daq(
        "check", plan(adding("unit: MPa", "expected_peak: 80 MPa, description: North")), "--simulate"
    )
    first, heads, fast, slow, _, *objections, verdict = filter(None, result.stdout.splitlines())
    assert result.exit_code == 1
    assert first.startswith("SIMULATED")
    assert heads.split() == ["Channel", "Expected", "Range", "Headroom", "Noise", "Trigger", "Calibration"]
    assert re.split(" {2,}", fast)[:5] == ["NO-GO", "fast", "80.0 MPa", "±5 V", "0.86× !!"]  # 68.49 / 80
    assert fast.endswith("North")
    assert (heads.index("Range"), slow.split()[:2]) == (fast.index("±"), ["WARNING", "slow"])
    assert [line.split()[0] for line in objections] == ["NO-GO", "WARNING", "WARNING", "REMARK"]
    assert verdict == "NO-GO, with 2 warnings."


def test_what_passes_is_written_out_only_on_request(daq, plan):
    assert "give a step of" not in daq("check", plan({}), "--simulate").stdout
    assert "give a step of" in daq("check", plan({}), "--simulate", "--all").stdout


def test_a_script_meets_a_remark_as_a_go_and_counts_warnings_as_the_terminal_does(daq, plan):
    path = plan({"  slow:": "  twin: {device: cdaq, input: 0, sensor: P1}\n  slow:"})
    checks = json.loads(daq("check", path, "--simulate", "--json").stdout)["checks"]
    assert {(check["status"], check["remark"]) for check in checks} == {
        ("go", False),
        ("go", True),
        ("warning", False),
    }
    assert [check["subject"] for check in checks if check["status"] == "warning"] == ["cdaq", "twin", "slow"]
    text = daq("check", path, "--simulate").stdout
    assert "twin and slow: " in text
    assert text.endswith("GO, with 3 warnings.\n")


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


def test_a_budget_is_sent_to_its_own_command(daq, cases):
    result = daq("check", cases / "pendulum.yaml")
    assert (result.exit_code, "Use 'daq budget'" in result.stderr) == (2, True)


def test_a_check_loads_no_heavy_library_and_no_analysis(tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "daq_app",
        "check",
        str(example_plan("tank")),
        "--simulate",
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "daq_app.preflight.probe" in loaded
    assert not loaded & {"pint", "scipy", "GTC", "PySide6", "niscope", "nptdms", "daq_app.analysis.pulse"}
    assert not loaded & {
        "daq_app.record",
        "daq_app.results",
        "daq_app.acquisition.status",
        "simulators.scenes.ailments",
    }
