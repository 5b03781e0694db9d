import json
import warnings

import numpy as np
import pytest

from daq_app.evaluation.shot import evaluate_file
from daq_app.methods.mechanical_shock import METHOD
from daq_app.plan_files.examples import example_plan
from daq_app.storage.records import open_record
from simulators.scene import Burst
from simulators.scenes.pulse import HalfSine
from tests.acquisition.recording import record
from tests.methods.offline_shot import codes_of, holds, recorded, with_trace
from tests.methods.series_helpers import analyzed, combined, example, series_json, statuses

G = 9.80665
KIND = "mechanical-shock"
HALF_SINE_OF_1_MS = {100: 0.3691, 500: 1.4626, 1000: 1.6238, 2000: 1.2124, 5000: 1.0430}  # maximax by Hz
PULSE = HalfSine(500 * G, 1e-3).burst()
UNSOUND = {"zero-shift", "velocity-ramp"}


def table_of(*bursts):
    return METHOD.analyze(recorded(example(KIND), {"table": bursts})).channels["table"]


def test_the_example_recovers_its_scene_through_the_recorder(tmp_path):
    run = record(example_plan(KIND), tmp_path)
    results, truth = evaluate_file(run.paths[0]).results, run.shots[0].truth
    for name, channel in results.channels.items():
        peak = truth[f"{name}.peak"] / G
        assert holds(channel.results["peak"], peak)
        assert holds(channel.results["zero_shift"], 0)
        assert channel.results["velocity_change"].value == pytest.approx(
            truth[f"{name}.velocity_change"], 2e-3
        )
        for hz, gain in HALF_SINE_OF_1_MS.items():
            assert channel.results[f"srs_{hz}_hz"].value == pytest.approx(gain * peak, rel=0.005)
        assert channel.results["srs_peak_frequency"].value == pytest.approx(820, rel=0.06)
        assert not codes_of(channel) & UNSOUND
        assert (channel.plots[0].log_x, channel.plots[0].log_y) == (True, True)


@pytest.mark.parametrize(
    ("shift", "flags"), [("2 %", UNSOUND), ("-0.3 %", {"velocity-ramp"}), ("0.02 %", set())]
)
def test_a_shifted_zero_is_measured_and_flagged_by_its_size(shift, flags):
    results, truth = analyzed(example(KIND, ("# zero_shift: 2 %", f"zero_shift: {shift}")))
    channel = results.channels["table"]
    assert holds(channel.results["zero_shift"], truth["table.zero_shift"] / G)
    assert codes_of(channel) & UNSOUND == flags


def test_ringing_that_outlasts_the_record_is_no_zero_shift():
    ringing = Burst(1e-3, 0.2, lambda t: 200 * G * np.exp(-t / 0.1) * np.sin(2 * np.pi * 333 * t))
    assert not codes_of(table_of(PULSE, ringing)) & UNSOUND


def test_a_clipped_shock_has_only_lower_bounds():
    channel = table_of(HalfSine(8000 * G, 1e-3).burst())
    assert channel.quality == "bad"
    assert channel.results["srs_peak"].lower_bound
    assert channel.results["velocity_change"].lower_bound


def test_missing_samples_withhold_the_spectrum():
    shot = with_trace(recorded(example(KIND), {"table": (PULSE,)}), "table", gaps=((4000, 10),))
    channels = METHOD.analyze(shot).channels
    assert "missing" in channels["table"].absent["srs_peak"]
    assert "No pulse" in channels["item"].absent["srs_peak"]


def test_the_spectrum_stops_at_a_tenth_of_the_rate():
    plan = example(KIND, ("highest: 5 kHz", "highest: 20 kHz"))
    assert 4800 < max(analyzed(plan)[0].channels["table"].fields["srs"]["frequencies_hz"]) <= 5120
    assert statuses(plan)["spectrum"] == "warning"


def test_the_checks_before_the_shot():
    assert statuses(example(KIND)) == {"spectrum": "go", "reading": "go"}
    assert statuses(example(KIND, ("duration: 1 ms", "duration: 0.1 ms")))["rate"] == "warning"
    assert statuses(example(KIND, ("lowest: 20 Hz", "lowest: 2 Hz")))["record-length"] == "warning"


def test_a_series_plots_the_mean_spectrum():
    results, truths = combined(example(KIND), 3)
    curve = results.plots[0].curves[0]
    peak = np.mean([truth["table.peak"] for truth in truths]) / G
    assert curve.y[list(curve.x).index(1000)] == pytest.approx(1.6238 * peak, rel=0.005)


def test_a_typed_table(daq, tmp_path):
    table = "shot,table [g],table.velocity_change [m/s]\n1,490,3.0\n2,500,3.1\n3,510,3.2\n"
    found = series_json(daq, tmp_path, example_plan(KIND).read_text(encoding="utf-8"), table)
    change = found["channels"]["table"]["results"]["velocity_change"]
    assert (change["value"], change["s"]) == pytest.approx((3.1, 0.1))


@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [("droptower_test014.lvm", None), ("ptb_shock_input.txt", 1e7), ("ptb_shock_output.txt", 1e7)],
)
def test_real_shocks_agree_with_endaq(daq, recordings, tmp_path, name, rate_hz):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its own dependencies' deprecations
        import pandas
        from endaq.calc.shock import shock_spectrum
    plan = tmp_path / "plan.yaml"
    plan.write_text("method: {kind: mechanical-shock, per_octave: 3}", encoding="utf-8")
    outcome = daq(
        "analyze", recordings / name, "--plan", plan, "--json", *(["--rate", rate_hz] * bool(rate_hz))
    )
    channels = json.loads(outcome.stdout)["channels"]
    traces = [trace for trace in open_record(recordings / name, rate_hz).traces if len(trace.samples) > 1000]
    assert traces
    for trace in traces:
        ours, baseline = channels[trace.name]["srs"], channels[trace.name]["results"]["baseline"]["value"]
        frame = pandas.DataFrame(trace.values() - baseline, np.arange(len(trace.samples)) / trace.rate_hz)
        theirs = shock_spectrum(frame, ours["frequencies_hz"], damp=0.05, max_time=None, two_sided=True)
        assert ours["positive"] == pytest.approx(theirs.pos[0].to_numpy(), rel=1e-3)
        assert ours["negative"] == pytest.approx(theirs.neg[0].to_numpy(), rel=1e-3)
        assert ours["maximax"] == pytest.approx(np.maximum(theirs.pos[0], theirs.neg[0]).to_numpy(), rel=1e-3)


@pytest.mark.parametrize("frequency_hz", [800, 3000])
def test_the_velocity_change_is_that_of_the_whole_shock_however_it_rings(frequency_hz):
    """A board on the table: the ringing has larger lobes than the pulse, and adds no velocity."""
    turn, fade_s = 2 * np.pi * frequency_hz, 4e-3

    def ringing(t):  # the derivative of a swing in velocity that starts and ends at zero
        swing = np.exp(-t / fade_s) - np.exp(-4 * t / fade_s)
        slope = (4 * np.exp(-4 * t / fade_s) - np.exp(-t / fade_s)) / fade_s
        return 1500 * G * (swing * np.cos(turn * t) + slope * np.sin(turn * t) / turn)

    channel = table_of(PULSE, Burst(0.5e-3, 10 * fade_s, ringing))
    assert channel.results["velocity_change"].value == pytest.approx(2 / np.pi * 500 * G * 1e-3, rel=0.02)
    assert channel.quality == "good"


def test_a_slow_start_counts_in_the_velocity_change_and_a_later_bounce_does_not():
    toe = Burst(0.0, 6e-3, lambda t: 10 * G * (t / 6e-3) ** 2)
    pulse, bounce = HalfSine(500 * G, 1e-3, 6e-3).burst(), HalfSine(150 * G, 1e-3, 40e-3).burst()
    true_m_s = 10 * G * 6e-3 / 3 + 2 / np.pi * 500 * G * 1e-3
    assert table_of(toe, pulse, bounce).results["velocity_change"].value == pytest.approx(true_m_s, rel=0.005)
