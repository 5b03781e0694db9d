from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest

from daq_app.acquisition.rig.source import Source
from daq_app.plan_files.reader import load_plan
from daq_app.preflight.adequacy import bits_to_resolve, step_v
from daq_app.preflight.checklist import check_plan
from daq_app.preflight.gauges import gauge_checks
from daq_app.preflight.grouping import standing_of
from daq_app.record import ShotInfo
from daq_app.storage.shots.round_counts import count_round
from tests.plan.plan_variants import adding, for_sensor, plan_with

FAST, LEVEL = "unit: MPa", "level: 2 MPa"


def lines(plan, folder, subject, topic, kind="twins"):
    checks = check_plan(plan, Source(kind), folder)
    found = (one for one in checks if (one.subject, one.topic) == (subject, topic))
    return [f"{standing_of(one)}: {one.message}" for one in found]


def test_steps_and_bits():
    assert step_v(10, 10) == pytest.approx(9.766e-3, rel=1e-4)
    assert step_v(10, 24) == pytest.approx(0.596e-6, rel=1e-3)
    assert (bits_to_resolve(10, 0.010e-3), bits_to_resolve(1024, 1)) == (20, 10)


def expecting(peak):
    return adding(FAST, f"expected_peak: {peak}")


LOADED = for_sensor("source_impedance: 100 ohm")
FIFTY_OHM = {"range: 5 V": "range: 2.5 V, impedance: 50 ohm"}
FITTED = adding("input: 1", "distance: 2 m") | {"format: 1": "method: {kind: underwater, mass: 1 kg}"}
OLD_AMPLIFIER = adding("unit: MPa", "conditioner: amp") | {
    "format: 1": "conditioners: {amp: {calibrated: 2020-03-04}}"
}
WIRED = adding("Slot2", "terminal: PFI1") | adding("Mod1", "sync: wired, terminal: PFI0")

LINES = [
    ({}, "fast", "step", "go", "9.766 mV"),
    ({}, "slow", "step", "go", "608 nV"),
    ({}, "slow", "bits", "go", "takes 20 bits, and the NI 9234 has 24"),
    # Half a step is 4.883 mV, or 0.0669 MPa.
    (
        expecting("7 MPa"),
        "fast",
        "bits",
        "remark",
        "has 10. Rounding costs up to 0.96 % of the expected peak",
    ),
    (
        expecting("6.6 MPa"),
        "fast",
        "bits",
        "warning",
        "has 10. Rounding costs up to 1 % of the expected peak",
    ),
    ({}, "fast", "rate", "go", "takes 667 kS/s"),
    ({}, "slow", "rate", "warning", "5 % low"),
    ({"NI 9234": "PXIe-4497", "51.2": "204.8"}, "slow", "rate", "warning", "takes 667 kS/s"),
    (FITTED, "slow", "rate", "remark", "too slow"),
    (FITTED, "slow", "reading", "remark", "is corrected"),
    (FITTED | {"51.2 kS/s": "10.24 kS/s"}, "slow", "reading", "warning", "Raise the rate"),
    (adding("input: 1", "filter: CFC 1000"), "slow", "rate", "go", "filtered rise time"),
    (adding("unit: MPa", "role: blind"), "fast", "trigger-level", "no-go", "should stay quiet"),
    (OLD_AMPLIFIER, "amp", "calibration", "warning", "fell due on 2021-03-04"),
    ({}, "scope", "bandwidth", "go", "625 kHz"),
    (LOADED, "slow", "loading", "go", "0.033 % low"),
    (LOADED | FIFTY_OHM, "fast", "loading", "warning", "66.7 % low"),
    (FIFTY_OHM, "fast", "loading", "warning", "source_impedance"),
    (expecting("34.25 MPa"), "fast", "headroom", "go", "is 2 times"),
    (expecting("62.3 MPa"), "fast", "headroom", "warning", "10 % higher is clipped"),
    (expecting("-70 MPa"), "fast", "headroom", "no-go", "would be clipped"),
    (expecting("12 MPa") | for_sensor("range: 10 MPa"), "fast", "sensor-range", "warning", "20 % beyond"),
    (expecting("20 MPa"), "fast", "trigger-level", "go", "10 %"),
    (expecting("2.5 MPa"), "fast", "trigger-level", "warning", "80 %"),
    (expecting("1 MPa"), "fast", "trigger-level", "no-go", "would not trigger"),
    (
        expecting("1 MPa") | {"channel: fast": "channel: [fast, slow]"},
        "fast",
        "trigger-level",
        "warning",
        "200 %",
    ),
    (expecting("-20 MPa"), "fast", "trigger-level", "warning", "opposite signs"),
    (expecting("-20 MPa") | {LEVEL: "window: [-4 MPa, 1 MPa]"}, "fast", "trigger-level", "go", "20 %"),
    ({f"channel: fast, {LEVEL}, ": ""}, "trigger", "trigger-level", "warning", "only the operator"),
    ({"51.2 kS/s": "30 kS/s"}, "cdaq", "rate", "remark", "will run at 51.2 kS/s"),
    ({"12.5 MS/s": "25 MS/s"}, "scope", "streaming", "warning", "mode: record"),
    ({}, "cdaq", "sync", "warning", "Only the computer's clock joins it to scope"),
    (adding("Mod1", "sync: signal"), "cdaq", "sync", "go", "scope"),
    (WIRED, "cdaq", "sync", "go", "scope"),
    (
        adding("Slot2", "mode: record") | {"channel: fast": "channel: slow"},
        *("scope", "forced-trigger", "warning", "late by the link"),
    ),
    ({"    uncertainty: {expanded: 3 %, k: 2}\n": ""}, "P1", "uncertainty", "warning", "incomplete"),
    ({"pre: 5 ms": "pre: 20 h", "12.5 MS/s": "1.25 GS/s"}, "memory", "memory", "no-go", "Shorten"),
]


@pytest.mark.parametrize(("changes", "subject", "topic", "status", "words"), LINES)
def test_line(tmp_path, changes, subject, topic, status, words):
    (line,) = lines(plan_with(changes), tmp_path, subject, topic)
    assert line.startswith(status)
    assert words in line


def test_the_method_predicts_the_peak(cases, tmp_path):
    (line,) = lines(load_plan(cases / "tank.yaml"), tmp_path, "p2m", "headroom")
    assert "23.94 MPa" in line


@pytest.mark.parametrize("unit", ["", ", unit: mV"])
def test_a_sensor_with_no_sensitivity_yet_is_checked_in_volts(tmp_path, unit):
    changes = {"sensitivity: 0.073 mV/kPa": "range: 50 MPa", ", unit: MPa": f"{unit}, expected_peak: 2.5 V"}
    (line,) = lines(plan_with(changes | {"2 MPa": "1 V"}), tmp_path, "fast", "headroom")
    assert "is 2 times" in line


def test_only_a_real_device_needs_a_resource(tmp_path):
    plan = plan_with({"resource: Mod1, ": ""})
    assert lines(plan, tmp_path, "cdaq", "resource") == []
    assert lines(plan, tmp_path, "cdaq", "resource", "devices")[0].startswith("no-go")


@pytest.mark.parametrize(("free", "start"), [(2e6, "no-go"), (8e6, "warning"), (1e9, "go")])
def test_disk_space(tmp_path, monkeypatch, free, start):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free))
    (line,) = lines(plan_with(), tmp_path / "not" / "made", "disk", "disk")
    assert line.startswith(start)
    assert "2.52 MB" in line  # 0.1 s of 12.5 MS/s in 2 bytes, and of 51.2 kS/s in 4
    assert not (tmp_path / "not").exists()


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    plan = plan_with({"format: 1": f"storage: {{copy_to: '{tmp_path / 'file'}'}}"})
    assert lines(plan, tmp_path / "file" / "shots", "disk", "disk")[0].startswith("no-go")
    assert lines(plan, tmp_path, "copy_to", "disk")[0].startswith("warning")


def status(plan, topic, today):
    return next(check.status for check in gauge_checks(plan, today) if check.topic == topic)


def test_calibration_falls_due_after_a_year_or_on_its_day():
    plan = plan_with(for_sensor("calibrated: 2024-02-29"))
    days = [date(2024, 1, 1), date(2025, 2, 27), date(2025, 2, 28)]
    assert [status(plan, "calibration", day) for day in days] == ["warning", "go", "warning"]
    plan = plan_with(for_sensor("calibrated: 2024-02-29", "calibration_due: 2026-02-28"))
    assert status(plan, "calibration", date(2025, 6, 1)) == "go"


def test_the_hundredth_round_warns_until_the_gauge_is_recalibrated(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    plan, today = plan_with(for_sensor("serial: 7")), date(2026, 6, 1)
    shot = ShotInfo(1, datetime(2026, 3, 1, 12, tzinfo=UTC), "fast", plan.source, {})
    for _ in range(99):
        count_round(plan, shot)
    assert status(plan, "rounds", today) == "go"
    count_round(plan, shot)
    assert status(plan, "rounds", today) == "warning"
    assert status(plan, "calibration", date(2027, 4, 1)) == "warning"
    assert status(plan_with(for_sensor("serial: 7", "calibrated: 2026-04-01")), "rounds", today) == "go"
