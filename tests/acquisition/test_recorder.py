import numpy as np
import pytest
from nptdms import TdmsFile

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import ShotNote, State
from daq_app.errors import RunError
from daq_app.evaluation.shot import evaluate_file
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import read_shot
from simulators.faults import GaugeFault, Overrun, Stall, Unplug
from tests.acquisition.plans import one_device
from tests.acquisition.recording import finish, job_for, record, wait_until

NO_SHOT = {"delay: 0.2 s": "delay: 1e6 s"}


def reach(recorder, state):
    return wait_until(lambda: (status := recorder.status()).state is state and status)


@pytest.mark.parametrize(
    ("device", "range_v", "samples", "lowest"),
    [
        ("PXIe-5160\n    resource: PXI1Slot2\n    rate: 12.5 MS/s", 5, 1_250_000, 0.97),
        ("PXIe-4497\n    resource: PXI1Slot3\n    rate: 204.8 kS/s", 10, 20_480, 0.92),
        ("NI 9234\n    resource: cDAQ1Mod1\n    rate: 51.2 kS/s", 5, 5120, 0.78),
    ],
    ids=["5160", "4497", "9234"],
)
def test_the_tank_plan_works_on_each_device_and_nptdms_reads_it_in_mpa(
    cases, tmp_path, device, range_v, samples, lowest
):
    plan = (
        (cases / "tank.yaml")
        .read_text()
        .replace("PXIe-5160\n    resource: PXI1Slot2\n    rate: 12.5 MS/s", device)
    )
    recorded = record(plan, tmp_path / "out")
    near = TdmsFile.read(recorded.paths[0])["scope"]["p2m"]
    assert (near.properties["unit_string"], len(near)) == ("MPa", samples)
    assert near.properties["daq_range_v"] == pytest.approx(range_v)
    assert near.time_track()[0] == pytest.approx(-0.005)
    assert lowest < near[:].max() * 1e6 / recorded.shots[0].truth["p2m.peak"] < 1.07
    assert near[samples // 20 - 1] < 2 <= near[samples // 20]


def test_the_operator_s_note_and_overrides_are_stored_and_logged(tmp_path):
    with Recorder(job_for(one_device(), tmp_path / "out", shots=1)) as recorder:
        recorder.arm(ShotNote("lot 7", "windy", ("a: little headroom",)))
        (path,) = finish(recorder)
    shot = read_shot(path).shot
    assert (shot.label, shot.notes, shot.overrides, shot.cause) == (
        "lot 7",
        "windy",
        ("a: little headroom",),
        "a",
    )
    events = read_events(tmp_path / "out")
    assert [event["event"] for event in events] == ["start", "arm", "trigger", "saved", "stop"]
    assert events[1]["overrides"] == ["a: little headroom"]


def test_nothing_triggers_until_armed_and_a_hand_trigger_needs_arming(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out", shots=1)) as recorder:
        recorder.rig.world.fire(0.1)
        wait_until(lambda: recorder.live(1)["a"].held[1] > 3)
        assert (recorder.status().state, recorder.status().next_shot) == (State.IDLE, 1)
        with pytest.raises(RunError, match="not armed"):
            recorder.trigger()
        recorder.arm()
        recorder.trigger()
        (path,) = finish(recorder)
    shot = read_shot(path)
    assert shot.shot.cause == "hand"
    assert [(len(trace.samples), trace.gaps) for trace in shot.traces] == [(2000, ())] * 2


def test_the_ring_can_be_saved_though_the_trigger_never_came(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out", source=Source("twins"))) as recorder:
        truth = recorder.rig.world.fire(0.05).truth
        wait_until(lambda: recorder.live(1)["a"].held[1] > 3.5)
        recorder.save_ring()
        (saved,) = wait_until(recorder.saved_shots)
    shot = read_shot(saved.path)
    assert shot.shot.cause == "ring"
    assert shot.traces[0].gaps == ()
    assert shot.traces[0].values().max() == pytest.approx(truth["a.peak"], rel=0.1)


def test_a_run_fails_when_no_trigger_comes_in_time(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out", timeout_s=2)) as recorder:
        recorder.arm()
        status = wait_until(lambda: (now := recorder.status()).finished and now)
    assert "No trigger came within 2 s" in status.failure
    assert not status.arming


def test_lost_samples_are_counted_marked_and_flagged_and_the_next_shot_is_taken(tmp_path):
    with Recorder(job_for(one_device(), tmp_path / "out", shots=2)) as recorder:
        recorder.rig.world.inject("dsa", Overrun(samples=300), after_shot_s=0.03)
        recorder.arm()
        damaged, whole = finish(recorder)
        counted = recorder.status().lost_samples
    results = evaluate_file(damaged).results
    ((first, count),) = read_shot(damaged).traces[0].gaps
    assert count >= 300
    assert first >= 400 + 80  # after the pre-trigger and the pulse
    assert results.lost_samples == counted == 2 * count
    assert "lost-samples" in [flag.code for flag in results.channels["a"].flags]
    assert evaluate_file(whole).results.lost_samples == 0


def test_a_device_unplugged_mid_record_leaves_its_samples_and_is_reopened(tmp_path):
    with Recorder(job_for(one_device(), tmp_path / "out", shots=2)) as recorder:
        recorder.rig.world.inject("dsa", Unplug(), after_shot_s=0.05)
        recorder.arm()
        wait_until(recorder.saved_shots)
        assert recorder.status().state is State.FAULT
        recorder.rig.world.mend("dsa")
        cut_short, whole = map(read_shot, finish(recorder))
        truth = recorder.rig.world.shots[0].truth
    ((first, count),) = cut_short.traces[0].gaps
    assert first + count == 2000
    assert np.nanmax(cut_short.traces[0].values()) == pytest.approx(truth["a.peak"], rel=0.01)
    assert "PXI1Slot3" in cut_short.shot.devices["dsa"].fault
    assert whole.traces[0].gaps == ()


def test_a_reader_that_dies_of_anything_drops_armed(tmp_path, monkeypatch):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out")) as recorder:
        recorder.arm()
        reach(recorder, State.ARMED)
        monkeypatch.setattr(recorder.rig.devices["dsa"], "read_into", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in reach(recorder, State.FAULT).alarms[0]
        monkeypatch.undo()
        reach(recorder, State.ARMED)


def test_a_device_that_falls_silent_drops_armed(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out")) as recorder:
        recorder.arm()
        reach(recorder, State.ARMED)
        recorder.rig.world.inject("dsa", Stall())
        assert "stopped delivering" in reach(recorder, State.FAULT).alarms[0]


def test_the_peak_hold_leaves_out_the_swing_after_iepe_is_switched_on(tmp_path):
    plan = one_device({"input: 0,": "input: 0, excitation: 4 mA,", "delay: 0.2 s": "delay: 1e6 s"})
    with Recorder(job_for(plan, tmp_path / "out")) as recorder:
        wait_until(lambda: not recorder.live(0.0)["a"].settling)
        assert recorder.live(0.0)["a"].held == pytest.approx((0, 0), abs=0.01)
        recorder.tap("a")  # a tenth of the range
        wait_until(lambda: recorder.live(0.0)["a"].held[1] > 0.95)
        assert recorder.live(0.0)["a"].held[1] == pytest.approx(1, abs=0.05)


def test_arming_waits_for_iepe_to_settle(tmp_path):
    plan = one_device({"a: {input: 0,": "a: {input: 0, excitation: 4 mA,", "delay: 0.2 s": "delay: 10 ms"})
    recorded = record(plan, tmp_path / "out")
    assert recorded.shots[0].time_s > 1.5
    assert abs(read_shot(recorded.paths[0]).traces[0].values(0, 300).mean()) < 0.01


def test_an_open_gauge_raises_an_alarm_and_is_stored_with_the_shot(tmp_path):
    plan = one_device({"b: {input: 1,": "b: {input: 1, excitation: 4 mA,"})
    with Recorder(job_for(plan, tmp_path / "out", shots=1)) as recorder:
        recorder.rig.world.inject("dsa", GaugeFault(1))
        recorder.arm()
        (path,) = finish(recorder)
        assert any("b: the input is open" in alarm for alarm in recorder.status().alarms)
    assert read_shot(path).shot.input_faults == {"b": "open"}


def test_a_second_recorder_on_the_folder_or_the_devices_is_refused(tmp_path):
    stand_ins = Source("stand-ins")
    with Recorder(job_for(one_device(), tmp_path / "out", source=stand_ins)):
        with pytest.raises(RunError, match="another recorder is using this folder"):
            Recorder(job_for(one_device(), tmp_path / "out"))
        with pytest.raises(RunError, match="Another recorder is using dsa"):
            Recorder(job_for(one_device(), tmp_path / "other", source=stand_ins))
    assert record(one_device(), tmp_path / "out", source=stand_ins).paths


def test_no_number_is_used_twice_even_when_the_shots_are_moved_away(tmp_path):
    for path in record(one_device(), tmp_path / "out", shots=2).paths:
        path.unlink()
    assert record(one_device(), tmp_path / "out").paths[0].name == "one-simulated-0003.tdms"
