import json
import math

import pytest

from daq_app.errors import InputError
from daq_app.methods.shock_calibration import METHOD
from tests.methods.offline_shot import codes_of, holds, offline_shot, recorded
from tests.methods.series_helpers import (
    analyzed,
    combined,
    example,
    run_series,
    series_json,
    statuses,
    table_named,
)

KIND = "shock-calibration"


@pytest.fixture
def plan_text(cases):
    return (cases / "rod-calibration.yaml").read_text(encoding="utf-8")


@pytest.fixture
def peaks(cases):
    return (cases / "rod-peaks.csv").read_text(encoding="utf-8")


def test_the_worked_case(daq, cases):
    found = json.loads(
        daq("series", cases / "rod-peaks.csv", "--plan", cases / "rod-calibration.yaml", "--json").stdout
    )
    sensitivity = found["results"]["sensitivity"]
    assert sensitivity["value"] == pytest.approx(7.66573e-5, abs=5e-11)
    assert sensitivity["U"] == pytest.approx(3.52210e-6, abs=5e-12)
    assert 100 * sensitivity["U"] / sensitivity["value"] == pytest.approx(4.595, abs=5e-4)
    assert found["x95"]["random"] == pytest.approx(6.7576e-7, abs=5e-12)
    assert found["x95"]["systematic"] == pytest.approx(3.45667e-6, abs=5e-12)
    assert found["results"]["deviation"]["value"] == pytest.approx(2.210, abs=5e-4)
    assert found["results"]["level"]["value"] == pytest.approx(65_302, abs=0.5)
    assert (found["shots"], sensitivity["n"], found["in_scope"]) == (5, 5, None)


@pytest.mark.parametrize(
    ("head", "row"),
    [("Accelerometer [mV],STRAIN [µε]", "4920,59.1"), ("accelerometer [V],strain [%]", "-4.92,-0.00591")],
)
def test_other_units_signs_and_letter_case(daq, tmp_path, plan_text, head, row):
    found = series_json(daq, tmp_path, plan_text, f"shot,{head}\n1,{row}\n2,,{row.split(',')[1]}\n")
    assert found["results"]["sensitivity"]["value"] == pytest.approx(
        0.0593 / (205e9 * 314.2e-6) * 4.92 / 59.1e-6
    )
    assert {"one-shot", "missing-readings"} <= set(found["flags"])


def test_further_limits_join_the_root_sum_outside_the_calibrated_levels(daq, tmp_path, plan_text, peaks):
    outside = "  outside: {accelerometer: {amplitude: 3 %}, half_sine: 1 %}\n"
    found = series_json(daq, tmp_path, plan_text + outside, peaks)
    systematic = 2 / math.sqrt(3) * 7.66573e-5 * math.sqrt(15.25 + 9 + 1) / 100
    assert found["results"]["sensitivity_outside"]["U"] == pytest.approx(
        math.hypot(6.7576e-7, systematic), rel=1e-5
    )
    assert "uncertainty-incomplete" in found["flags"]


def test_a_missing_error_limit_is_never_a_silent_zero(daq, tmp_path, plan_text, peaks):
    text = run_series(
        daq, tmp_path, plan_text.replace("{value: 205 GPa, limit: 2 %}", "205 GPa"), peaks
    ).stdout
    assert "no error limit for modulus" in " ".join(text.split())


def test_deviation_by_level_and_duration(daq, tmp_path, plan_text):
    per_microstrain_v = 0.075e-3 * 205e9 * 314.2e-6 / 0.0593 * 1e-6
    blows = [(20, 50, 1.01), (21, 52, 1.01), (60, 50, 1.03), (60, 120, 0.98)]
    rows = [
        f"{n},{strain * per_microstrain_v * gain},{strain},{us}" for n, (strain, us, gain) in enumerate(blows)
    ]
    table = "\n".join(["shot,accelerometer [V],strain [um/m],duration [us]", *rows])
    found = series_json(daq, tmp_path, plan_text, table)
    assert [point["n"] for point in found["points"]] == [2, 1, 1]
    assert [point["deviation"] for point in found["points"]] == pytest.approx([1, 3, -2])
    assert found["in_scope"] is False
    assert "level" not in found["results"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("shot,accelerometer [V],strain\n1,4.9,59", "no elastic strain"),
        ("shot,accelerometer [g],strain [um/m]\n1,4900,59", "needs its output in volts"),
        ("shot,accelerometer [V]\n1,4.9", "both peaks"),
        ("shot,accelerometer [V],strain [um/m]\n1,4.9,0", "a peak is 0"),
    ],
)
def test_a_bad_table_is_explained(daq, tmp_path, plan_text, table, message):
    outcome = run_series(daq, tmp_path, plan_text, table)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("  seed: 1", "  zero_shift: 8 %")],
        [
            ("unit: um/m}", "unit: um/m, polarity: negative}"),
            ("level: 5 um/m, slope: rising", "level: -5 um/m, slope: falling"),
        ],
        [("sensors:\n", "sensors:\n  A: {sensitivity: 0.6 mV/g}\n"), ("input: 0,", "input: 0, sensor: A,")],
    ],
    ids=["plain", "zero shift", "compression negative", "read in g"],
)
def test_a_shot_recovers_the_true_sensitivity(changes):
    results, truth = analyzed(example(KIND, *changes))
    assert results.results["sensitivity"].value == pytest.approx(truth["sensitivity"], rel=0.004)
    assert holds(results.results["level"], truth["level"])
    assert holds(results.results["duration"], truth["duration"])
    assert results.quality == "good"


def test_a_clipped_or_missing_pulse_gives_no_sensitivity():
    clipped, _ = analyzed(example(KIND, ("[40000 m/s^2,", "[90000 m/s^2,")))
    silent = METHOD.analyze(recorded(example(KIND), {}))
    for results in (clipped, silent):
        assert (results.results, results.quality) == ({}, "bad")
        assert "sensitivity" in results.absent


def test_a_shot_outside_the_scope_is_flagged():
    results = METHOD.analyze(offline_shot(example(KIND, ("rod_length: 0.25 m", "duration: 130 us")))[0])
    assert codes_of(results) == {"out-of-scope"}


def test_the_certificate_has_its_own_page_and_is_marked_as_simulated():
    results, truths = combined(example(KIND), 4)
    certificate = table_named(results, "Certificate")
    assert certificate.own_page
    assert "SIMULATED" in certificate.title
    assert sum(item.startswith("At ") for item, _ in certificate.rows) == 2
    assert results.fields["in_scope"] is True
    assert holds(results.results["sensitivity"], truths[0]["sensitivity"])
    assert not results.flags


@pytest.mark.parametrize(
    ("change", "topic"),
    [
        (("rod_length: 0.25 m", "rod_length: 0.6 m"), "duration"),
        (("rod_length: 0.25 m", "rod_length: 0.25 m\n  duration: 80 us"), "rod"),
        (("level: 40000", "level: 400"), "level"),
        (("23 degC", "27 degC"), "temperature"),
        (("205 GPa, limit: 2 %", "205 GPa, limit: 9 %"), "uncertainty"),
        (("output: 2 %", "output: 2.5 %"), "recorder"),
        (("mm^2, limit: 1 %", "mm^2, limit: 4 mm^2"), "area"),
        (("49.3 g, limit: 1 %", "49.3 g, standard: 1 %"), "rod-mass"),
        (("10 g, limit: 1 %", "10 g, limit: 0.2 g"), "accelerometer-mass"),
        (("[2 Hz,", "[200 Hz,"), "low-corner"),
        (("500 kHz", "150 kHz"), "high-corner"),
        (("12.5 MS/s", "250 kS/s"), "high-corner"),
    ],
)
def test_each_check_of_the_scope_warns_alone(change, topic):
    assert {name for name, status in statuses(example(KIND, change)).items() if status != "go"} == {topic}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("sensor: bridge, range: 2.5 V, unit: um/m", "range: 2.5 V"), "not strain"),
        (("[2 Hz, 500 kHz]", "[500 kHz, 2 Hz]"), "comes first"),
        (("205 GPa", "205 kg"), "modulus"),
        (("output: 2 %", "output: 2"), "limits.output"),
    ],
)
def test_mistakes_in_the_plan(change, message):
    with pytest.raises(InputError, match=message):
        example(KIND, change)
