import math

import numpy as np
import pytest
import yaml
from scipy import signal

from daq_app.methods.common.registry import method_of
from tests.methods.made_records import RATE_HZ, TIME_S, drooped, friedlander, half_sine, results_of
from tests.methods.offline_shot import codes_of, holds, plan_of
from tests.methods.series_helpers import combined, example

PLAN = """
sensors:
  Q1: {sensitivity: 2.5 pC/psi, uncertainty: {expanded: 2 %, k: 2}}
  S1: {sensitivity: 2 mV/V/bar, uncertainty: {standard: 1 %}}
  B1: {sensitivity: 14.5 mV/kPa, uncertainty: {standard: 0.1 %}}
conditioners:
  charge: {gain: 20 mV/pC, uncertainty: {standard: 0.5 %}}
  bridge: {gain: 100, supply: 10 V}
  icp: {gain: 1}
channels:
  a: {sensor: B1, conditioner: icp}
"""
BLAST = ("channels:", "method: air-blast\nchannels:")
VOLT = half_sine(1.0, 1e-3, 5e-3)
WAVE_V = friedlander(120 * 0.0145, 1e-3, 4e-3)
IMPULSE = 120 * 4e-3 * (1 / 1.77 - (1 - math.exp(-1.77)) / 1.77**2)


def channel_of(values, *changes, **more):
    return results_of(PLAN, {"a": values}, *changes, **more).channels["a"]


def shares(measurement):
    return {term.source: 100 * term.contribution / abs(measurement.value) for term in measurement.budget}


def test_a_charge_gauge_is_read_through_its_amplifier():
    peak = channel_of(VOLT, ("B1, conditioner: icp", "Q1, conditioner: charge"), noise=1e-7).results["peak"]
    assert (peak.value, peak.unit) == (pytest.approx(20, rel=1e-5), "psi")
    assert 100 * peak.u / peak.value == pytest.approx(1.118, abs=0.001)
    assert next(term for term in peak.budget if term.source == "conditioner").shared


@pytest.mark.parametrize(
    "written", ["2 mV/V/bar", "2 (mV/V)/bar", "2 mV/(V·bar)", "20 µV/V/kPa", "2 mV / V / bar"]
)
def test_a_bridge_is_read_through_its_supply_and_gain(written):
    changes = ("B1, conditioner: icp", "S1, conditioner: bridge, unit: bar"), ("2 mV/V/bar", written)
    supply = ("supply: 10 V", "supply: {value: 10 V, standard: 20 mV}")
    peak = channel_of(VOLT, *changes, supply, noise=1e-7).results["peak"]
    assert peak.value == pytest.approx(0.5, rel=1e-5)
    assert shares(peak)["supply"] == pytest.approx(0.2)


@pytest.mark.parametrize("gain", ["10", "20 dB", "x10", "10x", "10 V/V", "10,0", "1000 %"])
def test_a_gain_may_be_written_as_people_do(gain):
    peak = channel_of(VOLT, ("{gain: 1}", f"{{gain: {gain}}}")).results["peak"]
    assert peak.value == pytest.approx(1 / 0.145, rel=1e-3)


def test_each_conditioner_of_a_list_multiplies_and_the_lowest_limit_holds():
    stages = ("{gain: 1}", "{gain: 2, output_limit: 1 V}\n  second: {gain: 5, output_limit: 10 V}")
    both = ("conditioner: icp", "conditioner: [icp, second]")
    assert channel_of(4 * VOLT, stages, both).results["peak"].value == pytest.approx(4 / 0.145, rel=1e-3)
    clipped = channel_of(np.minimum(6 * VOLT, 5), stages, both)
    assert clipped.results["peak"].lower_bound
    assert "output limit of icp" in clipped.flags[0].reason


def test_a_recording_in_the_measured_unit_is_not_scaled_again():
    changes = ("B1, conditioner: icp", "Q1, conditioner: charge")
    assert channel_of(7 * VOLT, changes, unit="psi").results["peak"].value == pytest.approx(7, rel=1e-3)


def test_a_shot_from_before_bridges_were_known_opens_and_says_that_it_is_wrong():
    text = "sensors: {S1: {sensitivity: 2 mV/V/bar}}\nchannels: {a: {sensor: S1}}"
    channel = results_of(text, {"a": VOLT}).channels["a"]
    assert (channel.quality, "supply-unknown" in codes_of(channel)) == ("bad", True)


@pytest.mark.parametrize("constants_ms", [(20,), (40,), (400,), (30, 50), (8,)])
def test_a_stated_time_constant_is_put_back(constants_ms):
    values, changes = WAVE_V, [BLAST, ("14.5 mV/kPa", f"14.5 mV/kPa, time_constant: {constants_ms[0]} ms")]
    changes += [("{gain: 1}", f"{{time_constant: {one} ms}}") for one in constants_ms[1:]]
    for one in constants_ms:
        values = drooped(values, one / 1e3)
    channel = channel_of(values, *changes)
    assert channel.results["impulse"].value == pytest.approx(IMPULSE, rel=0.003)
    assert channel.results["positive_duration"].value == pytest.approx(4e-3, rel=0.003)
    assert "time constant" in shares(channel.results["impulse"]).keys() & shares(
        channel.results["positive_duration"]
    )
    assert channel.quality == "good"
    assert channel.min == pytest.approx(values.min() / 0.0145, abs=0.1)


def test_the_interval_holds_if_the_time_constant_is_a_sixth_longer_than_stated():
    channel = channel_of(drooped(WAVE_V, 0.0233), BLAST, ("{gain: 1}", "{time_constant: 20 ms}"))
    assert holds(channel.results["impulse"], IMPULSE)
    assert holds(channel.results["positive_duration"], 4e-3)


def test_the_droop_of_any_pulse_is_put_back():
    channel = channel_of(drooped(VOLT, 0.02), ("{gain: 1}", "{time_constant: 20 ms}"))
    assert channel.results["peak"].value == pytest.approx(1 / 0.0145, rel=0.002)
    assert channel.results["impulse"].value == pytest.approx(2 / math.pi * 5e-3 / 0.0145, rel=0.003)


def test_clipping_shows_through_a_droop_that_was_put_back():
    values = np.minimum(drooped(WAVE_V, 0.02), 1.2)
    channel = channel_of(values, BLAST, ("{gain: 1}", "{time_constant: 20 ms, output_limit: 1.2 V}"))
    assert channel.results["best_peak"].lower_bound


@pytest.mark.parametrize("corner_hz", [3e3, 10e3, 50e3])
@pytest.mark.parametrize(("design", "poles"), [("butter", 1), ("butter", 4), ("bessel", 6)])
def test_the_fit_sees_through_a_stated_low_pass(corner_hz, design, poles):
    more = {"norm": "mag"} if design == "bessel" else {}
    sections = getattr(signal, design)(poles, corner_hz, fs=RATE_HZ, output="sos", **more)
    channel = channel_of(
        signal.sosfilt(sections, WAVE_V), BLAST, ("{gain: 1}", f"{{low_pass: {corner_hz} Hz}}")
    )
    assert channel.results["best_peak"].value == pytest.approx(120, rel=0.02)
    assert holds(channel.results["best_peak"], 120)
    assert holds(channel.results["arrival"], 1e-3)
    assert channel.quality == "good"


def test_a_cable_that_held_the_front_back_is_named():
    slewed = np.minimum(WAVE_V, np.maximum(TIME_S - 1e-3, 0) * 1e-3 / 200e-9)
    changes = ("{gain: 1}", "{current: 2 mA}"), ("conditioner: icp", "conditioner: icp, cable: 2 km")
    channel = channel_of(slewed, BLAST, *changes)
    assert (channel.quality, codes_of(channel) & {"slew-limited", "slow-front"}) == (
        "suspect",
        {"slew-limited"},
    )


def test_what_a_cable_takes_from_the_impulse_and_the_arrival_is_in_their_intervals():
    slewed = np.minimum(WAVE_V, np.maximum(TIME_S - 1e-3, 0) * 3e-3 / 100e-9)
    changes = ("{gain: 1}", "{current: 4 mA}"), ("conditioner: icp", "conditioner: icp, cable: 1 km")
    results = channel_of(slewed, BLAST, *changes).results
    truths = {"best_peak": 120, "impulse": IMPULSE, "arrival": 1e-3, "positive_duration": 4e-3}
    assert all(holds(results[name], truth) for name, truth in truths.items())


@pytest.mark.parametrize("phase", [0, 1, 2, 4])
def test_the_impulses_interval_allows_for_a_little_hum(phase):
    hum = 0.005 * 120 * 0.0145 * np.sin(2 * np.pi * 50 * TIME_S + phase)
    late = friedlander(120 * 0.0145, 15e-3, 4e-3)
    assert holds(channel_of(late + hum, BLAST).results["impulse"], IMPULSE)


def test_a_strain_bridge_reads_strain():
    changes = ("B1, conditioner: icp", "S1, conditioner: bridge"), ("2 mV/V/bar", "0.5 µV/V/microstrain")
    assert channel_of(VOLT, *changes).results["peak"].value == pytest.approx(2000, rel=1e-3)


@pytest.mark.parametrize(
    ("sensitivity", "conditioner", "entry"),
    [
        ("80 mV/MPa", "{gain: 0.5}", 81.2),
        ("20 pC/MPa", "{gain: 2 mV/pC}", 20.3),
        ("0.04 mV/V/MPa", "{gain: 100, supply: 10 V}", 0.0406),
    ],
)
def test_a_calibration_through_a_conditioner_gives_the_sensors_own_entry(sensitivity, conditioner, entry):
    conditioner = conditioner.replace("}", ", uncertainty: {standard: 2 %}}")
    changes = ("80 mV/MPa", sensitivity), ("sensor: P1", "sensor: P1, conditioner: C")
    plan = example(
        "static-calibration", *changes, ("channels:", f"conditioners: {{C: {conditioner}}}\nchannels:")
    )
    results, _ = combined(plan, 5)
    value, unit = yaml.safe_load(results.fields["sensor_file"]["yaml"])["P1"]["sensitivity"].split()
    assert (float(value), unit) == (pytest.approx(entry, rel=0.01), sensitivity.split()[1])
    assert shares(results.results["sensitivity"])["conditioner"] == pytest.approx(2, rel=0.01)


RIG = """
devices: {d: {model: PXIe-5160, rate: 2.5 MS/s}}
sensors: {B1: {sensitivity: 14.5 mV/kPa, time_constant: 400 ms}}
conditioners: {icp: {current: 4 mA}}
channels:
  a:
    {input: 0, sensor: B1, conditioner: icp, expected_peak: 120 kPa,
     cable: {length: 300 m, capacitance: 100 pF/m}}
method: {kind: air-blast, expected_duration: 4 ms}
"""


def check_of(topic, *changes):
    plan = plan_of(RIG, *changes)
    return next(check for check in method_of(plan).checks(plan) if check.topic == topic)


def test_the_check_of_a_cable_gives_its_cost_and_advice_that_works():
    check = check_of("slew")
    assert check.status == "warning"
    assert all(words in check.message for words in ("0.1 V/µs", "17 µs", "1 % of the peak", "Supply 5 mA"))
    assert check_of("slew", ("current: 4 mA", "current: 5 mA")).status == "go"


@pytest.mark.parametrize(
    ("constant", "status", "costs"),
    [
        ("20 ms", "warning", ("12 %", "21 %")),
        ("40 ms", "warning", ("6.6 %", "13 %")),
        ("400 ms", "go", ("0.7", "1.7 %")),
    ],
)
def test_the_check_of_a_time_constant_gives_its_cost(constant, status, costs):
    check = check_of("time-constant", ("400 ms", constant))
    assert check.status == status
    assert all(cost in check.message for cost in costs), check.message
