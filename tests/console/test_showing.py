"""What the parts of the window show, from made-up results and states."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QColor, QTextDocument

from daq_app.acquisition.status import LiveTrace, State, Status
from daq_app.console.app import application
from daq_app.console.display_units import ShownUnits
from daq_app.console.live.readiness import readiness
from daq_app.console.live.strips import strip_of
from daq_app.console.live.traces import LiveTraces
from daq_app.console.review.results_page import ResultsPage
from daq_app.console.widgets import theme
from daq_app.console.widgets.result_tables import for_spreadsheet, quick_look
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Check, Curve, Flag, Plot, Results, Table
from daq_app.uncertainty.measurement import Measurement, Term

MARKUP = "<b>a</b>  & <img src=x>"
IDLE = Status(State.IDLE, "", False, True, Path(), 1, 0, 0, 0.0, 0.0, 0, 10**9, ())


def live_trace(**changes):
    flat = np.zeros(6000, np.float32)
    return replace(LiveTrace("V", 0.005, flat, flat, 0, 0.01, (-0.1, 0.5), (-5, 5), False, "", ()), **changes)


def unheard_of_results(channels=2):
    x = np.array([1.0, 10.0, 100.0])
    styles = ("line", "dashed", "points", "bars")
    plot = Plot(
        MARKUP, MARKUP, "Push [MPa]", tuple(Curve(MARKUP, x, x, s, x / 10) for s in styles), True, True
    )
    wobble = Measurement(2.0, "MPa", 0.5, 2.0, budget=(Term("rig", 0.3), Term(MARKUP, -0.4)))
    found = {
        f"c{index}": ChannelResults(
            unit="MPa", results={"wobble": wobble}, headline=["wobble", "sag"], absent={"sag": "Flat."}
        )
        for index in range(channels)
    }
    table = Table("Rounds", ("round", "push"), (("1", wobble),))
    return Results(
        channels=found, plots=[plot], tables=[table], fields={"verdict": "pass"}, headline=["verdict"]
    )


@pytest.fixture
def page(qtbot):
    application()
    page = ResultsPage("test")
    page.resize(1100, 560)
    page.show()
    yield page
    page.close()


def test_a_method_that_the_console_never_heard_of_shows(page):
    results = unheard_of_results()
    page.show_results(MARKUP, results, list(results.channels), ())
    assert page.table.table.columns == ("Channel", "Quality", "Wobble", "Sag", "Reason")
    assert page.table.table.rows[0][3:] == ("—", "Sag: Flat.")
    assert (page.heading.method_verdict.text(), page.heading.verdict.text()) == ("PASS", "✓ good records")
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
    tooltip.setHtml(page.heading.title.toolTip())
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
    assert page.side.name.text() == "a: Peak"


@pytest.mark.parametrize(("label", "whole"), [("Shot", True), ("Distance [m]", False)])
def test_an_axis_of_shots_has_no_halves(page, label, whole):
    x = np.array([1.0, 2.0, 3.0])
    page.plots.show_plots([Plot("", label, "", (Curve("", x, x, "points"),))])
    (plot,) = page.plots.ci.items
    ticks = [tick for _, level in plot.getAxis("bottom").tickValues(0.9, 3.1, 800) for tick in level]
    assert (sorted(ticks) == [1, 2, 3]) == whole


def test_of_24_channels_the_worst_comes_into_view(page):
    results = unheard_of_results(24)
    results.channels["c21"].flags.append(Flag("lost-samples", "A gap.", "bad"))
    page.show_results("", results, list(results.channels), ())
    assert page.heading.verdict.text() == "✕ bad records"
    assert page.heading.remarks[0].text() == "✕ bad: c21"
    assert page.shown_channels == ["c20", "c21", "c22", "c23"]
    assert page.table.table.rows[21][1] == "✕ bad: lost samples"
    assert page.side.reasons.text() == "A gap."


def test_a_choice_of_units_reaches_budgets_plots_tables_and_impulses():
    results = unheard_of_results()
    results.results["impulse"] = Measurement(3.0, "MPa·s")
    shown = ShownUnits(("g", "bar")).results(results)
    wobble = shown.channels["c0"].results["wobble"]
    assert (wobble.value, wobble.U, wobble.budget[0].u, wobble.unit) == (20, 10, 3, "bar")
    assert (shown.plots[0].y_label, list(shown.plots[0].curves[0].y_error)) == ("Push [bar]", [1, 10, 100])
    assert shown.tables[0].rows[0][1] == wobble
    assert shown.results["impulse"] == Measurement(30.0, "bar·s")
    assert ShownUnits(("g",)).of("m/s^2") == (pytest.approx(1 / 9.80665), "g")
    assert results.channels["c0"].results["wobble"].value == 2


def test_a_copied_table_keeps_numbers_numbers_text_text_and_bounds_bounds():
    rows = (("=1+1", Measurement(-2.0, "V", 0.05, 2.0)), ("-3.5", Measurement(5.0, "V", lower_bound=True)))
    lines = for_spreadsheet([Table("", ("@name", "peak"), rows)], simulated=False).splitlines()
    assert lines == ["'@name\tpeak\tU\tUnit\tk", "'=1+1\t-2.00\t0.10\tV\t2", "-3.5\t≥ 5.000\t\tV\t"]


def test_a_column_of_impulses_has_one_unit():
    channels = {
        name: ChannelResults(
            unit="MPa", results={"impulse": Measurement(value, "MPa·s")}, headline=["impulse"]
        )
        for name, value in (("a", 2e-3), ("b", 8e-4))
    }
    cells = [row[2] for row in quick_look(Results(channels=channels)).rows]
    assert [(cell.value, cell.unit) for cell in cells] == [
        (pytest.approx(2000), "MPa·µs"),
        (pytest.approx(800), "MPa·µs"),
    ]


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


def test_a_strip_gives_headroom_and_health():
    assert strip_of("p", live_trace(), Plan(), []).cells["Headroom"] == ("20 dB", "")
    assert strip_of("p", live_trace(), Plan(), []).cells["Gauge"] == ("not sensed", "")
    cells = strip_of("p", live_trace(clipped=True, fault="open"), Plan(), []).cells
    assert (cells["Headroom"], cells["Gauge"]) == (("✕ clipped", "bad"), ("✕ open", "bad"))
    silent = live_trace(level=np.nan, noise=np.nan, held=(np.nan, np.nan))
    assert {text for text, _ in strip_of("p", silent, Plan(), []).cells.values()} == {"—", "unknown"}


@pytest.mark.parametrize(
    ("status", "check", "word", "signal"),
    [
        (IDLE, "warning", "NOT ARMED", "quiet"),
        (IDLE, "no-go", "NO-GO", "alarm"),
        (replace(IDLE, state=State.FILLING, arming=True), "go", "ARMING", "wait"),
        (replace(IDLE, state=State.ARMED, arming=True), "go", "ARMED", "ready"),
        (replace(IDLE, state=State.ARMED, arming=True, alarms=("Disk full.",)), "go", "ARMED", "alarm"),
        (replace(IDLE, state=State.FAULT, arming=True, alarms=("Unplugged.",)), "go", "FAULT", "alarm"),
    ],
)
def test_only_armed_with_no_alarm_looks_ready(status, check, word, signal):
    found = readiness(status, [Check(check, "p", "topic", "Why.")])
    assert (found.word, found.signal, found.alarms) == (word, signal, status.alarms)
