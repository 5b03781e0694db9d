"""ARMED means that a shot now would be saved; a stop, a silence or a lost folder costs none."""

import sys
import threading

import pytest

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import State
from daq_app.errors import InputError, RunError
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.verification import verify
from simulators.faults import Overrun, Stall, Unplug
from simulators.scene import SceneShot
from simulators.scenes.pulse import HalfSine
from tests.acquisition.made_up_recordings import extremes_of
from tests.acquisition.plans import one_device, three_devices
from tests.acquisition.recording import job_for, record, wait_until

NO_SHOT = {"delay: 0.2 s": "delay: 1e6 s"}


def reaches(recorder, state):
    return wait_until(lambda: (status := recorder.status()).state is state and status)


def start(tmp_path, changes=None):
    recorder = Recorder(job_for(one_device({**NO_SHOT, **(changes or {})}), tmp_path / "out"))
    recorder.arm()
    return recorder


@pytest.mark.parametrize(
    "condition",
    [
        "level: 1 V, slope: falling",
        "level: 0.3 V, hysteresis: 0.5 V",
        "window: [-1 V, 1 V], hysteresis: 1.5 V",
        "window: [-1 V, 1 V], slope: entering",
    ],
)
def test_a_trigger_that_cannot_fire_is_not_armed_and_becomes_an_alarm(tmp_path, condition):
    with start(tmp_path, {"level: 1 V": condition}) as recorder:
        status = reaches(recorder, State.BLOCKED)
        assert (status.ready, "cannot fire" in status.detail) == (False, True)
        assert wait_until(lambda: recorder.status().alarms) == (status.detail,)


def test_one_clear_condition_is_enough(tmp_path):
    with start(tmp_path, {"level: 1 V": "level: -1 V, any: [{channel: b, level: 1 V}]"}) as recorder:
        assert reaches(recorder, State.ARMED).ready


def test_with_only_a_trigger_by_hand_it_is_armed_but_not_ready(tmp_path):
    with start(tmp_path, {"channel: a, level: 1 V, ": ""}) as recorder:
        assert not reaches(recorder, State.ARMED).ready


@pytest.mark.parametrize(
    ("changes", "pulse_s", "state"),
    [({"post: 80 ms": "post: 80 ms, hold_off: 1e5 s"}, 0.004, State.HOLDING), ({}, 1e3, State.BLOCKED)],
    ids=["hold-off", "rests beyond the level"],
)
def test_after_a_shot_it_is_armed_only_when_the_next_could_trigger(tmp_path, changes, pulse_s, state):
    with start(tmp_path, {**changes, "level: 1 V": "level: 10 mV"}) as recorder:
        reaches(recorder, State.ARMED)
        recorder.rig.world.fire(content=SceneShot({"a": (HalfSine(4.0, pulse_s).burst(),)}))
        wait_until(recorder.saved_shots)
        assert not reaches(recorder, state).ready


@pytest.mark.parametrize("command", ["disarm", "wind_down"])
def test_a_shot_that_is_still_in_the_device_s_buffer_is_saved(tmp_path, monkeypatch, command):
    with start(tmp_path) as recorder:
        reaches(recorder, State.ARMED)
        world, device = recorder.rig.world, recorder.rig.devices["dsa"]
        read_into, is_behind, released = device.read_into, threading.Event(), threading.Event()

        def fall_behind(*given):
            if not is_behind.is_set():
                world.fire(0.2)
                world.clock.sleep(0.5)
                is_behind.set()
                released.wait(90)
            return read_into(*given)

        monkeypatch.setattr(device, "read_into", fall_behind)
        is_behind.wait(90)
        operator = threading.Thread(target=getattr(recorder, command))
        operator.start()
        wait_until(lambda: not recorder.status().arming)
        released.set()
        operator.join()
        (saved,) = wait_until(recorder.saved_shots, 20)
    assert extremes_of(saved.path)[0] > 3.5


def test_the_last_samples_before_a_shot_cuts_the_cable_are_saved(tmp_path):
    with start(tmp_path) as recorder:
        reaches(recorder, State.ARMED)
        with recorder.rig.world.lock:
            recorder.rig.world.inject("dsa", Unplug(), after_shot_s=0.008)
            recorder.rig.world.fire(0.1)
        (saved,) = wait_until(recorder.saved_shots, 20)
    assert extremes_of(saved.path)[0] > 3.5


def test_a_silent_triggering_device_is_logged_and_reopened_and_the_other_rings_are_saved(
    tmp_path, monkeypatch
):
    plan = three_devices(trigger="channel: middle, level: 1 MPa").replace("delay: 0.2 s", "delay: 1e6 s")
    with Recorder(job_for(plan.replace("1.25 MS/s", "100 kS/s"), tmp_path / "out")) as recorder:
        recorder.arm()
        reaches(recorder, State.ARMED)
        world, device = recorder.rig.world, recorder.rig.devices["dsa"]
        configure = device.configure
        monkeypatch.setattr(device, "configure", lambda settings: (world.mend("dsa"), configure(settings))[1])
        with world.lock:
            world.inject("dsa", Stall())
            world.fire(0.1)
        (saved,) = wait_until(recorder.saved_shots)
        reaches(recorder, State.ARMED)
    assert (read_shot(saved.path).shot.cause, extremes_of(saved.path)[0]) == (
        "fault",
        pytest.approx(4, rel=0.05),
    )
    assert [event["device"] for event in read_events(tmp_path / "out") if "device" in event] == ["dsa"]


def test_a_device_that_is_silent_for_less_than_its_buffer_loses_nothing(tmp_path):
    with start(tmp_path) as recorder:
        reaches(recorder, State.ARMED)
        with recorder.rig.world.lock:
            recorder.rig.world.inject("dsa", Stall(3.0))
            recorder.rig.world.fire(0.1)
        (saved,) = wait_until(recorder.saved_shots)
        assert (read_shot(saved.path).shot.cause, recorder.status().lost_samples) == ("a", 0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not rename a folder that is in use")
@pytest.mark.parametrize("is_replaced", [False, True], ids=["renamed", "unmounted"])
def test_a_folder_that_goes_raises_an_alarm_and_nothing_is_written_in_its_place(tmp_path, is_replaced):
    out, away = tmp_path / "out", tmp_path / "away"
    with start(tmp_path) as recorder:
        reaches(recorder, State.ARMED)
        wait_until(lambda: len(read_events(out)) == 2)
        out.rename(away)
        if is_replaced:
            out.mkdir()
        assert "renamed" in reaches(recorder, State.BLOCKED).alarms[0]
        with pytest.raises(RunError, match="another recorder"):
            Recorder(job_for(one_device(), out))
        recorder.rig.world.fire(0.1)
        (saved,) = wait_until(recorder.saved_shots)
        assert (out.exists(), list(out.glob("*")), shot_files(away)) == (is_replaced, [], [])
        away.replace(out)
        reaches(recorder, State.ARMED)
    assert [(one.file, one.status) for one in verify(out, complete=True)] == [(str(saved.path), "elsewhere")]


def test_samples_of_an_unknown_channel_are_refused(tmp_path):
    with start(tmp_path) as recorder, pytest.raises(InputError, match="no channel 'c'"):
        recorder.recent("c", 10)


def test_a_short_replay_of_an_iepe_sensor_does_not_wait_for_it_to_settle(tmp_path):
    plan = one_device({"input: 0,": "input: 0, excitation: 4 mA,"})
    replay = Source("replay", record(plan, tmp_path / "first").paths[0], paced=False)
    assert len(record(plan, tmp_path / "again", source=replay).paths) == 1


def test_samples_that_are_lost_while_it_waits_for_a_shot_are_logged_and_an_alarm(tmp_path):
    with start(tmp_path) as recorder:
        reaches(recorder, State.ARMED)
        recorder.rig.world.inject("dsa", Overrun(samples=300))
        lost = wait_until(lambda: recorder.status().lost_samples)
        assert "Samples were lost while armed" in recorder.status().alarms[0]
    assert [event["lost_samples"] for event in read_events(tmp_path / "out") if "lost_samples" in event] == [
        lost
    ]
