import math

import numpy as np
import pytest
from scipy.signal import lsim

from daq_app.analysis.sound import excerpt as excerpts
from daq_app.analysis.sound.bands import band_at, resolved_bands, spectrum
from daq_app.analysis.sound.decibels import decibels, pressure_level, spreading_db
from daq_app.analysis.sound.excerpt import excerpt_of
from daq_app.analysis.sound.intensity import intensity
from daq_app.analysis.sound.meter import meter, step_indices
from daq_app.analysis.sound.weighting import FILTER_LIMIT_DB, weighted
from tests.methods.sounds import RATE_HZ, defined_db, tone

TABLE_HZ = (31.623, 100, 1000, 3981.1, 10_000)
TABLE_DB = {
    "A": (-39.44, -19.14, 0, 0.97, -2.49),
    "B": (-17.07, -5.65, 0, -0.72, -4.30),
    "C": (-3.01, -0.30, 0, -0.82, -4.41),
    "D": (-16.68, -7.20, 0, 11.13, 3.44),
    "Z": (0, 0, 0, 0, 0),
}


def reader(values):
    return lambda first, stop: values[first:stop]


def whole(values, rate_hz=RATE_HZ):
    return excerpt_of(reader(values), 0, len(values), rate_hz)


def gain_db(values, weighting, rate_hz=RATE_HZ):
    return decibels(meter(whole(values, rate_hz), weighting).mean_square)


def test_one_pascal_and_a_doubled_distance():
    assert pressure_level(1.0) == pytest.approx(93.98, abs=0.005)
    assert spreading_db(2, 4) == pytest.approx(-6.02, abs=0.005)


@pytest.mark.parametrize("weighting", TABLE_DB)
def test_the_tabulated_weightings(weighting):
    for hz, expected in zip(TABLE_HZ, TABLE_DB[weighting], strict=True):
        assert defined_db(weighting, hz) == pytest.approx(expected, abs=0.015)
        assert gain_db(tone(hz, 32 / 31.623), weighting) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("rate_hz", [44_100, 48_000, 51_200, 204_800])
@pytest.mark.parametrize("weighting", "ABCD")
def test_weightings_hold_on_short_records_with_an_offset(weighting, rate_hz):
    rng = np.random.default_rng(1)
    for hz in [*np.geomspace(20, 12_500, 10), 0.4 * rate_hz]:
        values = tone(hz, math.ceil(0.2 * hz) / hz, rate_hz, rng.uniform(0, 7)) + 30
        values += 1e-4 * rng.standard_normal(len(values))
        error_db = gain_db(values, weighting, rate_hz) - defined_db(weighting, hz)
        assert abs(error_db) < (0.2 if hz < 100 else FILTER_LIMIT_DB), hz


@pytest.mark.parametrize("hz", [31.5, 500, 8001])
@pytest.mark.parametrize("phase", [0, 1, math.pi / 2])
def test_the_cut_at_the_start_makes_no_peak(hz, phase):
    for weighting in "AC":
        peak = meter(whole(tone(hz, 0.5, phase=phase)), weighting).peak.value
        assert decibels(peak**2 / 2) == pytest.approx(defined_db(weighting, hz), abs=0.1)


def test_a_c_weighted_peak_is_that_of_the_analog_network():
    time_s = np.arange(4096) / RATE_HZ
    half_cycle = np.where(abs(time_s - 0.021) < 0.0005, np.cos(2 * np.pi * 500 * (time_s - 0.021)), 0.0)
    low, high = 2 * np.pi * 20.6, 2 * np.pi * 12_194
    analog = lsim(([0, 0], [-low, -low, -high, -high], high**2 * 10 ** (0.062 / 20)), half_cycle, time_s)[1]
    assert meter(whole(half_cycle), "C").peak.value == pytest.approx(analog.max(), rel=0.005)
    assert decibels(2 * analog.max() ** 2) == pytest.approx(2.4, abs=0.1)  # IEC 61672-1's half cycle
    assert meter(whole(half_cycle + 5), "Z").peak.value == pytest.approx(1, rel=0.001)


@pytest.mark.parametrize("burst_s", [1.0, 0.2, 0.02, 0.002, 0.00025])
def test_tone_bursts_follow_their_formula(burst_s):
    values = np.concatenate([np.zeros(48_007), tone(4000, burst_s, 48_000), np.zeros(9600)])
    metered = meter(whole(values, 48_000), "A")
    for response, constant_s in (("F", 0.125), ("S", 1.0), ("I", 0.035)):
        expected = defined_db("A", 4000) + decibels(1 - math.exp(-burst_s / constant_s))
        slack = 0.1 if burst_s > 0.001 else 0.25  # a single cycle is no pure tone
        assert decibels(metered.history(response).max()) == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize(("response", "db_per_s"), [("F", 34.74), ("S", 4.343), ("I", 2.895)])
def test_each_response_falls_at_its_rate(response, db_per_s):
    metered = meter(whole(np.append(tone(1000, 0.5), np.zeros(RATE_HZ))), "Z")
    early, late = (metered.history(response)[round(at_s / metered.step_s)] for at_s in (0.7, 1.2))
    assert decibels(early / late) / 0.5 == pytest.approx(db_per_s, rel=0.005)


def test_the_slow_level_of_a_short_steady_sound_has_settled():
    assert meter(whole(tone(1000, 0.2)), "A").history("S").max() == pytest.approx(1, rel=0.01)


def test_pieces_join_without_a_seam():
    excerpt = whole(np.random.default_rng(2).standard_normal(20_000))
    one, many = (
        np.concatenate([values for _, values in weighted(excerpt, (0, 20_000), "A", size)])
        for size in (20_000, 999)
    )
    assert many == pytest.approx(one)


def test_a_long_record_is_read_in_pieces_a_fixed_number_of_times():
    asked = []

    def read(first, stop):
        asked.append(stop - first)
        return np.sin(np.arange(first, stop) / 8)

    count = 12 * excerpts.PIECE
    assert meter(excerpt_of(read, 0, count, RATE_HZ), "C").mean_square == pytest.approx(0.5, rel=0.002)
    assert max(asked) <= excerpts.PIECE
    assert sum(asked) < 3.1 * count


def test_a_gap_makes_no_click_and_keeps_the_time_axis():
    values = tone(50, 1.0) + 2
    values[10_240:20_480] = np.nan
    excerpt = whole(values)
    metered = meter(excerpt, "A")
    assert excerpt.runs == ((0, 10_240), (20_480, RATE_HZ))
    assert decibels(metered.mean_square) == pytest.approx(defined_db("A", 50), abs=0.05)
    ends = step_indices(excerpt, metered, np.arange(len(metered.steps)))
    assert not ((ends >= 10_240) & (ends < 20_480)).any()
    assert ends[-1] == RATE_HZ - 1


@pytest.mark.parametrize("hz", [63.1, 1000, 12_589])
def test_a_tone_stays_in_its_third_octave(hz):
    lines = spectrum(whole(tone(hz, 1.03, phase=1)))
    assert decibels(lines.band_power(band_at(hz))) == pytest.approx(0, abs=0.1)
    assert decibels(lines.band_power(band_at(2 * hz))) < -50


@pytest.mark.parametrize("place", [200, 150_000, 299_800])
def test_a_click_weighs_the_same_anywhere_and_its_spectrum_is_flat(place):
    values = np.zeros(300_000)
    values[place] = 1
    lines = spectrum(whole(values))
    for band in map(band_at, (100, 1000, 10_000)):
        assert lines.band_power(band) == pytest.approx(2 * band.width_hz / RATE_HZ / len(values), rel=0.01)


def test_bands_have_their_usual_names_and_end_below_the_recorders_limit():
    names = [band.nominal_hz for band in resolved_bands(20, 20_000, 10, 19_845)]
    assert names[:4] == [20, 25, 31.5, 40]
    assert names[-3:] == [10_000, 12_500, 16_000]


def flow(first, second):
    return intensity(
        reader(first),
        reader(second),
        (0, len(first)),
        RATE_HZ,
        spacing_m=0.012,
        density_kg_m3=1.204,
        lowest_hz=20,
    )


def plane_wave(hz, duration_s=1.0):
    return tone(hz, duration_s, phase=1), tone(hz, duration_s, phase=1 - 2 * math.pi * hz * 0.012 / 343)


def test_the_intensity_of_a_plane_wave_both_ways():
    first, second = plane_wave(500)
    for found, sign in ((flow(first + 0.3, second - 2), 1), (flow(second, first), -1)):
        assert found.in_time == pytest.approx(sign * 2.4166e-3, rel=1e-4)
        assert found.by_frequency == pytest.approx(sign * 2.4166e-3, rel=1e-4)
        assert found.in_time + found.shortfall == pytest.approx(sign / (1.204 * 343), rel=1e-4)


@pytest.mark.parametrize("hz", [100, 2000, 5000])
def test_the_two_ways_agree_across_the_probes_band(hz):
    found, phase = flow(*plane_wave(hz, 0.5)), 2 * math.pi * hz * 0.012 / 343
    expected = math.sin(phase) / phase / (1.204 * 343)
    assert (found.in_time, found.by_frequency) == pytest.approx((expected, expected), rel=0.003)


def test_a_standing_wave_carries_nothing():
    found = flow(tone(500, 1.0), 0.9 * tone(500, 1.0))
    assert (found.in_time, found.by_frequency) == pytest.approx((0, 0), abs=1e-6)
