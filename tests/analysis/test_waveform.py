import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.analysis.waveform import Waveform

LENGTH = 300_000
RAW = np.random.default_rng(0).normal(0, 1000, LENGTH).astype(np.int16)
places = st.integers(0, LENGTH - 1)


def wave_and_plain(gap):
    plain = RAW * -0.5
    plain[gap : gap + 70_000] = np.nan
    return Waveform(RAW, lambda raw: raw * -0.5, ((gap, min(70_000, LENGTH - gap)),)), plain


@given(places, places, places, st.integers(0, 2500))
def test_searches_in_pieces_agree_with_one_pass_over_floats(gap, start, stop, level):
    wave, plain = wave_and_plain(gap)
    order = np.arange(start, stop, 1 if stop >= start else -1)
    passed = order[plain[order] > level]
    assert wave.find(lambda values: values > level, start, stop) == (passed[0] if len(passed) else None)
    if np.isfinite(plain[start:stop]).any():
        expected = [start + pick(plain[start:stop]) for pick in (np.nanargmin, np.nanargmax)]
        assert [plain[sample.index] for sample in wave.extremes(start, stop)] == list(plain[expected])
    else:
        assert wave.extremes(start, stop) is None


@given(places, places, st.integers(1, 50))
def test_strided_values_miss_just_the_gap(gap, first, stride):
    wave, plain = wave_and_plain(gap)
    np.testing.assert_array_equal(wave.values(first, LENGTH, stride), plain[first::stride])


@given(st.floats(0, 1000), st.floats(0.01, 200_000))
def test_area_under_a_line(first, span):
    last = first + span
    assert Waveform(np.arange(LENGTH)).area(first, last, 1.0) == pytest.approx(
        (last**2 - first**2) / 2 - span, abs=1e-4
    )
