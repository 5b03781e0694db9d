import numpy as np
import pytest

from daq_app.analysis.static import fit_line, hysteresis, rising, steady_level


def test_the_line_agrees_with_scipy():
    from scipy.stats import linregress

    x = np.linspace(5, 50, 10)
    y = 0.08 * x + 0.01 + np.random.default_rng(1).normal(0, 0.002, 10)
    line, expected = fit_line(x, y), linregress(x, y)
    assert (line.slope, line.offset) == pytest.approx((expected.slope, expected.intercept))
    assert (line.slope_u, line.offset_u) == pytest.approx((expected.stderr, expected.intercept_stderr))
    assert line.dof == 8


def test_a_levels_uncertainty_holds_for_noise_that_is_not_white():
    rng = np.random.default_rng(2)
    levels = [steady_level(3 + np.repeat(rng.normal(0, 0.1, 200), 25)) for _ in range(200)]
    assert np.mean([level.u for level in levels]) == pytest.approx(0.1 / np.sqrt(200), rel=0.1)


def test_drift_is_the_change_across_the_window():
    assert steady_level(np.linspace(1, 1.2, 1000, endpoint=False)).drift == pytest.approx(0.2)


@pytest.mark.parametrize("sign", [1, -1])
def test_directions_and_hysteresis(sign):
    applied = sign * np.array([0, 10, 20, 20, 10.01, 0])
    ups = rising(applied, 0.1)
    assert ups == [True, True, True, True, False, False]
    assert hysteresis(applied, np.array([0, -0.1, 0, 0, 0.2, 0.05]), ups, 0.1) == pytest.approx(0.3)


def test_a_run_one_way_has_no_hysteresis():
    assert hysteresis(np.arange(4.0), np.zeros(4), [True] * 4, 0.1) is None
