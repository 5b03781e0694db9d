from dataclasses import replace
from pathlib import Path

import pytest

from daq_app.acquisition.status import State, Status
from daq_app.check import Check
from daq_app.console.live.readiness import readiness

IDLE = Status(State.IDLE, "", False, True, Path(), 1, 0, 0, 0.0, 0.0, 0, 10**9, ())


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
