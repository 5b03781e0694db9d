import math
from datetime import date

import pytest

from daq_app.errors import InputError
from daq_app.methods.static_calibration import METHOD
from daq_app.plan_files.reader import load_plan
from simulators.scene import Burst
from tests.methods.offline_shot import codes_of, holds, offline_shot, recorded, with_trace
from tests.methods.series_helpers import analyzed, combined, example, run_series, series_json, statuses

KIND = "static-calibration"
TYPED = """
method:
  kind: static-calibration
  channel: gauge
  applied_uncertainty: {expanded: 0.2 %, k: 2}
  date: 2026-03-17
"""
# 0.1 V + 0.08 V/MPa, with a bow of (−2, 1, 2, 1, −2) × 4 mV that is orthogonal to the line.
TABLE = "applied [MPa],gauge [V]\n0,0.092\n10,0.904\n20,1.708\n30,2.504\n40,3.292\n"
LISTED = ("  reference: reference ", "  applied: [10 MPa, 20 MPa, 300 bar, 40 MPa] ")


def test_the_line_and_its_linearity_both_ways(daq, tmp_path):
    results = series_json(daq, tmp_path, TYPED, TABLE)["results"]
    s = 0.004 * math.sqrt(14 / 3)
    assert (results["sensitivity"]["value"], results["offset"]["value"]) == pytest.approx((0.08, 0.1))
    assert results["sensitivity"]["unit"] == "V/MPa"
    assert results["sensitivity"]["u"] == pytest.approx(math.hypot(s / math.sqrt(1000), 0.08e-3))
    assert results["offset"]["u"] == pytest.approx(s * math.sqrt(1 / 5 + 400 / 1000))
    assert results["linearity_full_scale"]["value"] == pytest.approx(0.25)
    assert results["linearity_reading"]["value"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("tolerance", "verdict"),
    [
        ("{full_scale: 0.25 %}", "pass"),
        ("{full_scale: 0.24 %}", "fail"),
        ("{reading: 1 %, full_scale: 0.2 %}", "fail"),  # at no load only the share of full scale is left
        ("{reading: 1 %, full_scale: 0.2 %}\n  full_scale: 500 bar", "pass"),
    ],
)
def test_the_greater_of_the_two_tolerances_applies(daq, tmp_path, tolerance, verdict):
    assert series_json(daq, tmp_path, f"{TYPED}  tolerance: {tolerance}\n", TABLE)["verdict"] == verdict


def test_a_share_of_the_reading_passes_a_point_that_full_scale_would_not(daq, tmp_path):
    table = "applied [MPa],gauge [V]\n10,0.799\n20,1.602\n30,2.399\n"
    plan = TYPED + "  tolerance: {reading: 0.13 %, full_scale: 0.01 %}\n"
    assert series_json(daq, tmp_path, plan, table)["verdict"] == "pass"


def test_runs_up_and_down_give_the_hysteresis(daq, tmp_path):
    table = "applied [kN],Gauge [mV]\n0,0\n5,49.5\n10,100\n5,50.5\n0,0\n"
    results = series_json(daq, tmp_path, TYPED, table)["results"]
    assert (results["sensitivity"]["value"], results["hysteresis"]["value"]) == pytest.approx((0.01, 1))


def test_a_soft_instrument_feels_less_than_the_load(daq, tmp_path):
    plan = TYPED + "  stiffness: {source: 1 kN/mm, instrument: 4 kN/mm}\n"
    assert series_json(daq, tmp_path, plan, TABLE)["results"]["sensitivity"]["value"] == pytest.approx(
        0.08 * 1.25
    )


def test_the_entry_is_ready_to_paste_into_the_sensor_file(daq, tmp_path):
    sensors = tmp_path / "sensors.yaml"
    sensors.write_text(
        "P1: {model: 'A: 1', serial: '0042', sensitivity: 78 mV/MPa, range: 50 MPa, rise_time: 2 us}",
        encoding="utf-8",
    )
    plan = "sensors: sensors.yaml\nchannels: {gauge: {sensor: P1}}\n" + TYPED
    table = "applied [MPa],gauge [MPa]\n" + "".join(
        f"{load},{float(volts) / 0.078}\n"
        for load, volts in (row.split(",") for row in TABLE.splitlines()[1:])
    )
    found = series_json(daq, tmp_path, plan, table)
    entry = found["sensor_file"]["yaml"]
    assert entry in run_series(daq, tmp_path, plan, table).stdout
    sensors.write_text(entry, encoding="utf-8")
    sensor = load_plan(tmp_path / "plan.yaml").sensors["P1"]
    assert sensor.sensitivity.to("V/MPa") == pytest.approx(0.08)
    assert sensor.uncertainty.expanded.value == pytest.approx(
        100 * found["results"]["sensitivity"]["U"] / 0.08, abs=0.1
    )
    assert sensor.uncertainty.limit.to("MPa") == pytest.approx(0.1)
    assert (sensor.model, sensor.serial, sensor.calibrated) == ("A: 1", "0042", date(2026, 3, 17))
    assert (sensor.range.to("MPa"), sensor.rise_time_s) == pytest.approx((50, 2e-6))
    assert found["results"]["change"]["value"] == pytest.approx(100 * (80 / 78 - 1))


def test_a_table_in_volts_needs_no_old_sensitivity_taken_out(daq, tmp_path):
    plan = "sensors: {P1: {sensitivity: 78 mV/MPa}}\nchannels: {gauge: {sensor: P1}}\n" + TYPED
    assert series_json(daq, tmp_path, plan, TABLE)["results"]["sensitivity"]["value"] == pytest.approx(0.08)


@pytest.mark.parametrize(
    "rows", ["0,0\n10,1\n", "10,1\n10,1.1\n10,0.9\n", "0,1\n10,1\n20,1\n", "0,0\n10,1\n20,\n"]
)
def test_points_that_fix_no_line_give_no_sensitivity(daq, tmp_path, rows):
    found = series_json(daq, tmp_path, TYPED, "applied [MPa],gauge [V]\n" + rows)
    assert found["results"] == {}
    assert "no-line" in found["flags"]


def test_a_perfect_line_and_loads_without_uncertainty(daq, tmp_path):
    plan = "method: {kind: static-calibration, channel: gauge}"
    found = series_json(daq, tmp_path, plan, "applied [m/s^2],gauge [V]\n0,0\n10,-1\n20,-2\n")
    assert (found["results"]["sensitivity"]["value"], found["results"]["sensitivity"]["unit"]) == (
        -0.1,
        "V/(m/s^2)",
    )
    assert "uncertainty-incomplete" in found["flags"]


@pytest.mark.parametrize(
    ("setting", "table", "message"),
    [("", "shot,gauge [V]\n1,1\n", "'applied [MPa]'"), ("  full_scale: 5 kN\n", TABLE, "method.full_scale")],
)
def test_a_bad_table_is_explained(daq, tmp_path, setting, table, message):
    outcome = run_series(daq, tmp_path, TYPED + setting, table)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_a_simulated_run_against_a_reference_recovers_the_truth():
    results, truths = combined(example(KIND, ("  seed: 1", "  hysteresis: 0.4 %")), 9)
    assert holds(results.results["sensitivity"], 1e6 * truths[0]["sensitivity"])
    assert holds(results.results["change"], 1.5)
    assert results.results["hysteresis"].value == pytest.approx(0.4 * 0.96, abs=0.06)
    assert results.fields["sensor_file"]["yaml"].startswith("# SIMULATED")


def test_loads_come_from_the_plans_list_unless_a_label_gives_one():
    plan = example(KIND, LISTED, ("40 MPa, 50 MPa,", "45 MPa, 50 MPa,"))
    results, truths = combined(plan, 5, ["", "first try", "", "45 MPa", ""])
    assert holds(results.results["sensitivity"], 1e6 * truths[0]["sensitivity"])
    assert "point-missing" in codes_of(results)


def test_labels_alone_give_the_loads_and_one_of_another_kind_is_left_out():
    results, _ = combined(example(KIND, (LISTED[0], "  ")), 4, ["2 h", "20 MPa", "300 bar", "40 MPa"])
    assert results.results["change"].value == pytest.approx(1.5, abs=0.2)
    assert "point-missing" in codes_of(results)


def test_a_new_sensor_needs_no_old_sensitivity():
    new = ("sensitivity: 80 mV/MPa", "resolution: 1 kPa"), ("P1, range: 5 V, unit: MPa", "P1, range: 5 V")
    results, truths = combined(example(KIND, *new), 4)
    assert holds(results.results["sensitivity"], 1e6 * truths[0]["sensitivity"])
    assert "change" not in results.results


def test_a_load_that_stands_still_is_read_and_is_no_missing_pulse():
    standing = {"gauge": [Burst(-1.0, 2.0, lambda t: 0 * t + 20e6)]}
    gauge = METHOD.analyze(recorded(example(KIND), standing)).channels["gauge"]
    assert holds(gauge.results["level"], 20)
    assert gauge.quality == "good"


def test_a_step_can_count_from_the_zero_before_it():
    step = {"gauge": [Burst(-1.0, 2.0, lambda t: 5e6 + 20e6 * (t > 1))]}
    plan = example(KIND, ("  steady:", "  zero: before\n  steady:"))
    assert METHOD.analyze(recorded(plan, step)).channels["gauge"].results["level"].value == pytest.approx(
        20, abs=0.08
    )


def test_drift_clipping_and_gaps_are_flagged():
    plan = example(KIND)
    drifting = METHOD.analyze(recorded(plan, {"gauge": [Burst(0.0, 1.0, lambda t: 20e6 * (1 - 0.1 * t))]}))
    clipped, _ = analyzed(example(KIND, ("loads: [10 MPa", "loads: [70 MPa")))
    broken = METHOD.analyze(with_trace(offline_shot(plan)[0], "gauge", gaps=((8000, 10),)))
    found = [
        (codes_of(one.channels["gauge"]), "level" in one.channels["gauge"].results)
        for one in (drifting, clipped, broken)
    ]
    assert found == [({"unsteady"}, True), ({"clipped"}, False), ({"lost-samples"}, False)]


def test_checks():
    assert set(statuses(example(KIND)).values()) == {"go"}
    assert (
        statuses(example(KIND, ("sensor: standard,", "sensor: standard, coupling: ac,")))["coupling"]
        == "warning"
    )
    unplanned = statuses(example(KIND, ("  reference: reference ", "  ")))
    assert (unplanned["loads"], unplanned["uncertainty"]) == ("warning", "warning")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("  steady:", "  applied: [1 MPa]\n  steady:"), "Remove one of the two"),
        ((LISTED[0], "  applied: [1 MPa, 2 kN] "), "applied"),
        ((LISTED[0], "  applied: [1, 2] "), "has no unit"),
        (("[60 ms, 160 ms]", "[60 ms, 260 ms]"), "outside the record"),
        (("channel: gauge", "channel: gage"), "no channel named 'gage'"),
    ],
)
def test_mistakes_in_the_plan(change, message):
    with pytest.raises(InputError, match=message):
        example(KIND, change)
