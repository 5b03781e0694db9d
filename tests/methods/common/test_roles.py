import numpy as np
import pytest

from tests.methods.made_records import ONE_KG, TIME_S, friedlander, half_sine, results_of
from tests.methods.offline_shot import codes_of, holds

PLAN = """
sensors:
  B: {sensitivity: 1 V/kPa, uncertainty: {expanded: 2 %, k: 2}}
  A: {sensitivity: 1 V/g, uncertainty: {expanded: 2 %, k: 2}}
channels:
  p3: {sensor: B, position: [3 m, 0 m]}
  p5: {sensor: B, position: [3 m, 4 m, 0 m], description: By the door}
  p10: {sensor: B, distance: 10 m}
  dummy: {sensor: B, role: blind}
  wire: {role: time-zero}
  plate: {sensor: A, method: mechanical-shock}
  supply: {role: monitor}
  spare: {enabled: false}
method: {kind: air-blast, mass: 1 kg}
"""
ZERO_S = -1e-3
GAUGES = ("p3", "p5", "p10")
B = {3: 2.0, 5: 1.07, 10: 0.42}


def step(at_s):
    return 5 * np.clip((TIME_S - at_s) / 2e-6 + 0.5, 0, 1)


def shot(everywhere=0.0, changes=(), **traces):
    sound = {
        f"p{metres}": friedlander(peak, ZERO_S + arrival / 1e3, duration / 1e3, B[metres]) + everywhere
        for metres, (arrival, peak, duration, _) in ONE_KG.items()
    }
    sound |= {"dummy": 0 * TIME_S + everywhere, "wire": 5 - step(ZERO_S), "supply": 0 * TIME_S + 12}
    return results_of(PLAN, sound | {"plate": half_sine(80, 4e-3, 2e-3)} | traces, *changes)


def qualities(results):
    return {name: channel.quality for name, channel in results.channels.items() if channel.quality != "good"}


def assert_peaks_are_right(results):
    for metres, (arrival, peak, _, _) in ONE_KG.items():
        found = results.channels[f"p{metres}"].results
        assert holds(found["best_peak"], peak)
        assert found["time_of_arrival"].value == pytest.approx(arrival / 1e3, abs=3e-6)


def test_each_channel_of_a_sound_shot_is_good_in_its_own_way():
    results = shot()
    assert list(results.channels) == [*GAUGES, "dummy", "wire", "plate", "supply"]
    assert qualities(results) == {}
    assert_peaks_are_right(results)
    plate = results.channels["plate"]
    assert holds(plate.results["velocity_change"], 80 * 9.80665 * 2e-3 * 2 / np.pi)
    assert plate.fields["method"] == "mechanical-shock"
    assert results.channels["p5"].fields["description"] == "By the door"
    assert results.channels["dummy"].fields["role"] == "blind"


def test_a_blind_gauge_that_shows_a_hundredth_of_the_peaks_is_quiet():
    assert qualities(shot(dummy=half_sine(0.15, 3e-3, 1e-3))) == {}


@pytest.mark.parametrize(
    "shown", [half_sine(5, 45e-3, 1e-3), 0.6 * np.sin(2 * np.pi * 50 * TIME_S)], ids=["late", "hum"]
)
def test_a_blind_gauge_that_is_not_quiet_is_suspect(shown):
    results = shot(dummy=shown)
    assert "not-quiet" in codes_of(results.channels["dummy"])
    assert not {"p3", "p5", "plate"} & qualities(results).keys()


def test_what_the_blind_gauge_shows_during_a_wave_spoils_that_gauge():
    since_s = np.maximum(TIME_S - 7.2e-3, 0)
    results = shot(dummy=6 * np.sin(2 * np.pi * 3e3 * since_s) * np.exp(-since_s / 1e-3))
    assert qualities(results) == {"dummy": "suspect", "p5": "suspect"}
    assert "best_peak" in next(flag for flag in results.channels["p5"].flags if flag.code == "pickup").spoils


@pytest.mark.parametrize("start_s", [-3e-3, ZERO_S, 1e-3, 15e-3])
@pytest.mark.parametrize("height", [60, -25])
def test_a_wide_pulse_on_every_gauge_is_set_aside(start_s, height):
    results = shot(half_sine(height, start_s, 0.4e-3))
    assert_peaks_are_right(results)
    assert qualities(results)["dummy"] == "suspect"
    assert results.channels["p10"].quality == "good"
    assert results.channels["p10"].max == pytest.approx(max(height, 14.89), rel=0.01)


def test_a_pulse_before_time_zero_is_set_aside_without_a_blind_gauge():
    results = shot(half_sine(60, -3e-3, 0.4e-3), dummy=0 * TIME_S)
    assert_peaks_are_right(results)
    assert qualities(results) == {}


def test_a_dead_gauge_that_holds_only_a_pulse_from_before_time_zero_is_bad():
    assert qualities(shot(p5=friedlander(40, -4e-3, 3e-3))) == {"p5": "bad"}


def test_a_blind_gauge_that_sees_the_wave_does_not_cost_a_gauge_its_wave():
    wave = friedlander(43.23, 7.242e-3, 3.793e-3, 1.07)
    results = shot(dummy=wave, p5=wave + friedlander(25, 35e-3, 4e-3))
    assert holds(results.channels["p5"].results["best_peak"], 43.23)


@pytest.mark.parametrize(
    ("wire", "quality"),
    [
        (0 * TIME_S, "bad"),
        (step(ZERO_S) - step(0) + step(3e-3), "suspect"),
        (step(10e-3), "suspect"),
        (step(ZERO_S + 1.5e-3), "suspect"),
        (step(ZERO_S) + half_sine(12, -2e-3, 1e-5), "suspect"),
    ],
    ids=["dead", "two edges", "late", "a little late", "spike before"],
)
def test_without_one_clear_edge_there_is_no_time_of_arrival_and_the_gauges_stay_good(wire, quality):
    results = shot(wire=wire)
    assert qualities(results) == {"wire": quality}
    assert "time_of_arrival" in results.channels["p10"].absent


@pytest.mark.parametrize(
    "wire",
    [
        step(ZERO_S),
        step(ZERO_S) - step(ZERO_S + 1e-4),
        step(ZERO_S) * np.exp(-np.maximum(TIME_S - ZERO_S, 0) / 2e-3),
        step(ZERO_S) - step(ZERO_S + 4e-6) + step(ZERO_S + 8e-6),
    ],
    ids=["step", "pulse", "flash", "bounce"],
)
def test_any_one_edge_gives_time_zero(wire):
    results = shot(wire=wire)
    assert qualities(results) == {}
    assert_peaks_are_right(results)


@pytest.mark.parametrize(
    "added",
    [
        half_sine(8, 5e-3, 4e-6),
        half_sine(5, 0, 1e-5),
        1.4 * step(1e-3),
        half_sine(1, -3e-3, 1e-5),
        step(ZERO_S + 3e-4) - step(ZERO_S + 2e-4),
    ],
    ids=["late spike", "spike", "second step", "small spike before", "contact"],
)
def test_what_else_is_on_the_line_does_not_move_time_zero(added):
    results = shot(wire=step(ZERO_S) + added)
    assert qualities(results) == {}
    assert_peaks_are_right(results)


def test_the_interval_of_a_slow_edge_reaches_back_to_its_start():
    results = shot(wire=-5 * np.expm1(-np.maximum(TIME_S - ZERO_S, 0) / 1e-4))
    assert holds(results.channels["p5"].results["time_of_arrival"], 8.242e-3)


def test_a_monitor_is_good_with_any_trace_that_was_recorded_whole():
    assert qualities(shot(supply=12 + 40 * TIME_S + half_sine(1, 0, 1e-5))) == {}


def test_an_ailing_gauge_gets_the_curve_that_its_neighbours_imply():
    expected = shot(p5=0 * TIME_S).channels["p5"].expected
    assert expected.y.max() == pytest.approx(43.23, rel=0.03)
    assert expected.x[0] == pytest.approx(7.242e-3, abs=0.6e-3)
