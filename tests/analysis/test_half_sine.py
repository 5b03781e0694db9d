import numpy as np
import pytest

from daq_app.analysis.half_sine import fit_half_sine

START, DURATION = 1000.3, 600.0
PHASE = (np.arange(4000) - START) / DURATION
PULSE = np.where((PHASE > 0) & (PHASE < 1), np.sin(np.pi * PHASE), 0.0)


def fit(values, noise=0.0):
    above = np.flatnonzero(values / values[np.argmax(np.abs(values))] >= 0.5)
    return fit_half_sine(values, above[0], above[-1], noise)


@pytest.mark.parametrize("height", [4.0, -4.0])
@pytest.mark.parametrize("shift", [0.0, 0.1, -0.1])
def test_the_height_is_taken_from_the_line_between_the_zeros(height, shift):
    found = fit(height * (PULSE + shift * np.clip(PHASE, 0, 1)))
    assert found.height == pytest.approx(height, rel=5e-4)
    assert found.zero_after - found.zero_before == pytest.approx(height * shift, abs=1e-9)
    assert found.end - found.start == pytest.approx(DURATION, rel=2e-3)
    assert found.departure < 0.003


def test_noise_does_not_raise_the_height_and_its_uncertainty_is_its_scatter():
    rng = np.random.default_rng(1)
    fits = [fit(PULSE + rng.normal(0, 0.01, PULSE.size), 0.01) for _ in range(200)]
    heights = [found.height for found in fits]
    assert np.mean(heights) == pytest.approx(1, abs=5e-4)
    assert np.std(heights) == pytest.approx(np.mean([found.height_u for found in fits]), rel=0.2)


def test_ringing_after_the_pulse_is_not_taken_for_a_zero_shift():
    found = fit(PULSE + np.where(PHASE > 1, 0.4 * np.sin(np.pi * PHASE), 0))
    assert found.rings
    assert found.height == pytest.approx(1, abs=2e-3)


def test_a_rectangle_departs_from_a_half_sine():
    assert fit(np.where(PULSE > 0, 1.0, 0.0)).departure > 0.2


@pytest.mark.parametrize(
    ("values", "reason"),
    [(PULSE[:1700], "both sides"), (PULSE[900:], "both sides"), (PULSE[::150], "fewer than 8")],
)
def test_what_cannot_be_read_is_said(values, reason):
    assert reason in fit(values)


def test_a_gap_in_the_pulse_is_said():
    values = PULSE.copy()
    values[1300] = np.nan
    assert "missing" in fit_half_sine(values, START + 100, START + 500, 0.0)
