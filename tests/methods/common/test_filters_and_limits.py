import numpy as np
import pytest
from scipy import signal

from daq_app.methods.common.conformity import judged
from daq_app.plan.channel_settings import ResultLimit
from daq_app.uncertainty.measurement import Measurement
from tests.methods.made_records import TIME_S, friedlander, half_sine, results_of
from tests.methods.offline_shot import codes_of

PLAN = """
sensors: {A1: {sensitivity: 1 V/g, uncertainty: {expanded: 2 %, k: 2}}}
channels:
  a: {sensor: A1, KEYS}
"""
SLOW_S = np.arange(-2_560, 5_120) / 51_200


def channel_of(values, keys, *changes, **more):
    return results_of(PLAN, {"a": values}, ("KEYS", keys), *changes, **more).channels["a"]


@pytest.mark.parametrize(("name", "kept"), [("CFC 1000", 0.905), ("cfc180", 0.257)])
def test_a_cfc_filter_keeps_what_the_standard_gives(name, kept):
    channel = channel_of(half_sine(100, 1e-3, 0.5e-3, SLOW_S), f"filter: {name}", time_s=SLOW_S)
    assert channel.results["best_peak"].value == pytest.approx(100 * kept, abs=0.15)
    assert channel.results["peak_time"].value == pytest.approx(1.25e-3, abs=2e-5)
    assert channel.max == pytest.approx(100, abs=0.2)
    assert channel.fields["filter"] == name.upper().replace("C1", "C 1")
    assert (channel.quality, "filtered" in codes_of(channel)) == ("good", True)


@pytest.mark.parametrize("kind", ["bessel", "butterworth"])
def test_a_filter_passes_a_pulse_as_the_analog_filter_does(kind):
    design = (
        signal.bessel(6, 2e4 * np.pi, analog=True, norm="mag")
        if kind == "bessel"
        else signal.butter(6, 2e4 * np.pi, analog=True)
    )
    fine_s = np.arange(1500) * 4e-7
    wanted = signal.lsim(design, half_sine(100, 0, 8e-5, fine_s), fine_s)[1].max()
    channel = channel_of(half_sine(100, 1e-3, 8e-5), f"filter: {{{kind}: 10 kHz, poles: 6}}")
    assert channel.results["peak"].value == pytest.approx(wanted, rel=0.002)
    assert channel.results["peak_time"].value == pytest.approx(1.04e-3, abs=1e-5)


def test_a_filtered_blast_is_good_and_its_peak_is_not_corrected_back():
    changes = ("1 V/g", "1 V/kPa"), ("channels:", "method: air-blast\nchannels:")
    channel = channel_of(friedlander(100, 1e-3, 2e-3), "filter: {bessel: 5 kHz, poles: 6}", *changes)
    assert channel.fields["best_peak_from"] == "peak"
    assert 85 < channel.results["best_peak"].value < 95
    assert channel.quality == "good"


def test_a_filter_does_not_hide_clipping():
    values = np.minimum(half_sine(100, 1e-3, 0.5e-3), 70)
    assert channel_of(values, "filter: CFC 180", noise=0).results["peak"].lower_bound


def test_a_recording_that_is_too_slow_for_its_filter_says_so():
    channel = channel_of(half_sine(100, 1e-3, 5e-3, SLOW_S), "filter: {bessel: 40 kHz}", time_s=SLOW_S)
    assert (channel.quality, "not-filtered" in codes_of(channel), "filter" in channel.fields) == (
        "suspect",
        True,
        False,
    )


@pytest.mark.parametrize(
    ("value", "verdict"), [(57, "pass"), (59, "undecided"), (61, "undecided"), (63, "fail")]
)
def test_a_limit_is_met_only_with_the_interval(value, verdict):
    assert judged(Measurement(value, "g", 1.0, 2.0), ResultLimit(max="60 g")) == verdict
    assert judged(Measurement(120 - value, "g", 1.0, 2.0), ResultLimit(min="60 g")) == verdict


@pytest.mark.parametrize(
    ("peak", "limits", "verdict"),
    [
        (50, "{best_peak: {max: 60 g}}", "pass"),
        (-70, "{best_peak: {max: 60 g}}", "fail"),
        (-70, "{best_peak: {min: -80 g, max: 60 g}}", "pass"),
        (50, "{best_peak: {max: 490 m/s^2}}", "undecided"),
        (50, "{best_peak: {max: 60 g}, width: {min: 4 ms}}", "fail"),
        (1e-9, "{best_peak: {max: 60 g}}", "undecided"),
    ],
)
def test_the_channel_and_the_shot_get_the_worst_verdict(peak, limits, verdict):
    values = half_sine(peak, 1e-3, 3e-3) + 1e-3 * np.random.default_rng(1).standard_normal(len(TIME_S))
    results = results_of(PLAN, {"a": values}, ("KEYS", f"limits: {limits}"))
    assert results.fields["conformity"] == results.channels["a"].fields["conformity"] == verdict


@pytest.mark.parametrize(("most", "verdict"), [(60, "fail"), (80, "undecided")])
def test_a_clipped_peak_can_fail_but_never_pass(most, verdict):
    values = np.minimum(half_sine(100, 1e-3, 3e-3), 70)
    assert (
        channel_of(values, f"limits: {{best_peak: {{max: {most} g}}}}", noise=0).fields["conformity"]
        == verdict
    )


def test_a_peak_with_no_interval_is_not_passed():
    unknown = (", uncertainty: {expanded: 2 %, k: 2}", "")
    channel = channel_of(half_sine(10, 1e-3, 3e-3), "limits: {peak: {max: 60 g}}", unknown)
    assert channel.fields["conformity"] == "undecided"


def test_a_monitor_stays_good_but_its_spoiled_peak_is_not_passed():
    values = half_sine(10, 20e-3, 3e-3) + 40 * TIME_S
    channel = channel_of(values, "role: monitor, limits: {peak: {max: 60 g}}")
    assert (channel.quality, "drift" in codes_of(channel)) == ("good", True)
    assert channel.fields["conformity"] == "undecided"
