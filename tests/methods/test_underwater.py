import math
from dataclasses import replace

import numpy as np
import pytest

from daq_app.analysis.water import density, wilson_sound_speed
from daq_app.evaluation.shot import evaluate_file
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.prediction_verdict import per_cent_above
from daq_app.methods.underwater import METHOD
from daq_app.methods.underwater.prediction import Prediction
from daq_app.uncertainty.measurement import Measurement
from simulators.scene import Burst
from simulators.scenes.pulse import HalfSine
from simulators.scenes.underwater import ShockFront
from tests.acquisition.recording import record
from tests.methods.offline_shot import codes_of, holds, offline_shot, plan_of, recorded, with_trace

PLAN = """
devices:
  r: {model: NI 9234, resource: r1, rate: 51.2 kS/s, uncertainty: {standard: 0.01 %}}
sensors:
  P: {sensitivity: 0.073 mV/kPa, rise_time: 1.5 us, uncertainty: {standard: 0.01 %}}
channels:
  p: {input: 0, sensor: P, range: 5 V, unit: MPa, distance: 2 m}
trigger: {channel: p, level: 2 MPa, pre: 3 ms, post: 12 ms}
method: {kind: underwater, mass: 1 kg, water: {temperature: 20 degC, salinity: 0, depth: 5 m}}
"""
RECORDERS = {
    "9234": (),
    "4497": (("NI 9234", "PXIe-4497"), ("51.2 kS/s", "204.8 kS/s")),
    "5160": (("NI 9234", "PXIe-5160"), ("51.2 kS/s", "12.5 MS/s")),
}
PEAK, DECAY_S, ARRIVAL_S = 24.0, 100e-6, 1e-3
each_recorder = pytest.mark.parametrize("recorder", RECORDERS)


def front(peak=PEAK, after_s=0.0, **shape):
    return ShockFront(peak * 1e6, DECAY_S, **shape).burst(ARRIVAL_S + after_s)


def shot_of(recorder, *bursts, changes=()):
    return recorded(plan_of(PLAN, *RECORDERS[recorder], *changes), {"p": bursts})


def gauge(recorder, *bursts, changes=()):
    return METHOD.analyze(shot_of(recorder, *bursts, changes=changes)).channels["p"]


def marked(channel, label):
    return [mark.time_s for mark in channel.marks if mark.label == label]


@pytest.mark.parametrize(("water", "speed"), [((20, 0), 1481.24), ((15, 35), 1506.72), ((10, 35), 1489.88)])
def test_wilsons_sound_speed(water, speed):
    assert wilson_sound_speed(*water, 5) == pytest.approx(speed, abs=0.006)


@pytest.mark.parametrize("typed", ["34.5", "34.5 ‰", "34.5 PSU", "'34,5 ppt'"])
def test_salinity_may_carry_its_unit(typed):
    assert plan_of(PLAN, ("salinity: 0", f"salinity: {typed}")).method.water.salinity == 34.5


def test_the_density_of_fresh_and_of_sea_water():
    assert (density(20, 0), density(15, 35)) == pytest.approx((998.2, 1026.0), rel=1e-3)


def test_similitude_for_a_kilogram_at_2_m():
    prediction = Prediction(plan_of(PLAN, ("mass: 1 kg", "mass: {value: 1000 g, standard: 1000 g}")))
    assert prediction.decay_s("p") == pytest.approx(98.5e-6, abs=0.05e-6)
    assert prediction.bubble_period_s() == pytest.approx(2.11 / 15 ** (5 / 6))
    assert prediction.peak("p", "MPa").u == pytest.approx(9.018, abs=5e-4)
    by_distance = Prediction(
        plan_of(PLAN, ("mass: 1 kg", "mass: 1 kg, distance_uncertainty: {standard: 1 m}"))
    )
    assert by_distance.peak("p", "MPa").budget[0].u == pytest.approx(-13.527, abs=5e-4)


def test_a_plan_may_give_other_constants():
    plan = plan_of(PLAN, ("mass: 1 kg", "mass: 8 kg, similitude: {K: 60 MPa, A: 1.2}"), ("2 m", "4 m"))
    assert METHOD.expected_peak(plan, "p") == pytest.approx(60 * 0.5**1.2)


@pytest.mark.parametrize(
    ("distance", "peaks", "differences"),
    [
        ("2 m", (19.52, 23.09, 24.06), (-18.5, -3.6, 0.5)),
        ("4 m", (8.68, 11.20, 10.38), (-20.7, 2.4, -5.1)),
        ("6 m", (6.27, 6.85, 6.79), (-9.4, -1.0, -1.9)),
    ],
)
def test_the_published_differences_of_three_recorders(distance, peaks, differences):
    prediction = Prediction(plan_of(PLAN, ("2 m", distance)))
    predicted = prediction.peak("p", "MPa")
    found = [per_cent_above(Measurement(peak, "MPa"), predicted, prediction.plan).value for peak in peaks]
    assert found == pytest.approx(differences, abs=0.06)


@each_recorder
def test_every_result_of_an_exponential_front_holds_its_truth(recorder):
    channel = gauge(recorder, front())
    truth = {
        "corrected_peak": PEAK,
        "decay_time": DECAY_S,
        "impulse": PEAK * DECAY_S * (1 - math.exp(-5)),
        "energy_flux": (PEAK * 1e6) ** 2 * DECAY_S / 2 / (998.2 * 1481.24),
    }
    for name, value in truth.items():
        assert holds(channel.results[name], value), name
        assert 0.04 * value > channel.results[name].U, name
    assert channel.results["corrected_peak"].value == pytest.approx(PEAK, rel=0.005)
    assert holds(channel.results["peak"], PEAK)
    assert channel.fields["window"]["decay_times"] == 5


@pytest.mark.parametrize("share", [0.1, 0.2])
@pytest.mark.parametrize("recorder", ["9234", "4497"])
def test_a_slow_tail_does_not_move_the_corrected_peak(recorder, share):
    assert gauge(recorder, front(tail_share=share)).results["corrected_peak"].value == pytest.approx(
        PEAK, 0.01
    )


def test_a_slow_recorders_peak_gets_a_bandwidth_term():
    peak = gauge("9234", front()).results["peak"]
    assert peak.value < 0.94 * PEAK
    assert max(peak.budget, key=lambda term: term.contribution).source == "bandwidth"


def test_the_fit_takes_out_the_bias_of_the_highest_noisy_sample():
    results = gauge("5160", front(4.0), changes=[("2 m", "8 m")]).results
    assert results["peak"].value > 4.2
    assert results["corrected_peak"].value == pytest.approx(4, rel=0.015)
    assert holds(results["slope"], 4 / (1.5e-6 / 0.59))
    assert results["slope"].value > results["slope"].U


@each_recorder
@pytest.mark.parametrize("sign", [1, -1])
def test_the_peak_is_the_incident_fronts_though_a_reflection_is_larger(recorder, sign):
    channel = gauge(recorder, front(), front(sign * 50, 2e-3))
    assert holds(channel.results["corrected_peak"], PEAK)
    assert marked(channel, "reflection") == pytest.approx([3e-3], abs=20e-6)
    assert "larger-pulse" in codes_of(channel)
    assert "reflection-in-window" not in codes_of(channel)


@each_recorder
def test_a_reflection_within_the_window_is_flagged_until_the_window_is_shortened(recorder):
    bursts = front(), front(30, 400e-6)
    channel = gauge(recorder, *bursts)
    assert "reflection-in-window" in codes_of(channel)
    assert holds(channel.results["corrected_peak"], PEAK)
    shorter = gauge(recorder, *bursts, changes=[("mass: 1 kg", "mass: 1 kg, impulse_decays: 3")])
    assert "reflection-in-window" not in codes_of(shorter)
    assert shorter.results["impulse"].value == pytest.approx(PEAK * DECAY_S * (1 - math.exp(-3)), rel=0.02)


def test_a_reflection_on_the_heels_of_the_front_leaves_its_peak_alone():
    channel = gauge("5160", front(), front(30, 60e-6))
    assert holds(channel.results["peak"], PEAK)
    assert channel.results["corrected_peak"].value == pytest.approx(PEAK, rel=0.02)
    assert "decay_time" in channel.absent


def test_a_spike_from_the_firing_line_is_not_the_front():
    spike = Burst(0.0, 3e-6, lambda t: np.full_like(t, 40e6))
    assert holds(gauge("5160", spike, front()).results["corrected_peak"], PEAK)


@pytest.mark.parametrize("share", ["4 %", "200 %"])
def test_the_bubble_period_is_found_and_the_bubble_pulse_is_not_the_peak(share):
    plan = plan_of(PLAN + f"simulation: {{bubble: {share}}}", ("post: 12 ms", "post: 300 ms"))
    shot, truth = offline_shot(plan)
    channel = METHOD.analyze(shot).channels["p"]
    assert holds(channel.results["corrected_peak"], truth["p.peak"] / 1e6)
    assert holds(channel.results["bubble_period"], truth["bubble_period"])
    assert len(marked(channel, "bubble pulse")) == 1


def test_a_gauge_wired_the_other_way_round_is_compared_by_size():
    results = gauge("9234", front(-PEAK)).results
    assert holds(results["corrected_peak"], -PEAK)
    assert abs(results["corrected_difference"].value) < 1
    assert results["impulse"].value < 0 < results["energy_flux"].value


def test_the_droop_of_ac_coupling_is_put_back():
    impulse = gauge("5160", front(), changes=[("input: 0", "input: 0, coupling: ac")]).results["impulse"]
    assert impulse.value == pytest.approx(PEAK * DECAY_S * (1 - math.exp(-5)), rel=0.005)


@each_recorder
def test_a_clipped_front_has_only_lower_bounds(recorder):
    channel = gauge(recorder, front(200))
    assert "clips" in channel.absent["corrected_peak"]
    assert all(channel.results[name].lower_bound for name in ("peak", "impulse", "energy_flux", "difference"))
    assert "decay_time" in channel.absent


@each_recorder
def test_a_gap_in_the_decay_withholds_the_corrected_peak(recorder):
    shot = shot_of(recorder, front())
    gap = shot.signals["p"].index(ARRIVAL_S + DECAY_S), 2
    channel = METHOD.analyze(with_trace(shot, "p", gaps=(gap,))).channels["p"]
    assert "missing" in channel.absent["corrected_peak"]
    assert "missing" in channel.absent["impulse"]


@each_recorder
def test_what_is_no_shock_front_gets_no_corrected_peak(recorder):
    channel = gauge(recorder, HalfSine(24e6, 1e-3, ARRIVAL_S).burst())
    assert "too slowly" in channel.absent["corrected_peak"]
    assert holds(channel.results["peak"], 24)


@each_recorder
def test_a_poor_fit_is_withheld(recorder):
    swinging = Burst(ARRIVAL_S, 1e-3, lambda t: -2e6 * np.sin(2 * np.pi * 15e3 * t) * np.exp(-t / 3e-4))
    assert gauge(recorder, front(), swinging).absent["corrected_peak"]


def test_a_slow_record_from_an_unnamed_recorder_is_not_fitted():
    shot = shot_of("9234", front())
    unnamed = ShotSignals(shot.plan, {"p": replace(shot.signals["p"], device=None)})
    assert "Name the recorder" in METHOD.analyze(unnamed).channels["p"].absent["corrected_peak"]


@each_recorder
def test_a_record_cut_short_anywhere_gives_a_result_or_a_reason(recorder):
    shot = shot_of(recorder, front())
    signal = shot.signals["p"]
    at = signal.index(ARRIVAL_S)
    ends = [
        (0, 0),
        (0, 3),
        (0, at - 50),
        (0, at + 1),
        (0, at + 4),
        (0, signal.index(ARRIVAL_S + 2 * DECAY_S)),
    ]
    for first, stop in [*ends, (at - 3, None), (at + 2, None)]:
        channel = METHOD.analyze(with_trace(shot, "p", samples=signal.trace.samples[first:stop])).channels[
            "p"
        ]
        for name in ("peak", "corrected_peak", "decay_time", "impulse", "energy_flux"):
            assert (name in channel.results) != (name in channel.absent), (first, stop, name)
        if "corrected_peak" in channel.results:
            assert holds(channel.results["corrected_peak"], PEAK)


@pytest.fixture(scope="module")
def three_recorders(cases):
    return (cases / "three-recorders.yaml").read_text(encoding="utf-8").replace("post: 95 ms", "post: 8 ms")


def test_three_recorders_agree_once_corrected_and_the_times_match_the_sound_speed(three_recorders, tmp_path):
    run = record(three_recorders, tmp_path / "shots")
    results, truth = evaluate_file(run.paths[0]).results, run.shots[0].truth
    for name, channel in results.channels.items():
        assert holds(channel.results["peak"], truth[f"{name}.peak"] / 1e6)
        assert channel.results["corrected_peak"].value == pytest.approx(truth[f"{name}.peak"] / 1e6, rel=0.01)
        assert holds(channel.results["decay_time"], truth[f"{name}.decay_time"])
        assert not codes_of(channel) & {"travel-time", "recorders-disagree", "reflection-in-window"}
        if not name.startswith("p2m"):
            assert holds(channel.results["travel_time"], 2 / 1506.72)
    assert results.results["sound_speed"].value == pytest.approx(1506.72, abs=0.005)
    difference = results.channels["p2m_9234"].results["recorder_difference"]
    assert abs(difference.value) < 1
    assert all(term.contribution < 0.02 for term in difference.budget if term.source.startswith("sensor"))


def test_a_wrong_distance_and_a_wrong_gain_are_flagged(three_recorders):
    shot, _ = offline_shot(plan_of(three_recorders))
    misplaced = plan_of(three_recorders, ("distance: 6 m", "distance: 7.5 m"))
    signals = {name: replace(one, channel=misplaced.channels[name]) for name, one in shot.signals.items()}
    signals["p2m_4497"] = replace(signals["p2m_4497"], gain=1.1 / 0.073)
    channels = METHOD.analyze(ShotSignals(misplaced, signals)).channels
    assert "travel-time" in codes_of(channels["p6m_5160"])
    assert "recorders-disagree" in codes_of(channels["p2m_4497"])


def test_a_time_across_devices_carries_their_alignment(three_recorders):
    shot, _ = offline_shot(plan_of(three_recorders))
    signals = {name: shot.signals[name] for name in ("p2m_5160", "p4m_9234", "p6m_9234")}
    signals |= {name: replace(signals[name], alignment_s=1e-3) for name in ("p4m_9234", "p6m_9234")}
    channels = METHOD.analyze(ShotSignals(shot.plan, signals)).channels
    assert channels["p4m_9234"].results["travel_time"].u == pytest.approx(1e-3, rel=0.01)
    assert channels["p6m_9234"].results["travel_time"].u < 20e-6


def messages(*changes):
    return {check.topic: check.message for check in METHOD.checks(plan_of(PLAN, *changes))}


def test_the_check_says_how_low_a_channel_will_read():
    assert "7 to 20 % low" in messages()["reading"]
    assert "less than 1 % low" in messages(*RECORDERS["5160"])["reading"]
    assert list(messages(("mass: 1 kg, ", ""))) == ["prediction"]


def test_the_check_warns_of_the_bubble_pulse_until_it_cannot_trigger():
    assert "hold_off" in messages()["bubble"]
    assert "bubble" not in messages(("post: 12 ms", "post: 12 ms, hold_off: 330 ms"))
    assert "bubble" not in messages(("level: 2 MPa", "level: 10 MPa"))


def test_the_check_warns_of_a_short_record_and_of_the_surface():
    assert not {"record-length", "reflection"} & set(messages())
    assert "trigger.post" in messages(("post: 12 ms", "post: 0.3 ms"))["record-length"]
    assert "surface" in messages(("depth: 5 m", "depth: 0.5 m"))["reflection"]
