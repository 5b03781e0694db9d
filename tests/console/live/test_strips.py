import numpy as np

from daq_app.console.live.strips import strip_of
from daq_app.plan.model import Plan
from tests.console.samples import live_trace


def test_a_strip_gives_headroom_and_health():
    assert strip_of("p", live_trace(), Plan(), []).cells["Headroom"] == ("20 dB", "")
    assert strip_of("p", live_trace(), Plan(), []).cells["Gauge"] == ("not sensed", "")
    cells = strip_of("p", live_trace(clipped=True, fault="open"), Plan(), []).cells
    assert (cells["Headroom"], cells["Gauge"]) == (("✕ clipped", "bad"), ("✕ open", "bad"))
    silent = live_trace(level=np.nan, noise=np.nan, held=(np.nan, np.nan))
    assert {text for text, _ in strip_of("p", silent, Plan(), []).cells.values()} == {"—", "unknown"}
