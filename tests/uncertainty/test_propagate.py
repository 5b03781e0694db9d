import math

import GTC
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure, propagate
from daq_app.uncertainty.rounding import format_measurement, round_pair, significant
from daq_app.uncertainty.terms import Coverage, coverage_warning, rectangular, type_a

USUAL = Coverage()


def reading(value, gauge):
    terms = [Term("sensor", 0.015 * value, shared=gauge), Term("noise", 0.1, systematic=False)]
    return measure(value, "MPa", terms, USUAL)


def test_terms_add_in_squares_with_welch_satterthwaite():
    found = measure(10, "V", [Term("a", 3, dof=4), Term("b", -4)], USUAL)
    assert (found.u, found.dof) == pytest.approx((5, 5**4 / (3**4 / 4)))


def test_no_terms_is_no_uncertainty_rather_than_zero():
    assert measure(1, "V", [], USUAL).u is None
    assert propagate(lambda x: 2 * x, {"x": Measurement(1, "V")}, "V", USUAL) == Measurement(2, "V")


@pytest.mark.parametrize(("dof", "k"), [(1, 12.706), (4, 2.776), (10, 2.228), (math.inf, 1.960)])
def test_k_is_students_t(dof, k):
    assert USUAL.factor(dof) == pytest.approx(k, abs=5e-4)


def test_type_a_and_type_b():
    assert (type_a("x", [1, 2, 3]).u, type_a("x", [1, 2, 3]).dof) == pytest.approx((1 / math.sqrt(3), 2))
    assert rectangular("x", 3).u == pytest.approx(math.sqrt(3))


def test_one_gauge_cancels_in_a_ratio_and_two_do_not():
    def ratio(second_gauge):
        inputs = {"a": reading(20, "P1"), "b": reading(10, second_gauge)}
        return propagate(lambda a, b: a / b, inputs, "", USUAL)

    noise = math.hypot(0.1 / 20, 0.1 / 10)
    assert ratio("P1").u == pytest.approx(2 * noise)
    assert ratio("P2").u == pytest.approx(2 * math.hypot(noise, 0.015, 0.015))
    lines = [(term.source, term.systematic) for term in ratio("P1").budget]
    assert lines == [("sensor", True), ("noise (a)", False), ("noise (b)", False)]


def test_a_shared_error_keeps_its_sign_through_two_stages():
    first = reading(20, "P1")
    inverse = propagate(lambda a: 1 / a, {"a": first}, "", USUAL)
    product = propagate(lambda a, b: a * b, {"a": first, "b": inverse}, "", USUAL)
    assert product.budget[0].u == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(("r", "u"), [(1, 0), (0, math.sqrt(2)), (-1, 2)])
def test_correlation_in_a_difference(r, u):
    one = measure(5, "V", [Term("x", 1)], USUAL)
    assert propagate(
        lambda a, b: a - b, {"a": one, "b": one}, "V", USUAL, {("a", "b"): r}
    ).u == pytest.approx(u)


def test_a_fixed_k_earns_a_warning_below_ten_degrees_of_freedom():
    def warning(dof, coverage):
        return coverage_warning(measure(1, "", [Term("x", 1, dof)], coverage), coverage)

    assert "k = 2.26" in warning(9, Coverage(k=2))
    assert warning(10, Coverage(k=2)) is None
    assert warning(9, Coverage(k=3)) is None
    assert warning(2, USUAL) is None


@pytest.mark.parametrize(
    ("value", "expanded", "texts"),
    [
        (24.0612, 0.7119, ("24.06", "0.71")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (38292.4, 1876, ("38300", "1900")),
        (-0.001, 0.5, ("0.00", "0.50")),
        (7.66573e-5, 3.5221e-6, ("7.67e-5", "0.35e-5")),
        (50000838.2, 66.9, ("50000838", "67")),
    ],
)
def test_rounding(value, expanded, texts):
    assert round_pair(value, expanded) == texts


def test_formats():
    assert format_measurement(Measurement(24.06, "MPa", 0.363, 1.95996)) == "24.06 ± 0.71 MPa (k = 1.96)"
    assert format_measurement(Measurement(68.493, "MPa", lower_bound=True)) == "≥ 68.49 MPa"
    assert format_measurement(Measurement(-68.493, "MPa", lower_bound=True)) == "≤ -68.49 MPa"
    assert [significant(x) for x in (38292.4, 0.0845901, 9.99996, 0)] == ["38292", "0.08459", "10.00", "0"]


@given(st.lists(st.tuples(st.floats(0.01, 10), st.sampled_from([2, 7, math.inf])), min_size=2, max_size=6))
def test_grouped_terms_agree_with_giving_gtc_every_one(sizes):
    terms = [Term(str(place), u, dof) for place, (u, dof) in enumerate(sizes)]
    inputs = {"a": measure(3, "", terms[:1], USUAL), "b": measure(2, "", terms[1:], USUAL)}
    found = propagate(lambda a, b: a * GTC.exp(b), inputs, "", USUAL)
    first, *others = (GTC.ureal(0, u, dof) for u, dof in sizes)
    plain = (3 + first) * GTC.exp(2 + sum(others))
    assert (found.value, found.u) == pytest.approx((plain.x, plain.u))
    assert 1 / found.dof == pytest.approx(1 / plain.df, abs=1.01 / GTC.inf_dof)
