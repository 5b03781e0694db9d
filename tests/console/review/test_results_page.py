import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

from daq_app.console.app import application, dispose
from daq_app.console.review.results_page import ResultsPage
from daq_app.console.widgets.table_view import Role
from daq_app.results import ChannelResults, Curve, Flag, Plot, Results
from daq_app.uncertainty.measurement import Measurement
from tests.console.samples import MARKUP, unknown_method_results


@pytest.fixture
def page(qtbot):
    application()
    page = ResultsPage("test")
    page.resize(1100, 560)
    page.show()
    yield page
    page.close()
    dispose(page)  # or the collector would take its plots apart in the middle of a later test


def test_a_method_that_the_console_never_heard_of_shows(page):
    results = unknown_method_results()
    page.show_results(MARKUP, results, list(results.channels), [MARKUP])
    assert page.table.table.columns == ("Channel", "Quality", "Wobble", "Sag", "Reason")
    assert page.table.table.rows[0][3:] == ("—", "Sag: Flat.")
    assert page.header.verdict.text() == "✓ PASS"
    assert page.side.bars.bars == [(MARKUP, "0.40 MPa", 1.0), ("rig", "0.30 MPa", pytest.approx(0.75))]
    assert not page.grab().isNull()
    (plot,) = page.plots.ci.items
    labels = [
        plot.titleLabel.item,
        plot.getAxis("bottom").label,
        *(label.item for _, label in plot.legend.items),
    ]
    assert [label.toPlainText().strip() for label in labels] == [MARKUP] * 6
    tooltip = QTextDocument()
    tooltip.setHtml(page.header.remarks[0].toolTip())
    assert tooltip.toPlainText() == MARKUP
    page.step_view(1)
    assert page.tables_to_copy() == results.tables


def test_the_methods_own_budget_comes_first_where_channels_give_only_a_peak(page):
    channel = ChannelResults(unit="V", results={"peak": Measurement(3.0, "V", 0.1, 2.0)}, headline=["peak"])
    channel.flags.append(Flag("nominal-accuracy", "No certificate.", "good"))
    own = {"velocity": Measurement(800.0, "m/s", 4.0, 2.0)}
    page.show_results("", Results(channels={"a": channel}, results=own, headline=["velocity"]), ["a"], ())
    assert page.side.name.text() == "Velocity"
    assert page.table.selectedIndexes() == []
    assert page.details.table.rows[-1] == ("a", "Nominal accuracy", "note", "No certificate.")
    page.next_budget()
    assert page.side.name.text() == "a: Recorded peak"


@pytest.mark.parametrize(("label", "whole"), [("Shot", True), ("Distance [m]", False)])
def test_an_axis_of_shots_has_no_halves(page, label, whole):
    x = np.array([1.0, 2.0, 3.0])
    page.plots.show_plots([Plot("", label, "", (Curve("", x, x, "points"),))])
    (plot,) = page.plots.ci.items
    ticks = [tick for _, level in plot.getAxis("bottom").tickValues(0.9, 3.1, 800) for tick in level]
    assert (sorted(ticks) == [1, 2, 3]) == whole


def test_of_24_channels_the_worst_comes_into_view(page):
    results = unknown_method_results(24)
    results.channels["c21"].flags.append(Flag("lost-samples", "A gap.", "bad"))
    results.channels["c3"].flags.append(Flag("ringing", "It rings."))
    page.show_results("", results, list(results.channels), ())
    assert page.header.verdict.text() == "✕ BAD"
    assert page.header.advice.text().startswith("c21: A gap.")
    assert page.shown_channels == ["c3", "c20", "c21", "c22"]
    assert page.table.table.rows[21][1] == "✕ bad: lost samples"
    assert page.side.reasons.text() == "A gap."


def test_names_and_qualities_are_whole_swatches_differ_and_a_spoiled_peak_is_coloured(page):
    peak = Measurement(3.0, "V", 0.1, 2.0)
    names = ["Acceleration of the top plate, north corner", "b"]
    channels = {
        name: ChannelResults(
            unit="V", results={"best_peak": peak, "peak": peak}, headline=["best_peak", "width", "peak"]
        )
        for name in names
    }
    channels["b"].flags.append(Flag("too-slow-for-the-front", "Slow.", spoils=("best_peak",)))
    page.show_results("", Results(channels=channels), names, ())
    table, cell = page.table, page.table.model().index
    assert table.table.columns[2:4] == ("Best peak", "Recorded peak")
    assert all(table.columnWidth(column) >= table.sizeHintForColumn(column) for column in (0, 1))
    assert len({cell(row, 0).data(Role.DecorationRole).toImage().pixel(9, 9) for row in (0, 1)}) == 2
    assert [bool(cell(1, column).data(Role.ForegroundRole)) for column in (2, 3)] == [True, False]
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(cell(0, 0)).center())
    assert page.shown_channels == ["b"]
