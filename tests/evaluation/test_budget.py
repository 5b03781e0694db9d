import json
import math

import pytest

END_GAUGE = """\
result: l
unit: nm
formula: l_s + d0 + d1 + d2 - l_s * (δα * θ + α * δθ)
inputs:
  l_s: {value: 50000623 nm, standard: 25 nm, dof: 18}
  d0: {value: 215 nm, standard: 5.8 nm, dof: 24}
  d1: {value: 0 nm, standard: 3.9 nm, dof: 5}
  d2: {value: 0 nm, standard: 6.7 nm, dof: 8}
  α: {value: 11.5e-6 1/K, limit: 2e-6 1/K}
  θ: {value: -0.1 K, standard: 0.406 K}
  δα: {value: 0 1/K, limit: 1e-6 1/K, dof: 50}
  δθ: {value: 0 K, limit: 0.05 K, dof: 2}
"""
IMPEDANCE = """\
unit: ohm
formula: %s
inputs:
  V: {readings: [5.007 V, 4.994 V, 5.005 V, 4.990 V, 4.999 V]}
  I: {readings: [19.663 mA, 19.639 mA, 19.640 mA, 19.685 mA, 19.678 mA]}
  phi: {readings: [1.0456 rad, 1.0438 rad, 1.0468 rad, 1.0428 rad, 1.0433 rad]}
correlations: [[V, I, -0.36], [V, phi, 0.86], [I, phi, -0.65]]
"""
X = "x: {value: 2, standard: 0.1}"


def model(formula, *inputs, unit=None, more=""):
    head = f"formula: {json.dumps(formula)}\n" + ("" if unit is None else f"unit: '{unit}'\n")
    return head + "inputs:\n" + "".join(f"  {line}\n" for line in inputs or [X]) + more


@pytest.fixture
def run(daq, tmp_path):
    def run(text, *options):
        path = tmp_path / "model.yaml"
        path.write_text(text, encoding="utf-8")
        return daq("budget", path, *options)

    return run


@pytest.fixture
def budget(run):
    def budget(text, *options):
        outcome = run(text, "--json", *options)
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return budget


def test_pendulum(budget, cases):
    found = budget((cases / "pendulum.yaml").read_text())
    assert (found["value"], found["unit"], found["dof"]) == (pytest.approx(9.8203, abs=5e-5), "m/s^2", None)
    assert found["u"] == pytest.approx(0.10244, abs=5e-6)
    length, period = found["budget"]
    assert length["sensitivity"] == pytest.approx(found["value"] / 91.7)
    assert period["sensitivity"] == pytest.approx(-2 * found["value"] / 1.92)
    assert length["share"] + period["share"] == pytest.approx(1)


def test_end_gauge_of_the_gum(budget):
    found = budget(END_GAUGE)
    assert found["value"] == pytest.approx(50_000_838, abs=1e-3)
    assert (found["u"], found["dof"]) == (pytest.approx(31.664, abs=5e-4), pytest.approx(16.75, abs=5e-3))
    assert "zero-sensitivity" in found["flags"]


@pytest.mark.parametrize(
    ("formula", "value", "u"),
    [("V / I * cos(phi)", 127.732, 0.071), ("V / I * sin(phi)", 219.847, 0.295), ("V / I", 254.260, 0.236)],
)
def test_resistance_and_reactance_of_the_gum(budget, formula, value, u):
    found = budget(IMPEDANCE % formula)
    assert (found["value"], found["u"], found["dof"]) == pytest.approx((value, u, 4), abs=1.5e-3)


def test_velocity(budget, cases):
    text = (cases / "velocity-budget.yaml").read_text()
    assert budget(text)["u"] == pytest.approx(12.008, abs=5e-4)
    assert budget(text.replace(" + operator + production + conditions", ""))["u"] == pytest.approx(
        4.265, abs=5e-4
    )


def test_terms_side_by_side_and_the_worst_case(budget):
    inputs = "a: {value: 10 V, limit: 3 %, resolution: 200 mV}", "b: {value: 1 V, expanded: 0.1 V, k: 2}"
    found = budget(model("2 * a - b", *inputs, more="coverage: {k: 2}"))
    assert found["u"] == pytest.approx(math.hypot(0.6 / math.sqrt(3), 0.4 / math.sqrt(12), 0.05))
    assert (found["unit"], found["k"], found["worst_case"]) == ("V", 2, pytest.approx(0.6 + 0.2 + 0.1))


def test_few_readings_with_a_fixed_k_earn_a_warning(budget):
    found = budget(model("x", "x: {readings: [1 m, 200 cm, 3 m]}", more="coverage: {k: 2}"))
    assert (found["value"], found["dof"], found["flags"]) == (2, 2, ["low-coverage"])


@pytest.mark.parametrize(
    ("formula", "inputs", "unit", "value"),
    [
        ("-x^2 + 2^3^2", [X], None, 508),
        ("lambda * µ²", ["lambda: 3 m", "µ: 2"], "m", 12),
        ("e * x", ["e: 3", X], None, 6),
        ("abs(-x) + ln(e) + log10(100) + atan2(0, x)", [X], None, 5),
        ("sin(a)", ["a: {value: 30 deg, limit: 1 deg}"], "%", 50),
        ("20 * log10(p / p0)", ["p: 2 Pa", "p0: 20 uPa"], "dB", 100),
        ("(v^(1/n))^3", ["v: 8 m^3", "n: 3"], "L", 8000),
        ("m * a", ["m: 500 g", "a: 2 m/s^2"], "N", 1),
        ("m * a", ["m: 1 kg", "a: 2 g"], "N", 19.6133),
        ("m * a", ["m: 1000 g", "a: 2 g"], "N", 19.6133),
        ("v / s", ["v: 1 V", "s: 10 mV/g"], "m/s^2", 980.665),
        ("a + b", ["a: 1 g", "b: 500 mg"], "g", 1.5),
        ("t + dt", ["t: 20 degC", "dt: 1 K"], "degF", 69.8),
        ("t - t0", ["t: 25 degC", "t0: 68 degF"], "degC", 5),
        ("(t + t0) / 2", ["t: 25 degC", "t0: 15 degC"], "degC", 20),
        ("p * t / t0", ["p: 1 bar", "t: 26.85 degC", "t0: 150 K"], "bar", 2),
    ],
)
def test_formulas_and_units(budget, formula, inputs, unit, value):
    assert budget(model(formula, *inputs, unit=unit))["value"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "speed", "flags"), [("2 * pi * n * r", 2 * math.pi, []), ("n * r", 1, ["turns"])]
)
def test_rpm_counts_turns(budget, formula, speed, flags):
    found = budget(model(formula, "n: {value: 60 rpm, standard: 1 %}", "r: 1 m", unit="m/s"))
    assert (found["value"], found["flags"]) == (pytest.approx(speed), flags)


def test_an_uncertainty_in_celsius_is_a_difference(budget):
    found = budget(model("2 * t", "t: {value: 20 degC, standard: 0.9 degF}", unit="K"))
    assert (found["u"], found["flags"]) == (pytest.approx(1), ["absolute-temperature"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model("__import__('os').getcwd()"), "has no place"),
        (model("x.real"), "not arithmetic"),
        (model("open(x)"), "not a function"),
        (model("x if x else 1"), "cannot be read"),
        (model("2 x"), "write each * out"),
        (model("0,5 * x"), "decimals with a point"),
        (model("x + 1j"), "not arithmetic"),
        (model("x * xx"), "no input named 'xx'"),
        (model("9^9^9^9 * x"), "power"),
        (model("exp(1000 * x)"), "too large"),
        (model("x * 1e200"), "beyond"),
        (model("-" * 500 + "x"), "deep"),
        (model("1 / (x - 2)"), "divides by zero"),
        (model("sqrt(-x)"), "no real value"),
        (model("(-x)^0.5"), "no real value"),
        (model("a + b", "a: 1 m", "b: 1 s"), "'a' is in m but 'b' is in s"),
        (model("exp(a)", "a: 1 m"), "not a pure number"),
        (model("a^x", "a: 1 m", X), "uncertain power"),
        (model("a", "a: 1 m", unit="s"), "its result is in m"),
        (model("a", "a: 1 g"), "gram or standard gravity"),
        (model("a + b", "a: 20 degC", "b: 0 degC", unit="degC"), "differences in K"),
        (model("a", "a: {value: 1 m, standard: 1 s}"), "is not a length"),
        (model("a", "a: {value: 0 m, standard: 1 %}"), "per cent of zero"),
        (model("a", "a: {value: 1e200 m}"), "beyond"),
        (model("a", "a: {readings: [1 m]}"), "no scatter"),
        (model("n", "n: 60 rpm", unit="rad/s"), "Multiply by 2*pi"),
        (model("a^1.13", "a: 1 m", unit="m"), "divide each input by its unit"),
        (model("a", "a: {standard: 1 m}"), "either 'value' or 'readings'"),
        (model("x", X, "y" + X[1:], more="correlations: [[x, y, 1.2]]"), "impossible"),
        (model("x", X, "y: 1", more="correlations: [[x, y, 0.2]]"), "no uncertainty"),
        (IMPEDANCE.replace("0.86", "-0.86") % "V / I", "positive semi-definite"),
    ],
    ids=lambda value: value[:24],
)
def test_mistakes_name_the_line_and_the_cause(run, text, cause):
    outcome = run(text)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
    assert outcome.stderr.partition("model.yaml:")[2][0].isdigit()


def sampled(budget, text):
    return budget(text, "--monte-carlo", "2e5")["monte_carlo"]


def test_monte_carlo_validates_a_nearly_linear_budget_and_is_seeded(budget, cases):
    text = (cases / "pendulum.yaml").read_text()
    check = sampled(budget, text)
    assert (check["u"], check["validated"]) == (pytest.approx(0.10244, rel=0.01), True)
    assert check == sampled(budget, text)


def test_monte_carlo_of_a_square_is_chi_squared(budget):
    found = budget(model("x^2", "x: {value: 0, standard: 1}"), "--monte-carlo", "2e5")
    check = found["monte_carlo"]
    assert (check["value"], check["u"], check["high"]) == pytest.approx((1, math.sqrt(2), 5.024), rel=0.02)
    assert (found["u"], check["validated"]) == (0, False)
    assert "not-validated" in found["flags"]


def test_monte_carlo_of_a_rectangle_is_narrower_than_k_u(budget):
    check = sampled(budget, model("x", "x: {value: 0, limit: 1}"))
    assert (check["low"], check["high"], check["validated"]) == (
        pytest.approx(-0.95, 0.01),
        pytest.approx(0.95, 0.01),
        False,
    )


def test_monte_carlo_draws_readings_from_t(budget):
    check = sampled(budget, model("x", "x: {readings: [1, 2, 3, 4, 5]}"))
    assert check["high"] == pytest.approx(3 + 2.776 * math.sqrt(0.5), rel=0.01)
    assert check["validated"] is not False


def test_monte_carlo_keeps_correlations(budget):
    check = sampled(budget, model("x - y", X, "y" + X[1:], more="correlations: [[x, y, 0.98]]"))
    assert check["u"] == pytest.approx(0.02, rel=0.01)


def test_monte_carlo_counts_trials_with_no_value(budget):
    check = sampled(budget, model("sqrt(x)", "x: {value: 1, standard: 1}"))
    assert (check["failed"] / check["trials"], check["validated"]) == (
        pytest.approx(0.1587, abs=0.005),
        False,
    )


def test_terminal(run, cases):
    text = run((cases / "pendulum.yaml").read_text(), "--monte-carlo", "200000").stdout
    assert "g = 9.82 ± 0.20 m/s² (k = 1.96)" in text
    assert "99.7 %" in text
    assert "The linear budget holds" in text
    assert run(model("x"), "--monte-carlo", "1e12").exit_code == 2
