import numpy as np
import pytest

from simulators.scenes.pulse import HalfSine, PulseScene


def test_the_truth_is_that_of_the_signal():
    shot = PulseScene({"a": HalfSine(5.0, 2e-3, start_s=1e-3)}).shot(1, np.random.default_rng(0))
    (burst,) = shot.bursts["a"]
    times_s = np.linspace(0, burst.duration_s, 100_001)
    values = burst.shape(times_s)
    above_10, above_50, above_90 = (times_s[values >= share * values.max()] for share in (0.1, 0.5, 0.9))
    measured = {
        "a.peak": values.max(),
        "a.arrival": burst.start_s + above_50[0],
        "a.rise_time": above_90[0] - above_10[0],
        "a.width": np.ptp(above_50),
        "a.impulse": np.trapezoid(values, times_s),
    }
    assert shot.truth == pytest.approx(measured, rel=1e-4)


def test_shots_scatter_about_the_set_height():
    scene, rng = PulseScene({"a": HalfSine(5.0, 1e-3)}, scatter=0.03), np.random.default_rng(0)
    peaks = [scene.shot(number, rng).truth["a.peak"] for number in range(1000)]
    assert np.mean(peaks) == pytest.approx(5.0, rel=0.004)
    assert np.std(peaks) == pytest.approx(0.15, rel=0.1)
