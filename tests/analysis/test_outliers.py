import pytest

from daq_app.analysis.outliers import (
    WRIGHT_LEAST_N,
    grubbs,
    grubbs_critical,
    range_over_s,
    three_sigma_outliers,
)


@pytest.mark.parametrize(("n", "critical"), [(3, 1.154), (5, 1.715), (10, 2.290), (20, 2.708)])
def test_grubbs_critical_values_are_the_tabled_ones(n, critical):
    assert grubbs_critical(n) == pytest.approx(critical, abs=1e-3)


def test_grubbs_finds_what_wright_cannot_in_a_small_sample():
    sample = [10.1, 9.9, 10.0, 14.0, 10.2, 9.8]
    assert (grubbs(sample), three_sigma_outliers(sample)) == ([3], [])
    assert grubbs([10.1, 9.9, 10.0, 10.3, 10.2, 9.8]) == []


def test_wright_first_fires_at_eleven():
    assert three_sigma_outliers([0] * (WRIGHT_LEAST_N - 2) + [1]) == []
    assert three_sigma_outliers([0] * (WRIGHT_LEAST_N - 1) + [1]) == [10]


@pytest.mark.parametrize("sample", [[], [1], [1, 9], [0.1] * 7])
def test_samples_with_nothing_to_test(sample):
    assert grubbs(sample) == three_sigma_outliers(sample) == []


def test_range_over_s():
    assert range_over_s([1, 2, 3]) == 2
