import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.pyramid import QUICK_SAMPLES, Pyramid, envelope

CODES = np.random.default_rng(1).integers(100, 30_000, 1_200_003).astype(np.int16)


def built(samples, gaps=()):
    pyramid = Pyramid(samples, gaps)
    assert all(0 <= fraction < 1 for fraction in pyramid.build())
    return pyramid


PYRAMID = built(CODES)


@given(st.integers(-50, len(CODES)), st.integers(0, len(CODES)), st.integers(1, 300))
def test_each_bin_holds_the_extremes_of_its_own_samples(first, length, bins):
    found = PYRAMID.envelope(first, first + length, bins)
    parts = [CODES[found.first + i * found.step :][: found.step] for i in range(len(found.low))]
    assert list(found.low) == [part.min() for part in parts]
    assert list(found.high) == [part.max() for part in parts]
    assert found.first <= max(first, 0)
    assert found.first + found.step * len(parts) >= min(first + length, len(CODES))
    assert len(parts) <= bins + 2


@pytest.mark.parametrize("place", [0, 255, 256, 1 << 20, len(CODES) - 1])
def test_a_one_sample_spike_shows_in_the_whole_record(place):
    codes = np.zeros(len(CODES), np.int16)
    codes[place] = -7
    found = built(codes).envelope(0, len(codes), 500)
    indices, values = found.outline((1.0, 2.0))
    assert values.min() == 1 + 2 * -7
    assert abs(indices[values.argmin()] - place) <= found.step / 2


def test_close_up_the_outline_is_the_samples():
    indices, values = PYRAMID.envelope(1000, 1010, 500).outline()
    assert list(indices) == list(range(1000, 1010))
    assert list(values) == list(CODES[1000:1010])


def test_missing_samples_are_no_readings_and_hide_no_neighbour():
    codes = np.full(100_000, 50, np.int16)
    codes[30_001:60_000] = 0
    codes[30_000] = 99
    gaps = ((30_001, 29_999),)
    for found in (built(codes, gaps).envelope(0, len(codes), 70), envelope(codes, 0, len(codes), 70, gaps)):
        assert (np.nanmin(found.low), np.nanmax(found.high)) == (50, 99)
        assert np.isnan(found.low[45_000 // found.step])


def test_blank_cells_of_a_recording_hide_no_neighbour():
    found = envelope(np.array([1.0, np.nan, 3.0, np.nan, np.nan, np.nan]), 0, 6, 2)
    np.testing.assert_equal((found.low, found.high), ([1, np.nan], [3, np.nan]))


def test_before_it_is_built_only_a_short_stretch_is_read():
    pyramid = Pyramid(np.ones(QUICK_SAMPLES + 1, np.int16))
    assert len(pyramid.envelope(0, QUICK_SAMPLES + 1, 100).outline()[0]) == 0
    assert set(pyramid.envelope(0, QUICK_SAMPLES, 100).high) == {1}
