"""Disks that are full, slow or gone; long records; recovery; the continuous recording."""

import errno
import json
import shutil
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.saving import disk_threads, saver, spooler
from daq_app.acquisition.saving.copier import Copier
from daq_app.acquisition.saving.folders import RunFolders
from daq_app.acquisition.saving.recovery import recover
from daq_app.acquisition.status import State
from daq_app.errors import RunError
from daq_app.plan_files.reader import parse_plan
from daq_app.storage.shots.folder import last_number, shot_files
from daq_app.storage.shots.reader import find_damage, read_shot
from daq_app.storage.shots.writer import write_shot
from tests.acquisition.plans import one_device
from tests.acquisition.recording import finish, job_for, record, wait_until
from tests.storage.small_shots import small_shot

LONG = {"post: 80 ms": "post: 3 s"}
FULL = OSError(errno.ENOSPC, "No space left on device")


def break_writing(monkeypatch, fails):
    def write(shot, plan, path, *more):
        fails(path)
        return write_shot(shot, plan, path, *more)

    monkeypatch.setattr(saver, "write_shot", write)


def full_unless(allowed):
    def fails(path):
        if not allowed(path):
            raise FULL

    return fails


def test_the_space_reserved_at_arming_is_given_to_the_shot(tmp_path, monkeypatch):
    reserve, sizes = tmp_path / "out" / ".reserved-space", []

    def full_while_reserved(_):
        if reserve.exists():
            sizes.append(reserve.stat().st_size)
            raise FULL

    break_writing(monkeypatch, full_while_reserved)
    (path,) = record(one_device(), tmp_path / "out").paths
    assert path.parent == tmp_path / "out"
    assert sizes[0] >= path.stat().st_size
    assert not reserve.exists()


def test_a_shot_that_the_folder_refuses_goes_to_the_fallback_with_an_alarm(tmp_path, monkeypatch):
    break_writing(monkeypatch, full_unless(lambda path: "spare" in path.parts))
    with Recorder(
        job_for(one_device(more="storage: {fallback: spare}"), tmp_path / "out", shots=2)
    ) as recorder:
        recorder.arm()
        paths = finish(recorder)
        assert "No space left" in recorder.status().alarms[0]
    assert paths == sorted((tmp_path / "spare").glob("out-*/*.tdms"))
    assert [find_damage(path) for path in paths] == ["", ""]


def test_a_disk_that_hangs_is_given_up_on(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(disk_threads, "DISK_TIMEOUT_S", 1.0)

    def hang(path):
        if path.parent == tmp_path / "out":
            released.wait(60)
            raise FULL

    break_writing(monkeypatch, hang)
    try:
        (path,) = record(one_device(), tmp_path / "out").paths
    finally:
        released.set()
    assert "fallback" in path.parts
    assert not find_damage(path)


def test_a_folder_that_has_gone_is_made_again(tmp_path):
    with Recorder(job_for(one_device(), tmp_path / "stick" / "out", shots=1)) as recorder:
        shutil.rmtree(tmp_path / "stick", ignore_errors=True)
        recorder.arm()
        assert not find_damage(finish(recorder)[0])


def test_with_no_disk_at_all_shots_wait_in_memory_under_an_alarm(tmp_path, monkeypatch):
    break_writing(monkeypatch, full_unless(lambda path: path.parent.name == "rescue"))
    with Recorder(job_for(one_device(), tmp_path / "out", shots=2)) as recorder:
        recorder.arm()
        status = wait_until(lambda: (now := recorder.status()).shots_unsaved == 2 and now)
        assert not status.finished
        assert status.alarms[0].startswith("NOT SAVED")
        with pytest.raises(RunError, match="NOT SAVED"):
            recorder.save_elsewhere(tmp_path / "also-full")
        recorder.save_elsewhere(tmp_path / "rescue")
        assert [read_shot(path).shot.number for path in finish(recorder)] == [1, 2]


def test_the_second_folder_gets_an_identical_copy_and_keeps_what_it_had(tmp_path):
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy" / "one-simulated-0001.tdms").write_bytes(b"another run's")
    (path,) = record(one_device(more="storage: {copy_to: copy}"), tmp_path / "out").paths
    assert (tmp_path / "copy" / "one-simulated (2)-0001.tdms").read_bytes() == path.read_bytes()
    assert (tmp_path / "copy" / path.name).read_bytes() == b"another run's"


def test_both_halves_of_a_record_that_was_recovered_on_two_disks_are_copied(tmp_path):
    (path,) = record(one_device(), tmp_path / "first").paths
    whole, folders = read_shot(path), [tmp_path / "main", tmp_path / "fallback"]
    for folder, part in zip(folders, (slice(None, 500), slice(500, None)), strict=True):
        folder.mkdir()
        traces = tuple(replace(trace, samples=trace.samples[part]) for trace in whole.traces)
        half = replace(whole, traces=traces, shot=replace(whole.shot, partial="It was recovered."))
        write_shot(half, parse_plan(whole.shot.plan), folder / path.name)
    failures = []
    run = RunFolders(folders[0], (folders[1],), tmp_path / "copy")
    copier = Copier(run, run.copy, lambda *_, **__: None, failures.append)
    for folder in folders:
        copier.add(folder / path.name)
    copier.finish()
    assert failures == []
    assert sorted(map(Path.read_bytes, shot_files(run.copy))) == sorted(
        (folder / path.name).read_bytes() for folder in folders
    )


@pytest.mark.parametrize("working_appends", [10**6, 1, 0], ids=["spooled", "disk-fails-midway", "no-disk"])
def test_a_long_record_is_whole_whatever_becomes_of_its_spool(tmp_path, monkeypatch, working_appends):
    real_append, calls = spooler.append_chunks, []

    def append(*arguments):
        calls.append(1)
        if len(calls) > working_appends:
            raise FULL
        real_append(*arguments)

    monkeypatch.setattr(spooler, "append_chunks", append)
    monkeypatch.setattr(spooler, "_SYNC_EVERY_S", 0.001)
    recorded = record(one_device(LONG), tmp_path / "out")
    trace = read_shot(recorded.paths[0]).traces[0]
    assert calls
    assert (len(trace.samples), trace.gaps) == (60_400, ())
    assert trace.values().max() == pytest.approx(recorded.shots[0].truth["a.peak"], rel=0.01)
    assert all(np.ptp(stretch) > 0 for stretch in trace.samples.reshape(-1, 20))  # noise, never padding
    assert not list((tmp_path / "out").glob("*.spool"))


def test_what_a_long_record_had_written_is_recovered_as_partial(tmp_path):
    spool = tmp_path / "out" / "one-simulated-0001.tdms.spool"
    with Recorder(
        job_for(one_device({"post: 80 ms": "post: 4 s"}), tmp_path / "out", source=Source("twins"))
    ) as recorder:
        recorder.arm()
        wait_until(lambda: (spool / "spans").exists() and (spans := (spool / "spans").read_bytes()) and spans)
        spans = (spool / "spans").read_bytes()
        left = shutil.copytree(spool, tmp_path / "after-power-cut" / spool.name)
        (left / "spans").write_bytes(spans + b"0 123")  # a torn line
    whole = read_shot(recorder.saved_shots()[0].path)
    with Recorder(job_for(one_device(), left.parent)) as restarted:
        assert "recovered" in restarted.remarks[0]
        assert restarted.status().next_shot == 2
    (recovered,) = map(read_shot, shot_files(left.parent))
    count = len(recovered.traces[0].samples)
    assert "recovered" in recovered.shot.partial
    assert 400 < count < len(whole.traces[0].samples)
    np.testing.assert_array_equal(recovered.traces[1].samples, whole.traces[1].samples[:count])


@pytest.mark.parametrize(
    ("kept", "outcome"), [(None, "whole"), (-300, "partial"), (500, "lost"), (0, "lost")]
)
def test_a_part_written_file_never_passes_for_a_shot(tmp_path, kept, outcome):
    final = tmp_path / "bench-0007.tdms"
    write_shot(*small_shot(7), final)
    part = final.rename(tmp_path / "bench-0007.tdms.part")
    part.write_bytes(part.read_bytes()[:kept])
    assert shot_files(tmp_path) == []
    recovered, problems = recover(tmp_path)
    assert (recovered, len(problems)) == (([], 1) if outcome == "lost" else ([final], 0))
    assert last_number(tmp_path) == 7
    if outcome != "lost":
        assert bool(read_shot(final).shot.partial) == (outcome == "partial")
        np.testing.assert_array_equal(read_shot(final).traces[0].samples, np.arange(200))


def test_a_shot_is_cut_from_the_continuous_recording_when_the_trigger_missed_it(tmp_path, daq):
    plan = one_device(
        {"level: 1 V": "level: 9 V", "delay: 0.2 s": "delay: 0.4 s"}, "storage: {continuous: 5 MB}"
    )
    out = tmp_path / "out"
    with Recorder(job_for(plan, out, source=Source("twins"))) as recorder:
        recorder.arm()
        wait_until(lambda: recorder.live(1)["a"].held[1] > 3 and recorder.status().armed_for_s > 0.8)
        assert recorder.status().state is State.ARMED
        live_cut = read_shot(recorder.cut(0.0))
        truth = recorder.rig.world.shots[0].truth
    later_cut = read_shot(out / json.loads(daq("cut", out, "--json").stdout)["file"])
    assert (live_cut.shot.number, later_cut.shot.number, later_cut.shot.cause) == (1, 2, "cut")
    for shot in (live_cut, later_cut):
        assert shot.simulated
        assert [(len(trace.samples), trace.gaps) for trace in shot.traces] == [(2000, ())] * 2
        assert shot.traces[0].values()[400] == pytest.approx(truth["a.peak"], rel=0.01)
    missed = daq("cut", out, "--near", (datetime.now(UTC) - timedelta(hours=1)).isoformat())
    assert (missed.exit_code, "It runs from" in missed.stderr) == (2, True)


def test_the_continuous_recording_keeps_within_its_cap(tmp_path):
    plan = one_device({"delay: 0.2 s": "delay: 1e6 s"}, "storage: {continuous: 1 MB}")
    with Recorder(job_for(plan, tmp_path / "out", timeout_s=15)) as recorder:  # 2.4 MB
        recorder.arm()
        wait_until(lambda: recorder.status().finished)
    assert 0.7e6 < sum(path.stat().st_size for path in (tmp_path / "out").rglob("*.raw")) <= 1e6
