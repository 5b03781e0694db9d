"""A shot that coincides with something else: another record, a slow link, a failing thread, a stop."""

import errno
import gc
import threading
from dataclasses import replace

import numpy as np
import psutil
import pytest

from daq_app.acquisition.capture import capture
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.saving import saver, spooler
from daq_app.acquisition.saving.folders import folders_for
from daq_app.acquisition.status import State
from daq_app.plan_files.reader import parse_plan
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import find_damage, read_shot
from daq_app.storage.shots.writer import write_shot
from simulators.faults import Stall, Unplug
from tests.acquisition.plans import one_device
from tests.acquisition.recording import finish, job_for, record, wait_until
from tests.storage.small_shots import small_shot

NO_SHOT = {"delay: 0.2 s": "delay: 1e6 s"}
LONG = {"post: 80 ms": "post: 3 s"}
ENDLESS = {"post: 80 ms": "post: 500 s"}
EXTERNAL = {"channel: a, level: 1 V": "external: rising", "20 kS/s": "20 kS/s, terminal: PFI0"}
KEPT = {"PXIe-4497": "PXIe-5160", "20 kS/s": "100 kS/s, mode: record", "range: 10 V": "range: 5 V"}
GONE = OSError(errno.EIO, "Input/output error")


class Reads:
    """Stands between a recorder and its device, and lets a test act in the reader's own thread."""

    def __init__(self, recorder, monkeypatch):
        device = recorder.rig.devices["dsa"]
        self.recorder, self._read_into, self.after = recorder, device.read_into, lambda read: read
        monkeypatch.setattr(device, "read_into", lambda *given: self.after(self._read_into(*given)))

    def hold_when(self, condition):
        """Pause simulated time at a read that meets `condition`. Returns the events (reached, released)."""
        reached, released = threading.Event(), threading.Event()

        def hold(read):
            if condition(read):
                reached.set()
                released.wait(90)
            return read

        self.after = hold
        return reached, released


def armed(recorder):
    recorder.arm()
    wait_until(lambda: recorder.status().state is State.ARMED)


def peak_of(path):
    return np.nanmax(read_shot(path).traces[0].values())


def failing(times, error, real):
    calls = []

    def call(*arguments, **options):
        calls.append(1)
        if len(calls) <= times:
            raise error
        return real(*arguments, **options)

    return call


def test_a_capture_with_no_memory_tries_again_from_the_ring(tmp_path, monkeypatch):
    monkeypatch.setattr(capture, "SampleBuffer", failing(3, MemoryError(), capture.SampleBuffer))
    (path,) = record(one_device(), tmp_path / "out").paths
    assert read_shot(path).traces[0].gaps == ()
    assert peak_of(path) > 3.5


def test_a_capture_that_never_gets_memory_ends_and_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(capture, "SampleBuffer", failing(10**9, MemoryError(), None))
    (path,) = record(one_device(), tmp_path / "out").paths
    assert "no memory" in read_shot(path).shot.devices["dsa"].fault


def test_an_unforeseen_error_in_spooling_costs_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(spooler.Spooler, "_write", failing(10**9, MemoryError(), None))
    with Recorder(job_for(one_device(LONG), tmp_path / "out", shots=1)) as recorder:
        recorder.arm()
        (path,) = finish(recorder)
        assert "not reaching the disk" in recorder.status().alarms[0]
    assert [(len(trace.samples), trace.gaps) for trace in read_shot(path).traces] == [(60_400, ())] * 2


def test_a_ring_save_does_not_wait_for_a_long_record(tmp_path, monkeypatch):
    with Recorder(job_for(one_device(ENDLESS), tmp_path / "out", shots=1)) as recorder:
        reads = Reads(recorder, monkeypatch)
        reached, released = reads.hold_when(lambda _: recorder.status().state is State.TRIGGERED)
        recorder.arm()
        reached.wait(90)
        recorder.save_ring()
        until_s = recorder.rig.clock.now() + 1
        _, released_again = reads.hold_when(lambda read: read.host_time_s > until_s)
        released.set()
        try:
            assert [shot.number for shot in wait_until(recorder.saved_shots, 20)] == [2]
        finally:
            recorder.rig.world.inject("dsa", Unplug())
            released_again.set()


def test_samples_on_a_spool_that_could_not_be_read_are_recovered_later(tmp_path, monkeypatch):
    monkeypatch.setattr(spooler, "read_spool", failing(1, GONE, None))
    (path,) = record(one_device(LONG), tmp_path / "out").paths
    assert "still in a spool" in read_shot(path).shot.partial
    with Recorder(job_for(one_device(), tmp_path / "out")):
        assert peak_of(tmp_path / "out" / "one-simulated (2)-0001.tdms") > 3.5


def test_a_spool_is_no_longer_mapped_when_it_is_deleted(tmp_path, monkeypatch):
    """Windows refuses to delete a file that is still mapped."""
    if not hasattr(psutil.Process, "memory_maps"):
        pytest.skip("this system does not list a process's maps")
    mapped, discard = [], spooler.Spooler.discard

    def look_and_discard(spooler):
        gc.collect()
        mapped.append([one.path for one in psutil.Process().memory_maps() if str(tmp_path) in one.path])
        discard(spooler)

    monkeypatch.setattr(spooler.Spooler, "discard", look_and_discard)
    monkeypatch.setattr(saver, "write_shot", failing(1, OSError, write_shot))
    record(one_device(LONG), tmp_path / "out")
    assert mapped == [[]]


def test_a_save_that_was_given_up_on_and_then_finished_is_not_saved_twice(tmp_path, monkeypatch):
    attempts = []

    def write(shot, plan, path, *more):
        attempts.append(path)
        if len(attempts) == 1:
            write_shot(shot, plan, path, *more)
        if len(attempts) <= 2:
            raise GONE
        return write_shot(shot, plan, path, *more)

    monkeypatch.setattr(saver, "write_shot", write)
    monkeypatch.setattr(saver, "RETRY_S", 0.01)
    assert record(one_device(), tmp_path / "out").paths == shot_files(tmp_path / "out")


def test_the_plan_s_fallback_is_recovered_too(tmp_path):
    job = job_for(one_device(more="storage: {fallback: spare}"), tmp_path / "out")
    spare = folders_for(parse_plan(job.plan), job.folder).fallbacks[0]
    spare.mkdir(parents=True)
    write_shot(*small_shot(7), spare / "bench-0007.tdms.part")
    with Recorder(job) as recorder:
        assert recorder.status().next_shot == 8
    assert find_damage(spare / "bench-0007.tdms") == ""


def test_a_copy_that_a_kill_cut_off_is_made_at_the_next_arming(tmp_path):
    (path,) = record(one_device(), tmp_path / "out").paths
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy" / f"{path.name}.part").write_bytes(path.read_bytes()[:900])
    record(one_device(more="storage: {copy_to: copy}"), tmp_path / "out")
    copies = {copy.name: copy.read_bytes() for copy in (tmp_path / "copy").iterdir()}
    assert copies == {shot.name: shot.read_bytes() for shot in shot_files(tmp_path / "out")}


def test_a_shot_in_a_fallback_is_copied_at_the_next_arming_too(tmp_path, monkeypatch):
    monkeypatch.setattr(saver, "write_shot", failing(1, OSError, write_shot))
    (in_fallback,) = record(one_device(), tmp_path / "out").paths
    record(one_device(more="storage: {copy_to: copy}"), tmp_path / "out")
    assert (tmp_path / "copy" / in_fallback.name).read_bytes() == in_fallback.read_bytes()


def test_a_recovered_shot_is_copied_though_its_namesake_in_the_fallback_was(tmp_path, monkeypatch):
    plan = one_device(more="storage: {copy_to: copy}")
    monkeypatch.setattr(saver, "write_shot", failing(1, OSError, write_shot))
    (in_fallback,) = record(plan, tmp_path / "out").paths
    (tmp_path / "out" / f"{in_fallback.name}.part").write_bytes(in_fallback.read_bytes()[:-400])
    record(plan, tmp_path / "out")
    copies = {copy.read_bytes() for copy in (tmp_path / "copy").iterdir()}
    assert copies == {shot.read_bytes() for shot in (in_fallback, *shot_files(tmp_path / "out"))}


def test_a_log_that_cannot_be_read_does_not_restart_the_numbers(tmp_path):
    record(one_device(), tmp_path / "out")
    (tmp_path / "out" / "log.jsonl").unlink()
    (tmp_path / "out" / "log.jsonl").mkdir()
    assert record(one_device(), tmp_path / "out").paths[0].name == "one-simulated-0002.tdms"


@pytest.mark.parametrize("trigger", [{}, EXTERNAL], ids=["level", "external"])
def test_a_real_shot_during_a_hand_triggered_record_gets_its_own(tmp_path, monkeypatch, trigger):
    plan = one_device({**NO_SHOT, **trigger, "post: 80 ms": "post: 1 s"})
    with Recorder(job_for(plan, tmp_path / "out", shots=2)) as recorder:
        armed(recorder)
        reached, released = Reads(recorder, monkeypatch).hold_when(lambda _: True)
        reached.wait(90)
        recorder.trigger()
        recorder.rig.world.fire(0.7)
        released.set()
        wait_until(lambda: len(recorder.saved_shots()) == 2, 20)
        by_hand, real = (read_shot(path) for path in finish(recorder))
    assert (by_hand.shot.cause, real.shot.cause) == ("hand", "external" if trigger else "a")
    assert real.traces[0].gaps == ()
    assert real.traces[0].values(400, 480).max() > 3.5


def test_a_trigger_by_hand_does_not_displace_an_edge_that_is_still_unread(tmp_path, monkeypatch):
    with Recorder(job_for(one_device({**NO_SHOT, **EXTERNAL}), tmp_path / "out", shots=1)) as recorder:
        armed(recorder)
        reads = Reads(recorder, monkeypatch)

        def fall_behind(read):
            reads.after = lambda read: read
            recorder.rig.world.fire(0.1)
            recorder.rig.clock.sleep(0.5)
            recorder.trigger()
            return read

        reads.after = fall_behind
        (path,) = finish(recorder)
    assert (read_shot(path).shot.cause, peak_of(path) > 3.5) == ("external", True)


@pytest.mark.parametrize("command", ["disarm", "wind_down"])
def test_a_hardware_trigger_that_is_reported_after_disarming_is_still_saved(tmp_path, monkeypatch, command):
    with Recorder(job_for(one_device({**NO_SHOT, **KEPT}), tmp_path / "out")) as recorder:
        armed(recorder)
        reached, released = Reads(recorder, monkeypatch).hold_when(lambda read: read.count)
        recorder.rig.world.fire(0.2)
        reached.wait(90)
        operator = threading.Thread(target=getattr(recorder, command))
        operator.start()
        wait_until(lambda: not recorder.status().arming)
        released.set()
        operator.join()
        (saved,) = recorder.saved_shots() if command == "wind_down" else wait_until(recorder.saved_shots, 20)
    assert peak_of(saved.path) > 3.5


def test_a_kept_record_is_waited_for_while_it_is_still_coming(tmp_path, monkeypatch):
    with Recorder(job_for(one_device({**NO_SHOT, **KEPT}), tmp_path / "out", shots=1)) as recorder:
        armed(recorder)

        def crawl(read):
            recorder.rig.clock.sleep(2.0 if read.count else 0.0)  # five blocks take ten seconds
            return replace(read, host_time_s=recorder.rig.clock.now())

        Reads(recorder, monkeypatch).after = crawl
        recorder.trigger()
        shot = read_shot(finish(recorder)[0])
    assert (shot.shot.devices["dsa"].fault, shot.traces[0].gaps) == ("", ())


def test_a_device_that_comes_back_with_another_range_is_refused(tmp_path, monkeypatch):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out")) as recorder:
        armed(recorder)
        device, attempts = recorder.rig.devices["dsa"], []
        configure = device.configure

        def narrower(settings):
            attempts.append(1)
            return configure(
                replace(settings, inputs=tuple(replace(i, range_v=1.0) for i in settings.inputs))
            )

        monkeypatch.setattr(device, "configure", narrower)
        recorder.rig.world.inject("dsa", Unplug(0.001))
        wait_until(lambda: recorder.status().state is State.FAULT)
        recorder.rig.world.mend("dsa")
        wait_until(lambda: len(attempts) > 1, 20)
        assert recorder.status().state is State.FAULT


def test_a_ring_save_is_not_one_of_a_run_s_shots(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out", shots=1)) as recorder:
        armed(recorder)
        recorder.save_ring()
        recorder.rig.world.fire(0.0)
        assert [read_shot(path).shot.cause for path in finish(recorder)] == ["ring", "a"]


def test_the_worst_backlog_is_remembered_until_the_next_arming(tmp_path):
    with Recorder(job_for(one_device(NO_SHOT), tmp_path / "out")) as recorder:
        armed(recorder)
        setup = recorder.setups()["dsa"]
        recorder.rig.world.inject("dsa", Stall(setup.buffer_samples / setup.rate_hz / 2))
        wait_until(lambda: (now := recorder.status()).worst_backlog > 0.4 and now.backlog < 0.01)
        assert recorder.status().worst_backlog == pytest.approx(0.5, abs=0.03)
        recorder.disarm()
        armed(recorder)
        assert recorder.status().worst_backlog < 0.05


def test_two_threads_may_close_it_during_a_record(tmp_path):
    recorder = Recorder(job_for(one_device(LONG), tmp_path / "out", shots=1))
    recorder.arm()
    wait_until(lambda: recorder.status().next_shot == 2)
    other = threading.Thread(target=recorder.close)
    other.start()
    recorder.close()
    other.join()
    assert [find_damage(path) for path in shot_files(tmp_path / "out")] == [""]


def test_what_a_device_took_before_it_was_unplugged_is_read_though_its_poll_fails_first(tmp_path):
    with Recorder(
        job_for(one_device({"post: 80 ms": "post: 500 ms"}), tmp_path / "out", 1, timeout_s=30)
    ) as recorder:
        world = recorder.rig.world
        (twin,) = world.twins.values()
        poll = twin.input_faults

        def poll_late_and_find_it_unplugged():
            shots = world.fired_by(world.clock.now())
            if shots and twin.plugged_in:
                world.clock.sleep(shots[0].time_s + 0.3 - world.clock.now())
                world.inject(next(iter(world.twins)), Unplug())
            return poll()

        twin.input_faults = poll_late_and_find_it_unplugged
        recorder.arm()
        (shot, *_) = wait_until(recorder.saved_shots)
    trace = read_shot(shot.path).traces[0]
    assert trace.start_s + trace.gaps[0][0] / trace.rate_hz == pytest.approx(0.3, abs=0.02)


def test_a_copy_that_was_cut_off_under_a_second_name_is_cleared_away(tmp_path):
    copies = tmp_path / "copy"
    copies.mkdir()
    (copies / "one-simulated-0001.tdms").write_bytes(b"another shot")
    (copies / "one-simulated (2)-0001.tdms.part").write_bytes(b"cut off")
    with Recorder(
        job_for(one_device() + "storage: {copy_to: copy}\n", tmp_path / "out", 1, timeout_s=30)
    ) as recorder:
        recorder.arm()
        wait_until(lambda: recorder.status().finished)
    assert sorted(path.name for path in copies.iterdir()) == [
        "one-simulated (2)-0001.tdms",
        "one-simulated-0001.tdms",
    ]
