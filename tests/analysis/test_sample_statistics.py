import pytest

from daq_app.analysis.sample_statistics import compare_samples, upper_deviation_factor


def test_the_upper_limit_of_a_deviation_follows_the_chi_square_table():
    assert upper_deviation_factor(19, 0.95) == pytest.approx((19 / 8.907) ** 0.5, rel=1e-4)


def test_means_agree_with_scipys_welch_test():
    from scipy.stats import ttest_ind

    first, second = [2020, 2025, 2018, 2022, 2021], [2031, 2019, 2040, 2035]
    found, expected = compare_samples(first, second), ttest_ind(second, first, equal_var=False)
    assert found.difference / found.u == pytest.approx(expected.statistic)
    assert (found.dof, found.mean_probability) == pytest.approx((expected.df, expected.pvalue))


def test_scatters_at_the_tabulated_f_have_a_probability_of_five_per_cent():
    first = [-2, -1, 0, 1, 2]
    second = [x * 9.605**0.5 for x in first]  # F at 97.5 % for 4 and 4 degrees of freedom
    assert compare_samples(first, second).scatter_probability == pytest.approx(0.05, abs=1e-4)
    assert compare_samples(second, first).scatter_probability == pytest.approx(0.05, abs=1e-4)


def test_samples_without_scatter_are_not_tested():
    found = compare_samples([1, 1], [2, 2])
    assert (found.difference, found.mean_probability, found.scatter_probability) == (1, None, None)
