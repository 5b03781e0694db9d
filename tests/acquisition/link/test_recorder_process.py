import json
import pickle
import subprocess
import sys
import tempfile
import threading

import psutil
import pytest

from daq_app.acquisition.link import recorder_process, registry
from daq_app.acquisition.link.client import LinkLost, attach, running_recorders, start_recorder
from daq_app.acquisition.link.server import Server
from daq_app.acquisition.recorder import Recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.saving import saver
from daq_app.errors import RunError
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.reader import find_damage, read_shot
from tests.acquisition.plans import one_device
from tests.acquisition.recording import job_for, wait_until
from tests.windows import IS_WINE

NO_SHOT = {"delay: 0.2 s": "delay: 1e6 s"}
CONSOLE = """\
import pickle, sys
from daq_app.acquisition.link.client import start_recorder
client = start_recorder(pickle.load(sys.stdin.buffer))
client.arm()
print(client.pid, flush=True)
while True:
    client.live(60)
"""


def test_the_recorder_outlives_a_console_that_freezes_and_is_killed(tmp_path, daq):
    out = tmp_path / "out"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", CONSOLE], **pipes) as console:
        try:
            pickle.dump(job_for(one_device(), out, source=Source("twins")), console.stdin)
            recorder = psutil.Process(int(console.stdout.readline()))
            # On Windows, a virtual environment's Python is a launcher with the real one as its child.
            family = [psutil.Process(console.pid), *psutil.Process(console.pid).children()]
            windows = [process for process in family if CONSOLE in process.cmdline()]
            for trouble in (psutil.Process.suspend, psutil.Process.kill):
                for process in reversed(windows):
                    trouble(process)
                before = len(shot_files(out))
                wait_until(lambda before=before: len(shot_files(out)) > before + 1)
            with attach(out) as again:
                assert again.status().arming
                assert again.saved_shots()[0].path == shot_files(out)[0]
            told = json.loads(daq("status", "--json").stdout)
            assert (told["pid"], told["folder"], told["simulated"]) == (
                recorder.pid,
                str(out.resolve()),
                True,
            )
        finally:
            console.kill()
            stopped = daq("stop")
    assert (stopped.exit_code, "Stopped" in stopped.stdout) == (0, True)
    assert "No recorder is running" in daq("status").stdout
    assert not any(map(find_damage, shot_files(out)))


def test_a_second_recorder_is_refused_and_a_frozen_or_dead_one_is_owned_up_to(detached, daq, monkeypatch):
    client = detached(NO_SHOT)
    with pytest.raises(RunError, match="another recorder is using this folder"):
        start_recorder(client.job)

    process = psutil.Process(client.pid)
    process.suspend()
    with monkeypatch.context() as patch:
        if IS_WINE:  # it suspends a process, but does not report that as Windows does
            patch.setattr(psutil.Process, "status", lambda _: psutil.STATUS_STOPPED)
        wait_until(lambda: process.status() == psutil.STATUS_STOPPED)
        assert "does not answer" in daq("status").stdout
        assert json.loads(daq("status", "--json").stdout)["state"] == "silent"
        refused = daq("stop")
    assert (refused.exit_code, f"process {client.pid}" in refused.stderr) == (1, True)

    process.resume()
    wait_until(lambda: "ARMED (SIMULATED)" in daq("status").stdout)
    process.kill()
    wait_until(lambda: "No recorder is running" in daq("status").stdout)
    with pytest.raises(LinkLost):
        client.status()


def test_stop_can_save_the_ring_first(detached, daq):
    client = detached(NO_SHOT)
    assert daq("stop", client.folder / "elsewhere").exit_code == 2
    assert daq("stop", client.folder, "--save-ring").exit_code == 0
    assert [read_shot(path).shot.cause for path in shot_files(client.folder)] == ["ring"]
    assert attach(client.folder) is None


def test_stop_is_refused_until_an_unsaved_shot_has_a_disk(tmp_path, daq, monkeypatch):
    write_shot = saver.write_shot

    def write(shot, plan, path, *more):
        if path.parent.name != "rescue":
            raise OSError(28, "No space left on device")
        return write_shot(shot, plan, path, *more)

    monkeypatch.setattr(saver, "write_shot", write)
    with Recorder(job_for(one_device(), tmp_path / "out", shots=1)) as recorder, Server(recorder) as server:
        recorder.arm()
        wait_until(lambda: recorder.status().shots_unsaved)
        assert "NOT SAVED" in daq("status").stdout
        refused = daq("stop")
        assert (refused.exit_code, "--save-to" in refused.stderr) == (1, True)
        assert not server.stop_requested.is_set()
        assert daq("stop", "--save-to", tmp_path / "rescue").exit_code == 0
        assert server.stop_requested.is_set()
    assert [find_damage(path) for path in shot_files(tmp_path / "rescue")] == [""]


def test_a_recorder_with_no_client_finishes_its_long_record_before_it_leaves(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder_process, "_IDLE_EXIT_S", 0.0)
    monkeypatch.setattr(recorder_process, "_reply", lambda _: None)
    monkeypatch.setattr(recorder_process, "prioritise_recording", lambda: None)
    monkeypatch.setattr("daq_app.acquisition.recorder._FINISH_RECORD_S", 0.0)
    job = job_for(one_device({"post: 80 ms": "post: 1.5 s"}), tmp_path / "out", 1, Source("twins"))
    serving = threading.Thread(target=recorder_process.serve, args=(job, Recorder.arm), daemon=True)
    serving.start()
    serving.join(90)
    (shot,) = map(read_shot, shot_files(tmp_path / "out"))
    assert (serving.is_alive(), shot.shot.partial, len(shot.traces[0].samples)) == (False, "", 30_400)


def test_the_link_opens_under_a_very_long_temporary_folder(tmp_path, monkeypatch):
    long = tmp_path / ("t" * 110)
    long.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    job = job_for(one_device(), tmp_path / "out")
    with Recorder(job) as recorder, Server(recorder), attach(job.folder) as client:
        assert client.status().next_shot == 1


def test_a_dead_recorder_s_entry_is_cleared_though_another_program_has_its_number(daq):
    entry = registry.RegistryEntry(psutil.Process().pid, "nowhere", "0" * 64, "shots", "1")
    with registry.registered(entry):
        left_behind = entry.path.read_bytes()
    entry.path.write_bytes(left_behind)
    assert (running_recorders(), daq("status").stdout) == ([], "No recorder is running.\n")
    assert not list(entry.path.parent.iterdir())
