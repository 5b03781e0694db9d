import numpy as np
import pytest

from daq_app.methods.common.registry import method_of
from tests.methods.offline_shot import codes_of, holds
from tests.methods.series_helpers import analyzed, combined, example

GAUGES = ("p4m", "p5m", "p7m", "p10m", "wall")


def ailing(kind):
    return "  seed: 1", f"  ailments: [{{kind: {kind}}}]\n  seed: 1"


def test_the_trial_recovers_its_scene_on_every_channel():
    results, truth = analyzed(example("blast-trial"))
    assert {channel.quality for channel in results.channels.values()} == {"good"}
    for name in GAUGES:
        found = results.channels[name].results
        assert holds(found["best_peak"], truth[f"{name}.peak"] / 1e3)
        assert holds(found["impulse"], truth[f"{name}.impulse"] / 1e3)
        assert holds(found["time_of_arrival"], truth[f"{name}.arrival"])
        assert holds(found["peak_from_speed"], found["predicted_peak"].value)
    assert holds(results.channels["plate"].results["best_peak"], truth["plate.peak"] / 9.80665)
    assert results.channels["plate"].results["arrival"].value > truth["p4m.arrival"]


def test_a_series_gives_verdicts_for_the_gauges_alone_and_keeps_the_conditioners_share():
    results, _ = combined(example("blast-trial"), 3)
    assert [name for name, one in results.channels.items() if one.fields.get("best_overlap")] == list(GAUGES)
    peak = results.channels["wall"].results["best_peak"]
    share = next(term.u for term in peak.budget if term.source == "conditioner") / peak.value
    assert share == pytest.approx(0.005, rel=0.01)
    assert not results.channels["dummy"].flags


def test_a_rehearsed_firing_spike_reaches_the_blind_gauge_and_not_the_wire():
    results, truth = analyzed(example("blast-trial", ailing("firing-spike, size: 0.8")))
    assert "not-quiet" in codes_of(results.channels["dummy"])
    assert results.channels["wire"].quality == "good"
    assert all(
        holds(results.channels[name].results["best_peak"], truth[f"{name}.peak"] / 1e3) for name in GAUGES
    )


def test_a_simulated_conditioner_clips_at_its_limit():
    results, _ = analyzed(example("blast-trial", ("10 V, low_pass", "2 V, low_pass")))
    assert results.channels["wall"].results["best_peak"].lower_bound


def test_a_simulated_time_constant_costs_what_the_formula_gives():
    changes = (
        ("time_constant: 0.5 s", "time_constant: 20 ms"),
        ("  equivalence", "  expected_duration: 4 ms\n  equivalence"),
    )
    plan = example("blast-trial", *changes, ("  seed: 1", "  scatter: 0\n  decay_coefficient: 1.77"))
    shot = method_of(plan).scene(plan).shot(1, np.random.default_rng(0))
    values = shot.bursts["p5m"][0].shape(np.arange(4000) * 1e-6)
    assert 1 - values.clip(0).sum() * 1e-6 / shot.truth["p5m.impulse"] == pytest.approx(0.118, abs=0.003)
