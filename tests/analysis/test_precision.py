import csv

import numpy as np
import pytest

from daq_app.analysis.precision import compare_with_references

# Three chronographs reading the same twelve rounds, in m/s (Grubbs, Technometrics 15, 1973).
A = [793.8, 793.1, 792.4, 794.0, 791.4, 792.4, 791.7, 792.3, 789.6, 794.4, 790.9, 793.5]
B = [794.6, 793.9, 793.2, 794.0, 792.2, 793.1, 792.4, 792.8, 790.2, 795.0, 791.6, 793.8]
C = [793.2, 793.3, 792.6, 793.8, 791.6, 791.6, 791.6, 792.4, 788.5, 794.7, 791.3, 793.5]


def four_tests(found):
    return (
        found.reference_precision_test,
        found.reference_bias_test,
        found.gauge_precision_test,
        found.gauge_bias_test,
    )


def test_grubbs_chronographs():
    found = compare_with_references(A, B, C)
    assert (found.var_a, found.var_b, found.var_gauge) == pytest.approx(
        (0.006515, 0.0525, 0.218636), abs=5e-7
    )
    assert [test.t for test in four_tests(found)] == pytest.approx([0.861, -8.675, 3.000, -3.018], abs=5e-4)
    assert [test.accepted for test in four_tests(found)] == [True, False, False, False]


def test_critical_values_are_those_of_students_table():
    criticals = [test.critical for test in four_tests(compare_with_references(A, B, C))]
    assert criticals == pytest.approx([2.228, 2.201, 1.812, 2.201], abs=5e-4)


def test_a_gauge_more_precise_than_the_references_is_accepted():
    rng = np.random.default_rng(1)
    truth = rng.normal(400, 5, 200)
    found = compare_with_references(truth + rng.normal(0, 1, 200), truth + rng.normal(0, 1, 200), truth)
    assert found.gauge_precision_test.t < -found.gauge_precision_test.critical
    assert found.gauge_precision_test.accepted


def test_error_variances_recover_known_ones():
    rng = np.random.default_rng(2)
    truth = rng.normal(400, 20, 20_000)
    found = compare_with_references(*(truth + rng.normal(0, s, truth.size) for s in (1, 2, 3)))
    assert (found.var_a, found.var_b, found.var_gauge) == pytest.approx((1, 4, 9), abs=0.3)


def test_a_constant_difference_gives_no_t_rather_than_one_made_of_rounding(cases):
    with (cases / "qualification-rounds.csv").open(encoding="utf-8") as file:
        a = [float(row[1]) for row in list(csv.reader(file))[1:]]
    found = compare_with_references(a, [round(x + 0.3, 1) for x in a], [round(x + 0.7, 1) for x in a])
    assert [test.t for test in four_tests(found)] == [None] * 4
    assert not any(test.accepted for test in four_tests(found))
    assert (found.var_a, found.var_b, found.var_gauge) == (0, 0, 0)
    assert found.gauge_bias == pytest.approx(0.55)
