import numpy as np
import pytest

from daq_app.console.live.tap_test import TapTest
from daq_app.plan.model import PlanText
from daq_app.plan_files.reader import parse_plan
from tests.console.samples import live_trace

PLAN = """
sensors: {P: {sensitivity: 1 V/MPa}, A: {sensitivity: 10 mV/g}}
channels:
  a: {sensor: P, unit: MPa}
  b: {sensor: P, unit: kPa}
  c: {sensor: A, unit: g}
  wire: {role: time-zero}
"""
UNITS = {"a": ("MPa", 1), "b": ("kPa", 1000), "c": ("g", 100), "wire": ("V", 1)}  # and units per volt


class Bench:
    """Five seconds of noise on each channel, in bins of 5 ms. A tap began half a second ago."""

    def __init__(self, samples_per_bin=25, hum_v=0.0):
        self.rng, self.now_s = np.random.default_rng(1), 0.0
        self.time_s = (np.arange(1000 * samples_per_bin) / samples_per_bin / 200).reshape(1000, -1)
        self.hum_v = hum_v
        self.test = TapTest(parse_plan(PlanText("plan.yaml", PLAN)), self.traces({}), 0.0)

    def traces(self, taps_v):
        since_s, traces = np.maximum(self.time_s - 4.5, 0), {}
        ringing = np.sin(2 * np.pi * 40 * since_s) * np.exp(-since_s / 0.03)
        for name, (unit, gain) in UNITS.items():
            rest = 0.3 + self.hum_v * np.sin(2 * np.pi * 50 * self.time_s)
            values = gain * (self.rng.normal(rest, 0.002) + taps_v.get(name, 0) * ringing)
            scale = (-5 * gain, 5 * gain)
            traces[name] = live_trace(unit=unit, low=values.min(1), high=values.max(1), full_scale=scale)
        return traces

    def tap(self, **taps_v):
        self.now_s += 1
        self.test.listen(self.traces(taps_v), self.now_s)
        return {name: (each.quality, each.text) for name, each in self.test.outcomes.items()}


@pytest.mark.parametrize(("samples_per_bin", "hum_v"), [(1, 0), (25, 0), (25, 0.01), (200, 0)])
def test_noise_ticks_nothing_off_and_each_tap_ticks_its_gauge(samples_per_bin, hum_v):
    bench = Bench(samples_per_bin, hum_v)
    assert not any(bench.tap() for _ in range(5))
    bench.tap(a=0.1)
    bench.tap(b=0.1)
    assert bench.tap(c=-0.1) == {
        "a": ("good", "positive"),
        "b": ("good", "positive"),
        "c": ("good", "negative"),
    }
    assert bench.test.prompt == ("The tap test is passed: 3 gauges answered.", "ready")


def test_swapped_cables_are_named_and_never_ticked_off():
    bench = Bench()
    bench.tap(b=1)
    assert bench.tap(b=0.7) == {"a": ("bad", "b answered in its place")}
    bench.test.ask_for("b")
    assert bench.tap(a=1, b=0.2)["b"] == ("bad", "a answered in its place")


def test_crosstalk_and_an_inverted_pressure_gauge_are_suspect():
    bench = Bench()
    assert bench.tap(a=1, b=0.3, c=0.05) == {"a": ("suspect", "positive; b answered too")}
    assert "wrong way round" in bench.tap(b=-1)["b"][1]
    bench.tap(c=1)
    assert bench.test.prompt == ("The tap test is over. Check a and b.", "wait")


def test_a_second_tap_on_one_gauge_is_no_fault_of_the_next():
    bench = Bench()
    bench.tap(a=1)
    assert list(bench.tap(a=0.6)) == ["a"]
    assert bench.test.prompt[0] == "Tap b (2 of 3). That was a again."


def test_a_tap_that_is_seen_twice_counts_once():
    bench = Bench()
    bench.tap(a=0.8, b=1)
    assert list(bench.tap(a=0.8, b=1)) == ["a"]
