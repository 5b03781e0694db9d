import numpy as np
import pytest

from daq_app.analysis.shock_spectrum import octave_steps, shock_spectrum

HALF_SINE = np.sin(np.pi * np.arange(2001) / 2000)  # lasts 1 s at 2 kS/s
MAXIMAX = {0.1: 0.3691, 0.25: 0.8781, 0.5: 1.4626, 0.82: 1.6516, 1: 1.6238, 2: 1.2124, 5: 1.0430}


def test_a_half_sine_at_a_q_of_10():
    spectrum = shock_spectrum(HALF_SINE, 2000, np.array(list(MAXIMAX)), 10)
    assert spectrum.maximax == pytest.approx(list(MAXIMAX.values()), abs=6e-5)


def test_the_swing_back_is_smaller_by_half_a_cycle_of_damping():
    spectrum = shock_spectrum(-HALF_SINE, 2000, np.array([0.1]), 10)
    assert spectrum.positive / spectrum.negative == pytest.approx(np.exp(-np.pi / np.sqrt(399)), rel=1e-4)


def test_steps_pass_through_1_khz_and_keep_both_ends():
    assert octave_steps(250, 2000, 1) == pytest.approx([250, 500, 1000, 2000])
