import math

import numpy as np
import pytest

from simulators.scenes.underwater import Gauge, ShockFront, UnderwaterScene


def shot_of(gauges, **options):
    return UnderwaterScene(gauges, **options).shot(1, np.random.default_rng(0))


def signal(burst):
    times_s = np.linspace(0, burst.duration_s, 400_001)
    return burst.start_s + times_s, burst.shape(times_s)


@pytest.mark.parametrize(("distance_m", "peak_mpa"), [(2, 23.9424), (4, 10.9397), (6, 6.9186), (8, 4.9985)])
def test_a_kilogram_of_tnt_gives_coles_peak(distance_m, peak_mpa):
    shot = shot_of({"p": Gauge(distance_m)}, scatter=0.0)
    assert shot.truth["p.peak"] == pytest.approx(peak_mpa * 1e6, rel=1e-5)
    assert signal(shot.bursts["p"][0])[1].max() == pytest.approx(peak_mpa * 1e6, rel=0.015)


def test_eight_times_the_charge_at_twice_the_distance_gives_the_same_peak_for_twice_as_long():
    small, large = (shot_of({"p": Gauge(2 * size)}, mass_kg=size**3, scatter=0.0).truth for size in (1, 2))
    assert (small["p.decay_time"], small["bubble_period"]) == pytest.approx((98.5e-6, 0.2209), rel=1e-3)
    assert large["p.peak"] == pytest.approx(small["p.peak"])
    assert large["p.decay_time"] == pytest.approx(2 * small["p.decay_time"])


@pytest.mark.parametrize("tail_share", [0.0, 0.2])
def test_a_front_has_its_arrival_rise_time_decay_and_impulse(tail_share):
    front = ShockFront(1.0, 100e-6, rise_time_s=2e-6, ringing=0.0, tail_share=tail_share)
    times_s, values = signal(front.burst(1e-3))
    at_10, at_50, at_90 = (times_s[np.argmax(values >= share)] for share in (0.1, 0.5, 0.9))
    assert at_50 == pytest.approx(1e-3, abs=2e-8)
    assert at_90 - at_10 == pytest.approx(2e-6, rel=0.03)
    assert np.interp(1e-3 + front.time_to_1_over_e_s(), times_s, values) == pytest.approx(
        1 / math.e, rel=1e-4
    )
    assert np.trapezoid(values, times_s) == pytest.approx(100e-6 * (1 + 4 * tail_share), rel=1e-3)


def test_reflections_come_from_the_images_and_the_bubble_pulse_a_period_later():
    shot = shot_of({"p": Gauge(2.0)}, scatter=0.0, bubble_share=0.1)
    _, surface, *walls, bubble = (signal(burst) for burst in shot.bursts["p"])
    paths_m = [times_s[0] * 1500 for times_s, _ in (surface, *walls)]
    assert paths_m == pytest.approx([math.sqrt(104), math.sqrt(404), 20, 24], abs=0.01)
    assert surface[1].min() == pytest.approx(-1.5 * 101_325, rel=0.01)
    assert walls[1][1].max() == pytest.approx(0.4 * 52.4e6 / 20**1.13, rel=0.015)
    assert bubble[0][bubble[1].argmax()] == pytest.approx(2 / 1500 + 0.2209, abs=1e-4)
    assert bubble[1].max() == pytest.approx(2.39424e6, rel=1e-4)


def test_channels_of_one_sensor_agree_and_shots_scatter_by_two_per_cent():
    gauges = {"a": Gauge(2.0, sensor="P1"), "b": Gauge(2.0, sensor="P1"), "c": Gauge(2.0, sensor="P2")}
    scene, rng = UnderwaterScene(gauges), np.random.default_rng(0)
    truths = [scene.shot(number, rng).truth for number in range(500)]
    assert all(truth["a.peak"] == truth["b.peak"] != truth["c.peak"] for truth in truths)
    assert np.std([truth["a.peak"] for truth in truths]) == pytest.approx(0.02 * 23.94e6, rel=0.1)
