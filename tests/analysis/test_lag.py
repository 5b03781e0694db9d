import numpy as np
import pytest

from daq_app.analysis.lag import TimedSamples, find_lag


def sampled(shape, rate_hz, late_s=0.0, noise=0.0, length_s=0.1):
    time_s = np.arange(round(length_s * rate_hz)) / rate_hz - 0.01
    return TimedSamples(
        shape(time_s - late_s) + np.random.default_rng(int(rate_hz)).normal(0, noise, len(time_s)),
        rate_hz,
        -0.01,
    )


@pytest.mark.parametrize("width_s", [6e-5, 2e-3])
@pytest.mark.parametrize("rates_hz", [(2e6, 51200), (51200, 204800), (51200, 51200), (2e6, 1.25e6)])
def test_the_lag_of_a_gaussian_is_found_within_its_limit(rates_hz, width_s):
    def pulse(time_s):
        return np.exp(-((time_s / width_s) ** 2))

    lag = find_lag(
        sampled(pulse, rates_hz[0], noise=0.003), sampled(pulse, rates_hz[1], 3.21789e-3, 0.003), 0.02
    )
    assert abs(lag.lag_s - 3.21789e-3) <= lag.limit_s < width_s / 4


@pytest.mark.parametrize("shape", [lambda t: np.sin(2e3 * np.pi * t), np.zeros_like], ids=["tone", "noise"])
def test_no_lag_is_claimed_without_a_distinct_event(shape):
    assert find_lag(sampled(shape, 204800, noise=0.01), sampled(shape, 51200, 1e-3, 0.01), 0.02) is None
