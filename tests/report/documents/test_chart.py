import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daq_app.plan.model import Channel
from daq_app.record import Trace
from daq_app.report.documents.axes import Axis
from daq_app.report.documents.chart import PlotMarker, draw
from daq_app.report.documents.traces import shot_drawers
from daq_app.results import ChannelResults, Curve, Plot
from daq_app.signals import Signal

SVG = "{http://www.w3.org/2000/svg}"


def scale(figure, anchor, coordinate, offset):
    """A function from a position in the drawing to a value, fitted to the axis labels."""
    labels = [
        t for t in ElementTree.fromstring(figure.svg).iter(f"{SVG}text") if t.get("text-anchor") == anchor
    ]
    places = [float(label.get(coordinate)) - offset for label in labels]
    return np.poly1d(np.polyfit(places, [float(label.text.replace("−", "-")) for label in labels], 1))


def pieces_of(figure):
    line = next(
        p for p in ElementTree.fromstring(figure.svg).iter(f"{SVG}path") if p.get("stroke") == "#0072b2"
    )
    return [np.array(piece.split(), float).reshape(-1, 2) for piece in line.get("d").split("M")[1:]]


def test_one_sample_in_a_million_is_drawn_where_the_labels_say_and_a_gap_is_left_open():
    samples = np.zeros(1_000_000, np.int16)
    samples[312_345] = 700
    trace = Trace("p", samples, 1e7, -0.01, "V", (0.0, 0.01), gaps=((600_000, 100_000),))
    (drawer,) = shot_drawers(Signal("p", trace, "MPa", 2.0, Channel()), ChannelResults(unit="MPa"))
    figure = drawer(500)
    time_ms, value = scale(figure, "middle", "x", 0), scale(figure, "end", "y", 2.8)
    before, after = pieces_of(figure)
    x, y = before[before[:, 1].argmin()]
    assert figure.x_label == "Time [ms]"
    assert (time_ms(x), value(y)) == pytest.approx((21.23, 14.0), abs=0.1)
    assert (time_ms(before[-1, 0]), time_ms(after[0, 0])) == pytest.approx((50, 60), abs=0.3)


@pytest.mark.parametrize(
    ("axis", "labels"),
    [
        (Axis(-1.2, 1.2, 100), ["−1.0", "−0.5", "0.0", "0.5", "1.0"]),
        (Axis(675.94205, 675.94255, 100), ["675.9421", "675.9422", "675.9423", "675.9424", "675.9425"]),
        (Axis(0, 2.1e-7, 100), ["0", "0.5e−7", "1.0e−7", "1.5e−7", "2.0e−7"]),
        (Axis(0.9, 4.1, 100, log=True), ["10", "100", "1000", "10000"]),
    ],
)
def test_ticks_are_round_and_differ(axis, labels):
    assert [label for _, label in axis.ticks(6)] == labels


@given(
    st.lists(st.tuples(st.floats(), st.floats(), st.floats(0, 1e6)), max_size=6),
    st.sampled_from(["line", "dashed", "points", "bars"]),
    st.booleans(),
)
@example([(1.0, 0.0, 0.0), (2.5e76, 0.0, 0.0)], "bars", True)
def test_any_numbers_give_a_valid_drawing(points, style, log):
    x, y, error = np.array(points).reshape(-1, 3).T
    markers = [PlotMarker("<a & b>", place, height) for place, height, _ in points[:1]]
    figure = draw(Plot("", "x", "y", (Curve("c", x, y, style, error),), log, log), markers=markers)
    assert ElementTree.fromstring(figure.svg).tag == f"{SVG}svg"
    assert not re.search(r"nan|inf", figure.svg)
