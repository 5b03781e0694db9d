import numpy as np
import pytest

from daq_app.console.live.strips import ExpectedPeak, expected_of, strip_of
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.reader import parse_plan
from tests.console.samples import live_trace


@pytest.mark.parametrize(
    ("level", "expected", "cell"),
    [
        (0, ExpectedPeak(2), ("2.5×", "")),
        (1, ExpectedPeak(2), ("2.0×", "")),
        (1, ExpectedPeak(-2), ("3.0×", "")),
        (0, ExpectedPeak(4), ("▲ 1.25×", "suspect")),
        (0, ExpectedPeak(2, limit=1), ("✕ 0.50×", "bad")),
        (0, None, ("—", "")),
    ],
)
def test_headroom_is_the_room_from_rest_to_clipping_in_expected_peaks(level, expected, cell):
    assert strip_of("p", live_trace(level=level), Plan(), [], expected).cells["Headroom"] == cell


def test_the_expected_peak_has_its_sign_and_its_conditioners_limit():
    text = """
devices: {cdaq: {model: NI 9234, rate: 5.12 kS/s}}
sensors: {S: {sensitivity: 10 mV/g}}
conditioners: {amp: {gain: 10, output_limit: 4 V}}
channels: {a: {input: 0, sensor: S, conditioner: amp, unit: g, expected_peak: 30 g, polarity: negative}}
"""
    found = expected_of(parse_plan(PlanText("plan.yaml", text)), "a")
    assert (found.peak, found.limit) == pytest.approx((-30, 40))


def test_a_strip_gives_the_gauges_health():
    assert strip_of("p", live_trace(), Plan(), []).cells["Gauge"] == ("not tapped", "")
    cells = strip_of("p", live_trace(clipped=True, fault="open"), Plan(), []).cells
    assert (cells["Headroom"], cells["Gauge"]) == (("✕ clipped", "bad"), ("✕ open", "bad"))
    silent = live_trace(level=np.nan, noise=np.nan, held=(np.nan, np.nan))
    assert {text for text, _ in strip_of("p", silent, Plan(), []).cells.values()} == {"—"}
