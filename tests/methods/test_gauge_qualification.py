import json

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.methods.gauge_qualification import METHOD
from tests.methods.offline_shot import codes_of, holds, recorded
from tests.methods.series_helpers import analyzed, combined, example, run_series, series_json, statuses

KIND = "gauge-qualification"
NAMES = ("ref_a", "ref_b", "g1", "g2", "g3")


@pytest.fixture
def plan_text(cases):
    return (cases / "qualification.yaml").read_text(encoding="utf-8")


@pytest.fixture
def rounds(cases):
    return (cases / "qualification-rounds.csv").read_text(encoding="utf-8")


def made_up(level=400.0, n=12, errors=(0.5,) * 5, biases=(0,) * 5, suffix=" [MPa]"):
    """Columns whose errors are orthogonal, so that Grubbs' estimates are exactly `errors` squared."""
    noise = np.random.default_rng(1).normal(size=(n, 6))
    basis = np.linalg.qr(noise - noise.mean(axis=0))[0].T * np.sqrt(n - 1)
    truth = level * (1 + 0.005 * basis[5])
    return {
        f"{name}{suffix}": truth + bias + error * own
        for name, error, bias, own in zip(NAMES, errors, biases, basis, strict=False)
    }


def table_of(columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(
        [",".join(["round", *columns]), *(",".join(map(str, (n, *row))) for n, row in enumerate(rows, 1))]
    )


def verdicts(found):
    return [*(found["channels"][name]["verdict"] for name in NAMES[2:]), found["verdict"]]


def test_the_worked_case(daq, cases):
    outcome = daq(
        "series", cases / "qualification-rounds.csv", "--plan", cases / "qualification.yaml", "--json"
    )
    found = json.loads(outcome.stdout)
    assert outcome.exit_code == 0
    assert list(found["dropped"]) == ["7"]
    assert verdicts(found) == ["pass", "fail", "fail", "fail"]
    keys = ("var_a", "var_b", "var_gauge", "t_gauge_precision", "gauge_bias", "t_gauge_bias")
    expected = {
        "g1": (-0.0407, 2.2329, 5.0116, 2.0546, 1.2727, 1.7902),
        "g2": (-0.4847, 2.6769, 3.6396, 1.7044, 11.4727, 18.5941),
        "g3": (2.5934, -0.4012, 28.5494, 6.0612, 0.9091, 0.5590),
    }
    for gauge, figures in expected.items():
        peak = found["channels"][gauge]["statistics"]["peak"]
        assert [peak[key] for key in keys] == pytest.approx(figures, abs=5e-5)
        assert (peak["t_reference_precision"], peak["t_reference_bias"]) == pytest.approx(
            (0.6430, -1.5069), abs=5e-5
        )
        assert (peak["n"], peak["mean"]) == pytest.approx((11, 359.927), abs=5e-4)
    assert found["channels"]["g2"]["reasons"][0].startswith("gauge bias")
    assert found["channels"]["g3"]["reasons"][0].startswith("gauge precision")
    assert {"not-judged", "notes-missing"} <= set(found["flags"])


@pytest.mark.parametrize(
    ("use", "table", "expected"),
    [
        ("artillery", {}, "pass pass pass pass"),
        ("artillery", {"biases": (0, 0, 7.9, 8.1, 0)}, "pass fail pass fail"),
        ("artillery", {"errors": (0.5, 0.5, 3.9, 4.1, 0.5)}, "pass fail pass fail"),
        ("artillery", {"biases": (2.5, -2.5, 0, 20, 0)}, "invalid invalid invalid invalid"),
        ("artillery", {"n": 9}, "invalid invalid invalid invalid"),
        ("artillery", {"level": 320}, "invalid invalid invalid invalid"),
        ("artillery\n  upper_range: true", {"level": 440}, "invalid invalid invalid invalid"),
        ("artillery\n  upper_range: true", {"level": 470}, "pass pass pass pass"),
        ("tank", {"level": 500}, "invalid invalid invalid invalid"),
        ("tank", {"level": 560}, "pass pass pass pass"),
        ("mortar", {"level": 120, "errors": (0.3, 0.3, 2.9, 3.1, 0.3)}, "pass fail pass fail"),
        (
            "mortar",
            {"level": 120, "errors": (0.3,) * 5, "biases": (0, 0, 4.9, 5.1, 0)},
            "pass fail pass fail",
        ),
        (
            "mortar",
            {"level": 160, "errors": (0.3,) * 5, "biases": (0, 0, 3.1, 3.3, 0)},
            "pass fail pass fail",
        ),
    ],
)
def test_verdicts_at_the_limits(daq, tmp_path, plan_text, use, table, expected):
    found = series_json(daq, tmp_path, plan_text.replace("artillery", use), table_of(made_up(**table)))
    assert verdicts(found) == expected.split()


@pytest.mark.parametrize(("error_ms", "expected"), [(0.019, "pass"), (0.021, "referred"), (0.041, "invalid")])
def test_the_references_precision_in_rise_time(daq, tmp_path, plan_text, error_ms, expected):
    rise_times = made_up(2.0, errors=(error_ms, 0.001, 0.001, 0.001, 0.001), suffix=".rise_time [ms]")
    found = series_json(daq, tmp_path, plan_text, table_of(made_up() | rise_times))
    assert verdicts(found) == [expected] * 4
    assert found["channels"]["g1"]["statistics"]["rise_time"]["var_a"] == pytest.approx((error_ms / 1e3) ** 2)


def test_the_width_is_judged_on_bias_alone(daq, tmp_path, plan_text):
    widths = made_up(
        6.0, errors=(0.2, 0.001, 0.5, 0.001, 0.001), biases=(0, 0, 0, 0.2, 0), suffix=".width [ms]"
    )
    assert verdicts(series_json(daq, tmp_path, plan_text, table_of(made_up() | widths))) == [
        "pass",
        "fail",
        "pass",
        "fail",
    ]


def test_two_good_gauges_do_not_pass_the_model(daq, tmp_path, plan_text):
    found = series_json(daq, tmp_path, plan_text.replace("g2, g3]", "g2]"), table_of(made_up()))
    assert (found["channels"]["g2"]["verdict"], found["verdict"]) == ("pass", "invalid")
    assert "too-few-gauges" in found["flags"]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_first_rounds_of_a_day_say_how_many_are_needed(daq, tmp_path, plan_text, rounds, count):
    found = series_json(daq, tmp_path, plan_text, "\n".join(rounds.splitlines()[: count + 1]))
    assert found["verdict"] == "invalid"
    assert "too-few-rounds" in found["flags"]


def test_rounds_are_dropped_with_their_reason_and_a_blank_costs_only_its_gauge(daq, tmp_path, plan_text):
    columns = {name: list(values) for name, values in made_up(n=13).items()}
    columns["ref_b [MPa]"][2] = columns["g3 [MPa]"][5] = ""
    columns["label"] = ["", "Pre-test"] + [""] * 11
    found = series_json(daq, tmp_path, plan_text + "  pre_test: [1]\n", table_of(columns))
    assert found["dropped"] == {"1": "a pre-test round", "2": "a pre-test round", "3": "ref_b has no reading"}
    assert verdicts(found) == ["pass", "pass", "invalid", "invalid"]


def test_references_exactly_two_per_cent_apart_still_count(daq, tmp_path, plan_text, rounds):
    found = series_json(daq, tmp_path, plan_text, rounds.replace("355.9,365.5", "356.4,363.6"))
    assert found["dropped"] == {}


def test_units_signs_and_letter_case_do_not_matter(daq, tmp_path, plan_text):
    columns = made_up(biases=(0, 0, 0, 9, 0))
    columns["G2 [bar]"], columns["g3 [MPa]"] = 10 * columns.pop("g2 [MPa]"), -columns["g3 [MPa]"]
    found = series_json(daq, tmp_path, plan_text, table_of(columns))
    assert verdicts(found) == ["pass", "fail", "pass", "fail"]
    assert found["channels"]["g2"]["results"]["bias"]["value"] == pytest.approx(9)


def test_copied_columns_have_no_t_and_are_flagged(daq, tmp_path, plan_text):
    gauge = series_json(daq, tmp_path, plan_text, table_of(made_up(errors=(0,) * 5)))["channels"]["g1"]
    assert gauge["statistics"]["peak"]["t_gauge_bias"] is None
    assert "no-scatter" in gauge["flags"]


@pytest.mark.parametrize("bias", ["11.5 MPa", "3.2 %"])
def test_a_corrected_bias_stays_on_the_record(daq, tmp_path, plan_text, bias):
    plan = plan_text + f"  corrections:\n    - {{channel: g2, bias: {bias}, reason: Wrong certificate.}}\n"
    table = table_of(made_up(360, biases=(0, 0, 0, 11.5, 0)))
    found = series_json(daq, tmp_path, plan, table)
    assert (found["verdict"], found["uncorrected_verdict"]) == ("pass", "fail")
    assert found["channels"]["g2"]["results"]["bias"]["value"] == pytest.approx(0, abs=0.03)
    assert "Wrong certificate." in run_series(daq, tmp_path, plan, table).stdout


@pytest.mark.parametrize(
    "notes",
    [{"temperature [degC]": [21] * 12, "battery [V]": [3.6] * 12}, {"notes": ["21 °C and 3.6 V"] * 12}],
)
def test_temperature_and_battery_are_shown_with_each_round(daq, tmp_path, plan_text, notes):
    text = run_series(daq, tmp_path, plan_text, table_of(made_up() | notes)).stdout
    assert (text.count("21 °C"), text.count("3.6 V")) == (12, 12)


def test_a_table_without_a_gauge_is_refused(daq, tmp_path, plan_text, rounds):
    outcome = run_series(daq, tmp_path, plan_text, rounds.replace("g3 ", "g4 "))
    assert outcome.exit_code == 2
    assert "no readings of g3" in outcome.stderr


def test_a_round_recovers_peak_rise_time_and_width():
    results, truth = analyzed(example(KIND))
    for name in NAMES:
        found = results.channels[name].results
        assert holds(found["peak"], truth[f"{name}.peak"] / 1e6)
        for quantity in ("rise_time", "width"):
            assert found[quantity].value == pytest.approx(truth[f"{name}.{quantity}"], rel=2e-4)
    assert holds(results.channels["g2"].results["difference"], 3)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (("{g2: 3 %}", "{ref_a: 4 %}"), "references-disagree"),
        (("pressure: 360 MPa", "pressure: 250 MPa"), "low-pressure"),
        (("pressure: 360 MPa", "pressure: 900 MPa"), "no-reference"),
    ],
)
def test_a_round_says_at_once_if_it_will_not_do(change, code):
    assert codes_of(analyzed(example(KIND, change))[0]) == {code}


def test_a_record_without_pulses_is_bad():
    assert METHOD.analyze(recorded(example(KIND), {})).quality == "bad"


def test_ten_simulated_rounds_find_the_faulty_gauges():
    plan = example(KIND, ("  seed: 1", "  imprecision: {g3: 2.5 %}"))
    results, _ = combined(plan, 10, ["21 °C, 3.6 V"] * 10)
    assert [results.channels[name].fields["verdict"] for name in NAMES[2:]] == ["pass", "fail", "fail"]
    assert list(results.channels["g1"].fields["statistics"]) == ["peak", "rise_time", "width"]
    assert not results.flags


@pytest.mark.parametrize(
    ("change", "topics"),
    [
        (("post: 60 ms", "post: 50 ms"), {"record-length"}),
        (("pre: 20 ms, post: 60 ms", "pre: 0 ms, post: 90 ms"), {"trigger"}),
        (("channel: ref_a, level: 35 MPa, slope: rising, ", ""), {"trigger"}),
        (("204.8 kS/s}", "204.8 kS/s, uncertainty: {limit: 2 %}}"), {"accuracy"}),
        (("[g1, g2, g3]", "[g1, g2]"), {"gauges"}),
        (("use: artillery", "use: tank"), {"pressure"}),
    ],
)
def test_each_check_warns_alone(change, topics):
    assert {name for name, status in statuses(example(KIND, change)).items() if status != "go"} == topics


def test_a_ten_bit_recorder_falls_short():
    fifth = ("  g3: {device: recorder, input: 4, sensor: gauge_3, range: 10 V, unit: MPa}\n", "")
    plan = example(KIND, ("PXIe-4497", "PXIe-5160"), fifth, ("g2, g3]", "g2]"))
    assert statuses(plan)["bits"] == "warning"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("[ref_a, ref_b]", "[ref_a]"), "two references, not 1"),
        (("[g1, g2, g3]", "[g1, g2, ref_a]"), "already named under 'references'"),
        (("sensor: gauge_3, range: 10 V, unit: MPa", "range: 10 V"), "not a pressure"),
        (
            ("  # pre_test", "  corrections: [{channel: g9, bias: 1 %, reason: x}]\n  #"),
            "no gauge named 'g9'",
        ),
        (
            ("  # pre_test", "  corrections: [{channel: g1, bias: 1 ms, reason: x}]\n  #"),
            "no bias of the peak",
        ),
        (("  # pre_test", "  corrections: [{channel: g1, bias: 1 %}]\n  #"), "reason"),
    ],
)
def test_mistakes_in_the_plan(change, message):
    with pytest.raises(InputError, match=message):
        example(KIND, change)
