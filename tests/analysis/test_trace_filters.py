import numpy as np
import pytest

from daq_app.analysis.trace_filters import low_passed, running_integral


def reader(values):
    return lambda first, stop: values[first:stop].copy()


def test_a_half_sine_integrates_to_its_area_across_chunks():
    height, duration_s, rate_hz = 3.0, 2.0, 1e6
    values = 0.5 + height * np.sin(np.linspace(0, np.pi, int(duration_s * rate_hz) + 1))
    indices, integral = running_integral(reader(values), 0, len(values), rate_hz, 0.5, 1000)
    area = 2 * height * duration_s / np.pi
    assert (integral[0], integral[-1]) == (0, pytest.approx(area, rel=1e-9))
    assert np.interp(1e6, indices, integral) == pytest.approx(area / 2, rel=0.01)


def test_the_integral_is_unknown_after_a_missing_sample():
    _, integral = running_integral(reader(np.array([1, 1, np.nan, 1, 1])), 0, 5, 1.0, 0.0, 100)
    np.testing.assert_equal(integral, [0, 1, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("frequency_hz", "gain"), [(10, 1 / (1 + 0.1**4)), (100, 0.5), (300, 1 / (1 + 3**4))]
)
def test_the_filter_has_butterworths_gain_and_no_delay(frequency_hz, gain):
    values = np.sin(2 * np.pi * frequency_hz * np.arange(60_000) / 1e5)
    indices, smooth = low_passed(reader(values), 20_000, 40_000, 1e5, 100, 20_000)
    np.testing.assert_allclose(smooth, gain * values[indices.astype(int)], atol=1e-4)


def test_the_filter_leaves_a_gap_a_gap():
    values = np.ones(100)
    values[40:50] = np.nan
    np.testing.assert_allclose(low_passed(reader(values), 0, 100, 1e3, 50, 100)[1], values)
