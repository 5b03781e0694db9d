import numpy as np
import pytest
from scipy.special import erfc

from daq_app.analysis.front_response import LowPass, Smoothing, cell_times, reading_range, sampling_matrix

DELTA_SIGMA = LowPass(0.45, 0.55)


def test_a_smoothed_front_is_the_exponentially_modified_gaussian():
    sigma, decay, time = 0.7, 6.0, np.arange(30) - 8.3
    expected = (
        np.exp(sigma**2 / (2 * decay**2) - time / decay) * erfc((sigma / decay - time / sigma) / 2**0.5) / 2
    )
    front = np.exp(-cell_times(40) / decay)
    assert sampling_matrix(Smoothing(sigma), 8.3, 30, len(front)) @ front == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(("cycles", "gain"), [(0.1, 1), (0.44, 1), (0.5, 0.5), (0.57, 0)])
def test_the_low_pass_has_the_edges_of_the_data_sheet(cycles, gain):
    tone = np.cos(2 * np.pi * cycles * (cell_times(100) - 50))
    assert (sampling_matrix(DELTA_SIGMA, 0, 100, len(tone)) @ tone)[50] == pytest.approx(gain, abs=0.015)


@pytest.mark.parametrize(("rate_hz", "published"), [(51.2e3, (0.81, 0.96)), (204.8e3, (0.94, 1.05))])
def test_the_filter_explains_what_the_slow_recorders_read_at_2_to_6_m(rate_hz, published):
    least, most = np.array([reading_range(decay_s * rate_hz, DELTA_SIGMA) for decay_s in (98.5e-6, 127e-6)]).T
    assert (least.min(), most.max()) == pytest.approx(published, abs=0.015)


def test_bare_samples_miss_up_to_one_sample_of_the_decay():
    assert reading_range(10, None) == pytest.approx((np.exp(-0.1), 1))
