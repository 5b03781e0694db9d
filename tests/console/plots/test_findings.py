import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from daq_app.console.app import application
from daq_app.console.display_units import DisplayUnits
from daq_app.console.plots.findings import FindingsPainter
from daq_app.console.widgets.painting import Frame
from daq_app.results import ChannelResults, Curve, Flag


def test_an_ailment_and_the_expected_curve_are_drawn_where_they_belong(qtbot):
    application()
    flags = [
        Flag("ringing", "", at_s=(2.0, 3.0)),
        Flag("broken", "", at_s=(20.0, 20.0)),
        Flag("odd-height", ""),
    ]
    expected = Curve("expected", np.array([5.0, 9.0]), np.array([0.75, 0.75]))
    results = DisplayUnits(("bar",)).convert_channel(
        ChannelResults(unit="MPa", flags=flags, expected=expected)
    )
    picture = QImage(100, 100, QImage.Format.Format_RGB32)
    picture.fill(QColor("black"))
    with QPainter(picture) as painter:
        findings = FindingsPainter(painter, Frame(QRectF(0, 0, 100, 100), (0, 10), (0, 10)), results)
        findings.paint_behind("white")

    def is_painted(x, y):
        return picture.pixelColor(x, y) != QColor("black")

    assert [x for x in range(100) if is_painted(x, 80)] == list(range(20, 30))
    assert [y for y in range(100) if is_painted(70, y)] == [25, 26]  # 7.5 bar
    assert [text for text, _ in findings.unplaced_ailments()] == ["▲ broken →", "▲ odd height"]
