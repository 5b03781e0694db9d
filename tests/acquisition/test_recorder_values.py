"""Fields and plan values that are entered while the recorder runs."""

import json
import shutil

import pytest

from daq_app import api
from daq_app.acquisition.link.client import RecorderObserver, attach
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import State
from daq_app.errors import InputError, RunError
from daq_app.plan_files.shot_values import with_values
from daq_app.storage.shots import sidecars
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot_info
from tests.acquisition.plans import one_device
from tests.acquisition.recording import finish, job_for, wait_until

PACED = Source("twins")
TANK = """\
name: tank
devices:
  scope: {model: PXIe-5160, resource: a, rate: 1.25 MS/s}
sensors:
  P: {sensitivity: 50 mV/MPa}
channels:
  p: {input: 0, sensor: P, range: 5 V, distance: 2 m}
trigger: {channel: p, level: 10 MPa, pre: 1 ms, post: 3 ms, guard: 0 s}
fields: {lot: A12}
method: {kind: underwater, mass: 1 kg}
simulation: {delay: 1000 s, scatter: 0 %, bubble: 0 %, wall_reflection: 0 %}
"""
BY_HAND = one_device({"delay: 0.2 s": "delay: 1000 s"})


def arm(recorder):
    recorder.arm()
    wait_until(lambda: recorder.status().state is State.ARMED)


def entered_in(path):
    return dict(read_shot_info(path)[0].plan.entered)


def test_a_pending_simulated_shot_follows_the_mass_that_is_entered(tmp_path):
    with Recorder(job_for(TANK, tmp_path / "out", source=PACED)) as recorder:
        arm(recorder)
        (before,) = wait_until(lambda: list(recorder.rig.world.shots))
        recorder.enter({"method.mass": "8 kg"})
        (after,) = recorder.rig.world.shots
        assert after.time_s == before.time_s
        assert after.truth["p.peak"] / before.truth["p.peak"] == pytest.approx(2**1.13)


def test_run_set_is_simulated_stored_and_missed_by_the_next_run(daq, tmp_path):
    (tmp_path / "plan.yaml").write_text(TANK.replace("1000 s", "0.05 s"))
    words = "run", tmp_path / "plan.yaml", "--simulate", "--headless", "--shots", 1, "--out", tmp_path / "out"
    found = json.loads(daq(*words, "--json", "--set", "method.mass=8 kg", "--set", "lot=0=7").stdout)
    assert found["fields"] == {"lot": "0=7", "method.mass": "8 kg"}
    assert found["channels"]["p"]["results"]["best_peak"]["value"] == pytest.approx(52.4, rel=0.03)
    with Recorder(job_for(TANK, tmp_path / "out", source=PACED)) as recorder:
        assert recorder.remarks == ["Shot 1 had method.mass=8 kg. This run starts with the plan's own: 1 kg."]


def test_values_stay_outlive_their_client_and_a_bad_one_changes_nothing(daq, tmp_path):
    folder = tmp_path / "out"
    with Recorder(job_for(BY_HAND, folder, 2, PACED)) as recorder, Server(recorder) as server:
        arm(recorder)
        assert daq("set", "--next", folder, "lot=B7", "channels.a.distance=3 m").exit_code == 0
        with attach(folder) as client:
            for bad in ({"channels.a.distance": "3"}, {"trigger.level": "2 V"}):
                with pytest.raises(InputError):
                    client.enter({"lot": "C", **bad})
            assert client.job.plan.entered == client.status().entered
            assert client.status().state is State.ARMED
            client.trigger()
            wait_until(lambda: client.saved_shots() and client.status().state is State.ARMED)
            client.enter({"lot": "B8"})
        with RecorderObserver(server.entry) as observer, pytest.raises(RunError, match="cannot command"):
            observer._call("enter", {"lot": "D"})
        recorder.trigger()
        wait_until(lambda: len(recorder.saved_shots()) == 2)
        paths = [shot.path for shot in recorder.saved_shots()]
    assert list(map(entered_in, paths)) == [
        {"lot": lot, "channels.a.distance": "3 m"} for lot in ("B7", "B8")
    ]
    logged = [(e["values"]["lot"], e["was"]["lot"]) for e in read_events(folder) if e["event"] == "entered"]
    assert logged == [("B7", None), ("B8", "B7")]


def test_a_trigger_that_is_read_late_takes_the_values_of_its_own_moment(tmp_path):
    with Recorder(job_for(BY_HAND, tmp_path / "out", 1, PACED)) as recorder:
        recorder.enter({"lot": "before"})
        arm(recorder)
        world = recorder.rig.world
        with recorder._lock:  # holds up the reader, as a busy machine may
            shot = world.fire(0.01)
            wait_until(lambda: world.clock.now() > shot.end_s)
            recorder._context.values.add(world.clock.now(), with_values(recorder.job.plan, {"lot": "after"}))
        (path,) = finish(recorder)
    assert entered_in(path) == {"lot": "before"}


def test_cut_and_adopted_shots_have_the_values_of_their_time_and_a_copy_gets_later_ones(daq, tmp_path):
    storage = "storage: {continuous: 5 MB, copy_to: copies}"
    folder, plan = tmp_path / "out", BY_HAND.replace("level: 1 V", "level: 9 V") + storage
    with Recorder(job_for(plan, folder, source=PACED)) as recorder:
        arm(recorder)
        wait_until(lambda: list(folder.glob("continuous/*/spans")))
        recorder.enter({"lot": "then"})
        recorder.rig.world.fire(0.05)
        (record,) = wait_until(lambda: recorder.status().safety_records)
        wait_until(lambda: len(list(folder.glob("continuous/*/spans"))) == 2)
        recorder.enter({"lot": "now"})
        api.set_fields(record.path, {"operator": "Kim"})
        cut, adopted = recorder.cut(), recorder.adopt(record.path)
    assert (entered_in(cut), entered_in(adopted)) == ({"lot": "then"}, {"lot": "then", "operator": "Kim"})
    copy = tmp_path / "copies" / cut.name
    assert daq("set", cut, "lot=later").stderr == ""
    daq("set", shutil.copytree(folder, tmp_path / "trial") / cut.name, "lot=on another copy")
    assert sidecars.read_annotations(copy).entered == [("lot", "later")]
    copy.unlink()
    assert "lacks this change" in daq("set", cut, "lot=last").stderr
