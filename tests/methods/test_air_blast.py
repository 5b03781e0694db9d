import numpy as np
import pytest

from daq_app.evaluation.shot import evaluate_file
from daq_app.methods.air_blast import METHOD
from daq_app.plan_files.examples import example_plan
from simulators.scene import Burst
from simulators.scenes.air_blast import BlastWave
from tests.acquisition.recording import record
from tests.methods.offline_shot import codes_of, holds, recorded, with_trace
from tests.methods.series_helpers import analyzed, combined, example, series_json, statuses

EXACT = (
    ("expanded: 2 %", "expanded: 0.01 %"),
    ("rate: 204.8 kS/s", "rate: 204.8 kS/s, uncertainty: {limit: 0.01 %}"),
)
RECORDERS = {
    "9234": (("PXIe-4497", "NI 9234"), ("204.8 kS/s", "51.2 kS/s"), ("4 mA", "2 mA")),
    "4497": (),
    "5160": (("PXIe-4497", "PXIe-5160"), ("204.8 kS/s", "2.5 MS/s"), ("excitation: 4 mA", "range: 2.5 V")),
}
WAVE = BlastWave(120e3, 4e-3, 1.77, 1e-3)


def assert_truth(channel, truth, name):
    peak, impulse = truth[f"{name}.peak"] / 1e3, truth[f"{name}.impulse"] / 1e3
    expected = {key: truth[f"{name}.{key}"] for key in ("positive_duration", "decay_coefficient")}
    for key, value in {"peak": peak, "corrected_peak": peak, "impulse": impulse, **expected}.items():
        assert holds(channel.results[key], value), (name, key)


def gauge(*bursts):
    return METHOD.analyze(recorded(example("air-blast"), {"p5m": bursts})).channels["p5m"]


def test_the_example_recovers_its_scene_through_the_recorder(tmp_path):
    run = record(example_plan("air-blast"), tmp_path)
    results, truth = evaluate_file(run.paths[0]).results, run.shots[0].truth
    for name, channel in results.channels.items():
        assert_truth(channel, truth, name)
    near, far = (results.channels[name].results["arrival"] for name in ("p5m", "p10m"))
    assert far.value - near.value == pytest.approx(truth["p10m.arrival"] - truth["p5m.arrival"], abs=far.U)
    assert [plot.title for plot in results.plots] == ["Peak against distance", "Impulse against distance"]


@pytest.mark.parametrize("recorder", RECORDERS)
@pytest.mark.parametrize("b", ["0.71", "1.77", "3.67"])
def test_the_intervals_hold_without_the_gauges_share(recorder, b):
    results, truth = analyzed(example("air-blast", *EXACT, *RECORDERS[recorder], ("1.77", b)))
    channel = results.channels["p5m"]
    assert_truth(channel, truth, "p5m")
    assert channel.results["corrected_peak"].value == pytest.approx(truth["p5m.peak"] / 1e3, rel=0.005)
    assert 0.06 * truth["p5m.positive_duration"] > channel.results["positive_duration"].U
    assert channel.plots[0].curves[0].y[-1] == pytest.approx(channel.results["impulse"].value, rel=1e-3)


def test_the_fit_sees_through_a_ringing_gauge():
    ringing = Burst(1e-3, 1e-3, lambda t: 40e3 * np.exp(-t / 60e-6) * np.sin(2 * np.pi * 60e3 * t))
    results = gauge(WAVE.burst(), ringing).results
    assert results["peak"].value > 135
    assert results["corrected_peak"].value == pytest.approx(120, rel=0.015)


def test_a_reflection_within_the_positive_phase_is_flagged():
    channel = gauge(WAVE.burst(), BlastWave(150e3, 4e-3, 1.77, 3.5e-3).burst())
    assert holds(channel.results["corrected_peak"], 120)
    assert {"reflection-in-window", "larger-pulse"} <= codes_of(channel)


def test_a_pressure_that_stays_up_has_no_positive_phase():
    channel = gauge(Burst(1e-3, 0.1, lambda t: 60e3 * (1 + np.exp(-t / 1e-3))))
    assert "does not return" in channel.absent["positive_duration"]
    assert "impulse" not in channel.results


def test_missing_samples_withhold_the_impulse():
    shot = recorded(example("air-blast"), {"p5m": (WAVE.burst(),)})
    gap = shot.signals["p5m"].index(4.5e-3), 10
    channel = METHOD.analyze(with_trace(shot, "p5m", gaps=(gap,))).channels["p5m"]
    assert "missing" in channel.absent["impulse"]


def test_a_series_of_shots_holds_the_mean_of_their_truths():
    results, truths = combined(example("air-blast"), 3)
    impulse = results.channels["p7m"].results["impulse"]
    assert holds(impulse, np.mean([truth["p7m.impulse"] for truth in truths]) / 1e3)
    assert impulse.n == 3


def test_a_typed_table(daq, tmp_path):
    table = "shot,p5m [kPa],p5m.impulse [kPa*ms]\n1,118,140\n2,120,144\n3,122,148\n"
    found = series_json(daq, tmp_path, example_plan("air-blast").read_text(encoding="utf-8"), table)
    results = found["channels"]["p5m"]["results"]
    assert (results["peak"]["value"], results["peak"]["s"]) == pytest.approx((120, 2))
    assert results["impulse"]["s"] / results["impulse"]["value"] == pytest.approx(4 / 144)


def test_the_checks_before_the_shot():
    assert list(statuses(example("air-blast"))) == ["reading"]
    assert statuses(example("air-blast", ("post: 60 ms", "post: 10 ms")))["record-length"] == "warning"
    assert statuses(example("air-blast", ("duration: 4 ms", "duration: 30 ms")))["droop"] == "warning"
    assert list(statuses(example("air-blast", ("expected_duration: 4 ms", "")))) == ["duration"]
