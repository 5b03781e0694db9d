"""The firing officer's window and the console, on one recorder process."""

from pathlib import Path

import psutil
from PySide6.QtWidgets import QAbstractButton

from daq_app.acquisition.job import Job
from daq_app.acquisition.link import registry
from daq_app.acquisition.status import State, Status
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.watch.lookout import Sighting
from daq_app.console.watch.outlook import outlook
from daq_app.console.watch.window import WatchWindow


def test_it_follows_a_recorder_through_a_shot_its_silence_and_its_end(operate, job_for):
    officer = operate(WatchWindow())
    watch = officer.window
    assert watch.word.text == "NO RECORDER"
    operator = operate(RecordingWindow(job_for(), arm=True))
    officer.wait(lambda: (watch.word.text, watch.word.signal) == ("ARMED", "ready"))
    assert watch.mark.text == "SIMULATED"
    assert not watch.findChildren(QAbstractButton)
    assert [each.text() for each in watch.actions()] == ["Light or dark", "Full screen", "Close"]

    operator.sees("ARMED")
    operator.press("F9")  # it holds no pulse
    page = operator.sees_shot(1)
    officer.wait(lambda: watch.last_shot.verdict and watch.verdict.text == page.header.verdict.text())
    assert (watch.shot.text, watch.advice.text) == ("Shot 1", page.header.advice.text())
    assert watch.verdict.signal != "ready"

    recorder = psutil.Process(registry.live_entries()[0].pid)
    recorder.suspend()
    try:
        officer.wait(lambda: watch.word.text == "NO ANSWER" and watch.alarms.isVisible())
        operator.sees("NO ANSWER")
    finally:
        recorder.resume()
    officer.wait(lambda: watch.word.text == "ARMED")
    recorder.kill()
    officer.wait(
        lambda: (watch.word.text, watch.detail.text) == ("NO ANSWER", "Do not fire. The recorder has ended.")
    )
    assert not watch.grab().isNull()


def sighting(state, **more):
    status = Status(
        state, "", state is not State.IDLE, False, Path(), 1, 0, 0, 0, 0, 0, 0, **{"alarms": ()} | more
    )
    return Sighting(Job(None, None, Path()), status, None)


def test_it_is_green_only_if_every_recorder_is_ready():
    def shown(*sightings):
        found, _ = outlook(sightings, is_silent=False)
        return found.word, found.signal, found.detail

    ready = sighting(State.ARMED)
    assert shown(ready, ready)[:2] == ("ARMED", "ready")
    assert shown(ready, sighting(State.IDLE)) == ("NOT ARMED", "quiet", "Do not fire.")
    assert shown(ready, sighting(State.ARMED, by_hand_only=True))[1] == "wait"
    assert shown(sighting(State.ARMED, alarms=("The disk is full.",)))[1:] == ("alarm", "Do not fire.")
