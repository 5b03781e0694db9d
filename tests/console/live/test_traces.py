import numpy as np
import pytest
from PySide6.QtGui import QColor

from daq_app.console.app import application
from daq_app.console.live.traces import LiveTraces
from daq_app.console.widgets import theme
from tests.console.samples import live_trace


@pytest.mark.parametrize("place", [0, 3001, 5999])
def test_a_one_bin_spike_shows_in_a_live_trace(qtbot, place):
    application()
    high = np.zeros(6000, np.float32)
    high[place] = 1.0
    view = LiveTraces()
    view.resize(400, 200)
    view.show_traces({"p": live_trace(high=high, held=(0.0, 1.0))}, 30.0)
    picture, colour = view.grab().toImage(), QColor(theme.current().trace(0))
    assert any(picture.pixelColor(x, 60) == colour for x in range(400))
