import os
import subprocess
import sys
import threading

import pytest

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.session_guard import guarding_session
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot
from tests.acquisition.plans import one_device
from tests.acquisition.recording import job_for, wait_until
from tests.windows import WM_CLOSE, WM_ENDSESSION, WM_QUERYENDSESSION, only_on_windows, send, windows_of

pytestmark = only_on_windows

# When a terminal is closed, Windows runs CtrlRoutine in a new thread, and then ends the process.
CLOSED_DURING_A_SAVE = """\
import ctypes, os, threading, time
from daq_app.acquisition.saving import saver
from daq_app.cli.main import main

def close_terminal():
    ctypes.windll.kernelbase.CtrlRoutine(2)
    os._exit(0)

def write_slowly(*arguments, write=saver.write_shot):
    saver.write_shot = write
    threading.Thread(target=close_terminal).start()
    time.sleep(0.5)
    return write(*arguments)

saver.write_shot = write_slowly
main()
"""


@pytest.fixture
def guarded(tmp_path):
    plan, ended = (
        one_device({"delay: 0.2 s": "delay: 1e6 s", "post: 80 ms": "post: 0.5 s"}),
        threading.Event(),
    )
    job = job_for(plan, tmp_path / "out", source=Source("twins"))
    with Recorder(job) as recorder, guarding_session(recorder, ended):
        yield recorder, windows_of(os.getpid())["daq recorder"], ended
    assert "daq recorder" not in windows_of(os.getpid())


def test_a_shutdown_is_refused_only_while_armed(guarded):
    recorder, window, ended = guarded
    assert send(window, WM_QUERYENDSESSION) == 1
    recorder.arm()
    assert send(window, WM_QUERYENDSESSION) == 0
    send(window, WM_ENDSESSION, False)  # the user has called it off
    send(window, WM_CLOSE)
    assert (send(window, WM_QUERYENDSESSION), recorder.status().arming, ended.is_set()) == (0, True, False)
    recorder.disarm()
    wait_until(lambda: send(window, WM_QUERYENDSESSION) == 1)


def test_a_forced_shutdown_waits_for_the_record_under_way(guarded):
    recorder, window, ended = guarded
    recorder.arm()
    wait_until(lambda: recorder.status().ready)
    recorder.trigger()
    send(window, WM_ENDSESSION, True)
    (shot,) = map(read_shot, shot_files(recorder.job.folder))
    assert (shot.damage, shot.shot.partial, ended.is_set()) == ("", "", True)
    assert read_events(recorder.job.folder)[-1]["event"] == "stop"


def test_closing_the_terminal_waits_for_the_save(tmp_path):
    (tmp_path / "plan.yaml").write_text(one_device(), encoding="utf-8")
    words = ["run", "plan.yaml", "--simulate", "--headless", "--out", "out"]
    command = [sys.executable, "-c", CLOSED_DURING_A_SAVE, *words]
    subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    events = [event["event"] for event in read_events(tmp_path / "out")]
    assert (events[-1], events.count("saved")) == ("stop", events.count("trigger"))
    assert read_shot(shot_files(tmp_path / "out")[0]).damage == ""
