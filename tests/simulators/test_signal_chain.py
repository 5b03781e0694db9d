import math

import numpy as np
import pytest

from drivers.models import MODELS, NI_9234, PXIE_4497, PXIE_5160
from simulators.offline import record_once
from simulators.scene import Burst
from simulators.scenes.pulse import HalfSine
from simulators.scenes.underwater import ShockFront

DELTA_SIGMA = pytest.mark.parametrize("model", [NI_9234, PXIE_4497], ids=lambda model: model.name)


def record(model, bursts, start_s, duration_s, rate_hz=None, range_v=5.0, seed=0, **options):
    rate_hz = rate_hz or min(model.max_rate_hz, 12.5e6)
    rng = np.random.default_rng(seed)
    codes, setup, first_s = record_once(model, rate_hz, range_v, bursts, start_s, duration_s, rng, **options)
    return first_s + np.arange(len(codes)) / rate_hz, codes * setup.volts_polynomial[1], codes, setup


def response(model, share_of_rate, **options):
    """The complex gain for a sine, by least squares."""
    omega, length_s = 2 * np.pi * share_of_rate * model.max_rate_hz, 2200 / model.max_rate_hz
    sine = Burst(0.0, length_s, lambda t: 4 * np.sin(omega * t))
    times, volts, *_ = record(model, [sine], 0.05 * length_s, 0.9 * length_s, **options)
    basis = np.column_stack([np.sin(omega * times), np.cos(omega * times), np.ones_like(times)])
    in_phase, quadrature, _ = np.linalg.lstsq(basis, volts)[0]
    return complex(in_phase, quadrature) / 4


@DELTA_SIGMA
@pytest.mark.parametrize("share_of_rate", [0.01, 0.2, 0.45])
def test_the_pass_band_keeps_amplitude_and_phase(model, share_of_rate):
    assert response(model, share_of_rate) == pytest.approx(1.0, abs=1e-4)


@DELTA_SIGMA
@pytest.mark.parametrize("share_of_rate", [0.55, 0.8, 1.3, 3.1])
def test_the_stop_band_does_not_alias(model, share_of_rate):
    assert abs(response(model, share_of_rate)) < 10 ** (-90 / 20)


def test_a_filter_error_moves_the_half_amplitude_point():
    assert abs(response(NI_9234, 0.51, filter_error=0.02)) == pytest.approx(0.5, abs=0.01)


def test_the_scope_has_no_filter_and_aliases():
    sine = Burst(0.0, 1e-3, lambda t: 4 * np.sin(2 * np.pi * 11e6 * t))
    times, volts, *_ = record(PXIE_5160, [sine], 1e-4, 5e-4)
    assert np.std(volts - sine.shape(times)) < 0.02


def test_the_scopes_ten_bits_are_left_justified():
    _, _, codes, setup = record(PXIE_5160, [HalfSine(4.0, 1e-3).burst()], -1e-4, 2e-3)
    assert setup.step_v == pytest.approx(9.766e-3, rel=1e-4)
    assert codes.dtype == np.int16
    assert np.gcd.reduce(codes) == 64


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_noise_is_the_data_sheets_and_the_offset_within_its_limit(model):
    _, volts, _, setup = record(model, [], 0.0, 50_000 / min(model.max_rate_hz, 12.5e6))
    expected_v = math.hypot(model.noise * setup.range_v, setup.step_v / math.sqrt(12))
    assert volts.std() == pytest.approx(expected_v, rel=0.02)
    assert 0 < abs(volts.mean()) < model.offset_limit * setup.range_v


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_both_ends_clip_at_the_stated_codes(model):
    bursts = [HalfSine(1e4, 1e-3).burst(), HalfSine(-1e4, 1e-3, 2e-3).burst()]
    _, volts, codes, setup = record(model, bursts, 0.0, 4e-3)
    assert (codes.min(), codes.max()) == setup.clip_codes
    assert volts.min() == pytest.approx(-setup.range_v * model.full_scale)


@pytest.mark.parametrize(("model", "rate_hz"), [(NI_9234, 51_200 / 8), (PXIE_5160, 100e3)])
def test_ac_coupling_lets_a_step_droop_and_undershoot(model, rate_hz):
    tau_s = 1 / (2 * np.pi * model.ac_corner_hz)
    step = Burst(0.0, tau_s, lambda t: np.full_like(t, 4.0))
    times, volts, *_ = record(model, [step], -tau_s, 4 * tau_s, rate_hz, coupling="ac")
    expected = 4 * np.exp(-times / tau_s) * np.select([times < 0, times < tau_s], [0, 1], 1 - np.e)
    away_from_edges = np.minimum(abs(times), abs(times - tau_s)) > 40 / rate_hz
    assert np.std((volts - expected)[away_from_edges]) < 1.2 * model.noise * 5 + 1e-4


def test_the_filter_keeps_the_area_of_a_burst_shorter_than_a_sample():
    times, volts, *_ = record(NI_9234, [HalfSine(4.0, 5e-6).burst()], -4e-3, 6e-3)
    area = (volts - volts[times < -1e-3].mean()).sum() / 51_200
    assert area == pytest.approx(2 * 4.0 * 5e-6 / np.pi, rel=0.01)


def peak_errors(model, decay_s=98.5e-6):
    front = ShockFront(1.75, decay_s).burst(1e-5)
    records = (record(model, [front], -1e-3, 2e-3, seed=seed) for seed in range(60))
    return np.array(
        [(volts.max() - volts[times < -0.7e-3].mean()) / 1.75 - 1 for times, volts, *_ in records]
    )


def test_the_9234_reads_a_front_4_to_19_per_cent_low():
    errors = peak_errors(NI_9234, decay_s=127e-6)  # 6 m from a kilogram of TNT
    assert -0.19 < errors.min() < -0.16
    assert -0.06 < errors.max() < -0.04


def test_the_9234s_samples_of_a_front_are_those_of_an_ideal_low_pass():
    decay = 98.5e-6 * 51_200
    times, volts, *_ = record(NI_9234, [Burst(0.0, 2e-3, lambda t: np.exp(-t / 98.5e-6))], -2e-3, 3e-3)
    volts -= volts[times < -1e-3].mean()
    near = abs(times) < 60e-6
    shares = np.linspace(-0.5, 0.5, 20_001)  # of the rate: the exponential's spectrum, cut off there
    spectrum = decay / (1 + 2j * np.pi * shares * decay)
    ideal = np.trapezoid(spectrum * np.exp(2j * np.pi * np.outer(times[near] * 51_200, shares)), shares)
    assert volts[near] == pytest.approx(ideal.real, abs=0.005)


def test_the_4497_reads_a_front_from_6_per_cent_low_to_5_high():
    errors = peak_errors(PXIE_4497)
    assert (errors.min(), errors.max()) == pytest.approx((-0.06, 0.05), abs=0.015)


def test_the_5160_reads_a_front_within_2_per_cent():
    assert np.abs(peak_errors(PXIE_5160)).max() < 0.02
