"""The recording window, with a real recorder process on simulated devices."""

import pickle
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QTimer

from daq_app.acquisition.link import registry
from daq_app.acquisition.link.client import attach, running_recorders, start_recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.saving.folders import folders_for
from daq_app.console.app import run_console
from daq_app.console.recording_window import RecordingWindow
from daq_app.errors import RunError
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import read_shot_info
from daq_app.storage.shots.sidecars import read_exclusion
from tests.console.operator import ODD_NAME, write_plan


def checklist_text(operator):
    operator.wait(lambda: operator.window.session.checks and not operator.window.session.worker.busy)
    return operator.window.live.checklist.toPlainText()


def test_check_arm_record_review_report_and_reopen(operate, job_for):
    job, printed = job_for(delay="0.2 s", due="2001-02-03"), []
    start_recorder(replace(job, shots=3)).close()  # or the twins would fire on while the test looks
    operator = operate(RecordingWindow(job, on_results=printed.append))
    window = operator.window
    operator.sees("NOT ARMED")
    assert window.controls.banner.simulated.text() == "SIMULATED"
    operator.press("F4")
    assert "2001-02-03" in checklist_text(operator)
    assert ODD_NAME[:4] in checklist_text(operator)
    operator.wait(lambda: window.live.strips.strips and window.live.traces.frames_drawn > 2)
    assert window.live.traces.traces["near"].trigger_levels == (5.0,)
    assert window.live.strips.strips[0].cells["Headroom"] == ("2.5×", "")  # 5 V is 50 MPa
    operator.press("L")
    operator.wait(lambda: window.live.spectrum.plots)

    window.live.next_shot.label.setText("<i>Round</i> 一")
    operator.press("F5")
    operator.wait(lambda: operator.dialog)
    assert "2001-02-03" in operator.dialog.text.text()
    operator.press("F5")
    operator.wait(lambda: len(printed) >= 3)
    assert window.review.shot.isVisible()
    assert window.review.shot.header.verdict.text() == "✓ GOOD"

    operator.sees("FINISHED")
    files = shot_files(job.folder)
    page = operator.sees_shot(3)
    assert [results.fields["shot"] for results in printed] == [1, 2, 3]
    assert page.results.channels["near"].results["peak"].value == pytest.approx(20, rel=0.1)
    assert "<i>Round</i> 一" in page.header.title.text()
    info, _ = read_shot_info(files[0])
    assert any("2001-02-03" in warning for warning in info.overrides)

    operator.sees_series_of(3)
    operator.press("X")
    operator.answer("wet connector")
    operator.sees_series_of(2)
    assert read_exclusion(files[-1]).text == "wet connector"

    operator.press("F3", "F12")
    operator.wait(lambda: window.exporter.last_report or window.warning_badge.text())
    # A computer with no Chinese font says which characters the PDF lacks. Nothing else may go wrong.
    assert (
        window.warning_badge.text() == ""
        or "gives their codes: [U+4E00], [U+9060]." in window.warning_badge.text()
    )
    assert window.exporter.last_report.read_bytes().startswith(b"%PDF")

    operator.press("Ctrl+Q")
    operator.wait(window.isHidden)
    assert running_recorders() == []

    again = operate(RecordingWindow(job))
    again.sees_series_of(2)
    assert again.window.session.status.next_shot == 4
    assert "left out" in again.window.review.list.shots.item(0).text()
    assert again.window.preferences.string_list("recent_plans") == [job.plan.path]


def test_edits_to_the_plan_and_the_operators_own_saves(operate, job_for, tmp_path):
    plan, more = tmp_path / "plan.yaml", "storage: {continuous: 20 MB}"
    operator = operate(RecordingWindow(job_for(more=more)))
    window = operator.window
    operator.sees("NOT ARMED")

    write_plan(plan, level="5 furlongs", more=more)
    operator.sees("NO-GO")
    assert "plan.yaml:9" in checklist_text(operator)
    operator.press("F5")
    operator.wait(lambda: "no-go" in window.warning_badge.text())
    assert not window.session.status.arming

    write_plan(plan, level="6 MPa", more=more)
    operator.wait(lambda: "6 MPa" in window.session.job.plan.text and window.session.status)
    checklist_text(operator)
    operator.press("F5")
    operator.sees("ARMED")

    write_plan(plan, level="7.5 MPa", more=more)
    operator.wait(lambda: "was edited" in window.controls.banner.detail.text())
    assert window.live.traces.traces["near"].trigger_levels == (6.0,)
    for number, (key, cause) in enumerate(
        (("F9", "by hand"), ("F8", "from the ring"), ("Shift+F8", "cut")), 1
    ):
        operator.sees("ARMED")
        operator.press(key)
        if cause == "cut":
            operator.answer("0")
        assert cause in operator.sees_shot(number).header.title.text()

    operator.press("Ctrl+Q")
    assert "armed" in operator.dialog.text.text()
    operator.press("Return", "F6", "Return")  # Enter is the safe answer
    assert window.session.status.arming
    operator.press("F6", "F6")
    operator.wait(lambda: "7.5 MPa" in window.session.job.plan.text and window.session.status)


def test_a_killed_window_leaves_the_recorder_armed_and_the_next_reattaches(operate, job_for, qtbot, tmp_path):
    job = job_for()
    code = (
        "import pickle, sys; from daq_app.console.app import run_console;"
        "run_console(pickle.load(sys.stdin.buffer), arm=True)"
    )

    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as console:
        try:
            pickle.dump(job, console.stdin)
            console.stdin.close()
            qtbot.waitUntil(lambda: bool(state_of(job) == "armed" or console.poll()), timeout=120_000)
        finally:
            console.kill()
    client = attach(job.folder)
    client.trigger()
    qtbot.waitUntil(lambda: client.status().shots_saved == 1, timeout=120_000)
    client.close()

    other = replace(job, plan=replace(job.plan, text=job.plan.text.replace("name: bench", "name: other")))
    operator = operate(RecordingWindow(other))
    window = operator.window
    window.close()  # before it knows that the recorder is armed
    operator.sees_shot(1)
    operator.sees("ARMED")
    assert window.reattached
    assert window.session.plan.name == "bench"

    psutil.Process(client.pid).kill()
    operator.sees("NO RECORDER")
    assert window.controls.banner.alarm.isVisible()
    operator.press("Ctrl+F5")
    operator.sees("NOT ARMED")
    assert window.session.status.next_shot == 2


def state_of(job):
    if client := attach(job.folder):
        try:
            return client.status().state
        finally:
            client.close()
    return None


def test_with_a_number_of_shots_it_closes_by_itself(operate, job_for):
    printed = []
    run_console(job_for(shots=2, delay="0.1 s"), arm=True, on_results=printed.append)
    assert [results.fields["shot"] for results in printed] == [1, 2]
    assert running_recorders() == []


def test_no_trigger_in_time_is_a_failure(operate, job_for):
    with pytest.raises(RunError, match="No trigger"):
        run_console(job_for(timeout_s=0.2), arm=True)


def test_without_a_driver_a_script_is_told_and_no_twin_stands_in(operate, job_for):
    with pytest.raises(RunError, match="NI-DAQmx"):
        run_console(replace(job_for(shots=1), source=Source("devices")))


def test_ctrl_c_stops_an_armed_recorder(operate, job_for):
    job, timer = job_for(), QTimer(interval=100)

    def interrupt_once_armed():
        if state_of(job) == "armed":
            timer.stop()
            signal.raise_signal(signal.SIGINT)

    timer.timeout.connect(interrupt_once_armed)
    timer.start()
    run_console(job, arm=True)
    assert running_recorders() == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not let go of a folder that is in use")
def test_a_shot_that_no_disk_takes_raises_an_alarm_until_it_is_saved_elsewhere(operate, job_for, tmp_path):
    job, stick = job_for(), tmp_path / "stick"
    stick.mkdir()
    operator = operate(RecordingWindow(job, arm=True))
    window = operator.window
    operator.sees("ARMED")
    for folder in (job.folder, *folders_for(window.session.plan, job.folder).fallbacks):
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.write_text("a file where the folder was")
    operator.press("F9")
    operator.wait(lambda: window.session.has_unsaved and window.controls.banner.alarm.isVisible())
    operator.press("Ctrl+Q")
    assert "LOST" in operator.dialog.text.text()
    operator.press("Return", "F7")
    operator.choose_file(stick)
    assert operator.sees_shot(1).shot.path.parent == stick
    operator.wait(lambda: not window.session.has_unsaved)


def test_the_demo_disarms_itself_after_a_few_shots(operate, job_for):
    operator = operate(RecordingWindow(job_for(delay="0.1 s"), arm=True))
    operator.wait(lambda: operator.window.browser.shots)
    operator.sees("NOT ARMED")
    assert operator.window.session.status.shots_saved >= 5


def test_a_pulse_that_did_not_trigger_is_shown_and_one_key_makes_it_a_shot(operate, job_for):
    job = job_for(level="40 MPa", delay="0.2 s")
    with start_recorder(job) as client:
        client.arm()
    operator = operate(RecordingWindow(job))
    notice = operator.window.controls.notice
    operator.wait(lambda: "did not trigger. It is kept. F10" in notice.text() and notice.isVisible())
    records, page = operator.window.review.list.safety_records, operator.window.review.shot
    operator.wait(lambda: records.entries and page.header.verdict.text() == "NOT A SHOT")
    assert operator.window.review.list.shots.entries == []
    operator.press("F6", "F6")  # or the twins would fire again
    operator.wait(lambda: not operator.window.session.engaged)
    adopted = notice.record
    operator.press("F10")
    assert operator.sees_shot(1).results.channels["near"].results["peak"].value == pytest.approx(20, rel=0.1)
    operator.wait(lambda: notice.record != adopted)
    operator.wait(lambda: any(entry.adopted_as == 1 for entry in records.entries))


def test_with_require_go_a_no_go_closes_the_console(operate, job_for):
    operator = operate(RecordingWindow(job_for(level="-5 MPa"), require_go=True))
    operator.wait(lambda: not operator.window.isVisible())
    assert "cannot fire" in str(operator.window.failure)


def test_the_tap_test_and_fields_entered_while_armed(operate, job_for, tmp_path):
    more = "fields: {lot: A1, channels.near.expected_peak: 20 MPa}"
    operator = operate(RecordingWindow(job_for(more=more)))
    window, live = operator.window, operator.window.live
    operator.wait(lambda: live.strips.strips and np.isfinite(live.traces.traces["near"].low).sum() > 100)
    operator.press("G", "Shift+G")
    operator.wait(lambda: live.strips.strips[0].cells["Gauge"] == ("✓ tapped +", "good"))
    assert live.tap_prompt.text().startswith(f"Tap {ODD_NAME} (2 of 2).")
    operator.press("F5")
    operator.sees("ARMED")
    assert not live.tap_prompt.isVisible()

    (recorder,), (lot, peak) = registry.live_entries(), live.next_shot.fields.boxes.values()
    operator.type(peak, "much\r")
    operator.wait(lambda: "Not entered" in window.warning_badge.text())
    operator.type(peak, "60 MPa\r")
    operator.wait(lambda: "Still armed" in window.warning_badge.text())
    operator.wait(lambda: live.strips.strips[0].cells["Headroom"][1] == "bad")
    operator.type(lot, "B7")  # Enter is forgotten
    operator.press("F9")
    operator.wait(lambda: "lot: B7 · near.expected_peak: 60 MPa" in window.review.shot.header.title.text())
    assert registry.live_entries() == [recorder]

    write_plan(tmp_path / "plan.yaml", more=more.replace("20 MPa", "25 MPa"))
    operator.press("F6", "F6")
    operator.wait(lambda: peak.text() == "25 MPa")
    assert lot.text() == "B7"
