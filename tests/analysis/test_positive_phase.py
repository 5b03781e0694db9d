import numpy as np
import pytest

from daq_app.analysis.positive_phase import friedlander_coefficient, friedlander_fullness, return_to_zero

PHASE = np.arange(3000) / 1000.4
WAVE = (1 - PHASE) * np.exp(-1.77 * PHASE)


@pytest.mark.parametrize(("b", "fullness"), [(0.71, 0.4), (1.77, 0.3), (3.67, 0.2), (0, 0.5)])
def test_friedlanders_impulse(b, fullness):
    assert friedlander_fullness(b) == pytest.approx(fullness, abs=5e-4)
    assert friedlander_coefficient(fullness)[0] == pytest.approx(b, abs=0.01)


def test_no_friedlander_wave_is_fuller_than_a_triangle():
    assert friedlander_coefficient(0.6) is None


def test_a_brief_dip_does_not_end_the_phase():
    dipped = WAVE.copy()
    dipped[400:410] = -0.1
    assert return_to_zero(dipped, 1, 0, 0.1).at == pytest.approx(1000.4, abs=2)


def test_noise_does_not_end_the_phase_early():
    rng = np.random.default_rng(1)
    found = [return_to_zero(WAVE + rng.normal(0, 0.01, len(WAVE)), 1, 0.01, 0.1) for _ in range(100)]
    errors = np.array([crossing.at - 1000.4 for crossing in found])
    intervals = np.array([2 * np.hypot(crossing.u, crossing.shape_limit / 3**0.5) for crossing in found])
    assert abs(errors.mean()) < 10  # the first sample below zero comes about 90 early
    assert np.mean(np.abs(errors) < intervals) >= 0.9


def test_a_pressure_that_stays_up_has_no_end():
    assert return_to_zero(WAVE + 0.2, 1, 0, 0.1) is None
