"""The console with no devices, as `daq view` opens it."""

import hashlib
import shutil
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QApplication

from daq_app.console.app import open_viewer
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.review import shot_loader
from daq_app.console.review.shot_loader import ViewOptions
from daq_app.console.widgets import theme
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.sidecars import read_annotations, read_exclusion
from tests.console.operator import ODD_NAME

PSI_PER_MPA = 1e6 * 0.0254**2 / (0.45359237 * 9.80665)


def peak_of(page):
    return page.table.table.rows[0][2]


def test_it_opens_on_the_last_shots_pulse_with_its_budget(viewer):
    page = viewer.window.review.shot
    first_s, last_s = page.traces.times_s
    assert first_s < page.results.channels["near"].results["peak_time"].value < last_s
    assert last_s - first_s < 0.15
    assert [row[:2] for row in page.table.table.rows] == [("near", "✓ good"), (ODD_NAME, "✓ good")]
    assert page.side.bars.bars[0][::2] == ("sensor", 1.0)
    assert page.header.simulated.isVisible()
    viewer.press("Down", "B")
    assert page.side.name.text() == f"{ODD_NAME}: Arrival"
    viewer.press("Space")
    assert [trace.label for trace in page.traces.traces] == ["near"]


def test_zooming_ends_at_single_samples_and_cursors_read_them(viewer):
    page = viewer.window.review.shot
    viewer.press(*["+"] * 12, "C")
    first_s, last_s = page.traces.times_s
    assert (last_s - first_s) * 5120 == pytest.approx(6)
    signal = page.shot.signals["near"]
    page.traces.place_cursors((signal.time_s(10.3), signal.time_s(265.8)))
    time, rate, near, _ = page.readout.table.rows
    assert (time[3], rate[3]) == ("50.00 ms", "20 Hz")
    assert float(near[3]) == pytest.approx(signal.values()[266] - signal.values()[10], rel=1e-3)
    viewer.press("Home")
    assert page.traces.times_s == pytest.approx((signal.time_s(0), signal.time_s(len(signal))))


def test_overlays_of_channels_and_of_earlier_shots(viewer):
    page = viewer.window.review.shot
    viewer.press("E")
    viewer.wait(lambda: len(page.traces.traces) == 4)
    assert [trace.label for trace in page.traces.lanes[0].traces] == ["near", "near, shot 2"]
    viewer.press("O", "A")
    (lane,) = page.traces.lanes
    for trace in lane.traces:
        at_zero = np.interp(0.0, *trace.outline((-0.01, 0.01), 1000))
        assert at_zero == pytest.approx(trace.results.results["peak"].value / 2, rel=0.02)
    viewer.press("Shift+E", "PgDown")
    viewer.sees_shot(2)
    viewer.wait(lambda: len(page.traces.traces) == 2)


def test_spectrum_integral_and_filter_change_no_file_and_no_result(viewer, shots):
    page, path = viewer.window.review.shot, shot_files(shots)[-1]
    before, peak = hashlib.sha256(path.read_bytes()).digest(), peak_of(page)
    viewer.press("Home", "I")
    viewer.wait(lambda: page.plots.plots)
    half_sine_area = 2 * peak.value * 0.020 / np.pi
    assert page.plots.plots[0].curves[0].y[-1] == pytest.approx(half_sine_area, rel=0.05)
    viewer.press("S")
    viewer.wait(lambda: page.plots.plots and page.plots.plots[0].x_label == "Frequency [Hz]")
    viewer.press("T", *["F"] * 7)
    assert page.filter.currentText() == "Low-pass 10 Hz"
    viewer.wait(lambda: not page.worker.busy)
    assert 0 < page.traces.filtered[page.traces.traces[0]][1].max() < 0.5 * peak.value
    assert "Low-pass 10 Hz" in page.plot_caption()
    assert (hashlib.sha256(path.read_bytes()).digest(), peak_of(page)) == (before, peak)


def test_units_theme_and_layout_are_remembered(viewer, operate, shots):
    page = viewer.window.review.shot
    peak = peak_of(page)
    viewer.press("U", "U", "Ctrl+T")
    for shown in (page, viewer.window.review.series):
        assert peak_of(shown).unit == "psi"
    assert (peak_of(page).value, peak_of(page).U) == pytest.approx(
        (peak.value * PSI_PER_MPA, peak.U * PSI_PER_MPA)
    )
    assert page.traces.traces[0].signal.values().max() == pytest.approx(peak.value * PSI_PER_MPA, rel=0.01)
    viewer.window.resize(790, 555)
    viewer.window.close()
    theme.apply(theme.DARK)
    again = operate(open_viewer(shots, ViewOptions()))
    assert peak_of(again.sees_shot(3)).unit == "psi"
    assert theme.current() is theme.LIGHT
    assert again.window.height() == 555


def test_what_leaves_the_console_is_marked_simulated(viewer, tmp_path):
    viewer.press("Ctrl+C")
    mark, header, near, far = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert mark == ["SIMULATED"]
    assert header[:6] == ["Channel", "Quality", "Best peak", "U", "Unit", "k"]
    assert float(near[2]) == pytest.approx(peak_of(viewer.window.review.shot).value, abs=0.01)
    assert far[0] == f"'{ODD_NAME}"
    viewer.press("Ctrl+S")
    viewer.choose_file(tmp_path / "plot.png")
    viewer.wait(lambda: "saved" in viewer.window.status_line.message.text())
    picture = QImage(str(tmp_path / "plot.png"))
    assert picture.pixelColor(picture.width() - 2, 2) == QColor(theme.SIGNAL_COLOURS["simulated"][0])


def test_leaving_out_needs_a_reason_and_can_be_undone(viewer, shots):
    path = shot_files(shots)[-1]
    viewer.press("X")
    assert not viewer.dialog.yes.isEnabled()
    viewer.answer("<misfire>")
    viewer.sees_series_of(2)
    assert "<misfire>" in viewer.window.review.list.shots.item(0).text()
    viewer.press("X", "X")
    viewer.sees_series_of(3)
    assert read_exclusion(path) is None
    viewer.press("N")
    viewer.answer("rain")
    viewer.wait(lambda: viewer.window.review.shot.header.remarks[0].text() == "Notes: rain")
    assert [note.text for note in read_annotations(path).notes] == ["rain"]


def test_it_says_what_it_is_waiting_for(operate, shots, tmp_path):
    operator = operate(open_viewer(tmp_path, ViewOptions()))
    window, go = operator.window, threading.Event()
    titles = window.review.shot.header.title, window.review.series.header.title
    operator.wait(lambda: [title.text() for title in titles] == ["No shots yet"] * 2)
    window.browser.shot_worker.submit(go.wait)
    window.view(shots, ViewOptions())
    assert [title.text() for title in titles] == ["Opening…", "Working out the series…"]
    operator.wait(lambda: titles[0].text() == f"Opening {shot_files(shots)[-1].name}…")
    go.set()
    operator.sees_shot(3)


def test_a_new_shot_can_be_left_out_before_it_is_listed(operate, shots, tmp_path):
    operator, go = operate(open_viewer(tmp_path, ViewOptions())), threading.Event()
    operator.wait(lambda: not operator.window.browser.is_listing)
    operator.window.browser.folder_worker.submit(go.wait)
    path = shutil.copy(shot_files(shots)[0], tmp_path / "new.tdms")
    operator.window.browser.add_new_shot(path)
    operator.sees_shot(1)
    operator.press("X")
    operator.answer("misfire")
    go.set()
    operator.wait(lambda: read_exclusion(path))


def test_when_analysis_raises_the_traces_still_show(operate, shots, monkeypatch):
    monkeypatch.setattr(shot_loader, "evaluate_file", lambda *_, **__: 1 / 0)
    operator = operate(open_viewer(shot_files(shots)[0], ViewOptions()))
    page = operator.window.review.shot
    operator.wait(lambda: page.traces.frames_drawn)
    assert "ZeroDivisionError" in page.header.problem.text()
    assert page.header.verdict.isHidden()
    assert page.traces.traces[0].signal.values().max() == pytest.approx(20, rel=0.1)


def test_a_damaged_shot_is_bad(operate, shots):
    path = shot_files(shots)[-1]
    data = bytearray(path.read_bytes())
    data[-8] ^= 1
    path.write_bytes(data)
    page = operate(open_viewer(shots, ViewOptions())).sees_shot(3)
    assert page.header.verdict.text() == "✕ BAD"
    assert "damaged" in page.header.advice.text()


def test_a_folder_of_other_programs_recordings(operate, tmp_path):
    (tmp_path / "a.csv").write_text("0\n" * 200 + "1\n3\n1\n" + "0\n" * 200)
    (tmp_path / "b.csv").write_text("nothing here\n")
    operator = operate(open_viewer(tmp_path, ViewOptions(rate_hz=1000)))
    page = operator.window.review.shot
    operator.wait(lambda: page.results)
    assert peak_of(page).value == 3
    assert page.header.simulated.isHidden()
    operator.press("PgDown")
    operator.wait(lambda: "b.csv" in page.header.problem.text())
    assert page.results is None


def test_every_action_has_a_key_of_its_own(operate, job_for, shots, monkeypatch):
    monkeypatch.setattr("daq_app.console.live.recorder_session.RecorderSession.start", lambda *_: None)
    for window in (RecordingWindow(job_for()), open_viewer(shots, ViewOptions())):
        operate(window)
        entries = [each for menu in window.menuBar().actions() for each in menu.menu().actions()]
        actions = [each for each in entries if not each.isSeparator() and not each.menu()]
        keys = [key.toString() for each in actions for key in each.shortcuts()]
        assert all(each.shortcuts() for each in actions)
        assert len(keys) == len(set(keys)) > 30


@pytest.mark.parametrize(
    ("name", "words"), [("missing.tdms", "no such file"), ("bare.txt", "--rate"), ("timed.csv", "no display")]
)
def test_view_refuses_before_it_opens_a_window(daq, tmp_path, monkeypatch, name, words):
    monkeypatch.setattr("daq_app.cli.view.has_display", lambda: False)
    (tmp_path / "bare.txt").write_text("0\n1\n5\n1\n0\n")
    (tmp_path / "timed.csv").write_text("time [s],p [V]\n0,0\n1,1\n2,0\n")
    result = daq("view", tmp_path / name)
    assert words in result.stderr
    assert result.exit_code == (1 if words == "no display" else 2)


def test_a_click_shows_a_shot_and_a_click_on_its_box_overlays_it(viewer):
    rows, page = viewer.window.review.list.shots, viewer.window.review.shot
    place = rows.visualItemRect(rows.item(2))
    viewer.click(rows.viewport(), place.topRight() + QPoint(-8, 8))
    viewer.wait(lambda: "near, shot 1" in [trace.label for trace in page.traces.traces])
    assert page.results.fields["shot"] == 3
    viewer.click(rows.viewport(), place.center())
    viewer.sees_shot(1)


def test_fields_exports_and_verifying_need_no_command_line(viewer, tmp_path):
    window = viewer.window
    viewer.press("Shift+N")
    viewer.answer("lot = B7")
    viewer.wait(lambda: "lot: B7" in window.review.shot.header.title.text())
    for key, name in (("Ctrl+Shift+S", "samples.csv"), ("Ctrl+Shift+X", "series.csv")):
        viewer.press(key)
        viewer.choose_file(tmp_path / name)
        viewer.wait((tmp_path / name).exists)
        assert "simulated" in (tmp_path / name).read_text(encoding="utf-8-sig").lower()
    assert "B7" in (tmp_path / "series.csv").read_text(encoding="utf-8-sig")
    viewer.press("Ctrl+Shift+V")
    viewer.wait(lambda: "3 of 3 files" in window.status_line.message.text())
