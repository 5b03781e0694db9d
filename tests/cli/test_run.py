import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest

from daq_app.cli import headless
from daq_app.cli.shot_printer import ShotPrinter
from daq_app.storage.shots.folder import shot_files
from daq_app.storage.shots.log import read_events
from daq_app.storage.shots.reader import find_damage, read_shot
from drivers.models import find_model
from drivers.presence import missing_driver_message
from tests.acquisition.plans import one_device
from tests.acquisition.recording import job_for, wait_until
from tests.windows import press_ctrl_c


@pytest.fixture
def run_words(tmp_path):
    def words(changes=None):
        (tmp_path / "plan.yaml").write_text(one_device(changes), encoding="utf-8")
        return ["run", tmp_path / "plan.yaml", "--simulate", "--headless", "--out", tmp_path / "out"]

    return words


@contextmanager
def running(words, *python_options, **streams):
    flags = subprocess.CREATE_NO_WINDOW if sys.platform == "win32" else 0
    command = [sys.executable, *python_options, "-m", "daq_app", *map(str, words)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    with subprocess.Popen(
        command, creationflags=flags, encoding="utf-8", errors="replace", **streams
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def events_in(folder):
    return [event["event"] for event in read_events(folder)]


def test_json_is_one_object_a_shot_and_a_headless_run_imports_no_qt(run_words, tmp_path):
    with running([*run_words(), "--shots", 2, "--json"], "-X", "importtime") as process:
        printed, said = process.communicate(timeout=120)
    assert process.returncode == 0
    assert [json.loads(line)["file"] for line in printed.splitlines()] == [
        str(path) for path in shot_files(tmp_path / "out")
    ]
    assert len(printed.splitlines()) == 2
    assert "daq_app.acquisition.streaming.ring" in said
    assert not any(package in said for package in ("PySide6", "pyqtgraph"))


def test_ctrl_c_finishes_the_shot_and_closes_the_devices(run_words, tmp_path):
    with running([*run_words({"post: 80 ms": "post: 0.5 s"}), "--json"]) as process:
        wait_until(lambda: "trigger" in events_in(tmp_path / "out"))
        if sys.platform == "win32":
            press_ctrl_c(process.pid)
        else:
            process.send_signal(signal.SIGINT)
        printed, said = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in said) == (0, False)
    shot = read_shot(shot_files(tmp_path / "out")[0])
    assert (shot.damage, shot.shot.partial, len(shot.traces[0].samples)) == ("", "", 10_400)
    assert json.loads(printed.splitlines()[0])["shot"] == 1
    events = events_in(tmp_path / "out")
    assert (events[-1], events.count("trigger")) == ("stop", events.count("saved"))


def test_a_closed_pipe_does_not_end_the_run(run_words, tmp_path):
    with running([*run_words(), "--shots", 6], stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
        process.wait(120)
    assert len(shot_files(tmp_path / "out")) == 6


def test_shots_are_saved_while_nobody_reads_the_results(tmp_path):
    drained = threading.Event()

    class Blocked(ShotPrinter):
        def print_shot(self, results):
            drained.wait(90)

    job = job_for(one_device(), tmp_path / "out", shots=3)
    run = threading.Thread(target=headless.run_headless, args=(job, "", Blocked(as_json=True)))
    run.start()
    try:
        wait_until(lambda: events_in(tmp_path / "out").count("saved") == 3)
    finally:
        drained.set()
        run.join()
    assert not any(map(find_damage, shot_files(tmp_path / "out")))


def test_analysis_that_raises_costs_no_shot(run_words, tmp_path, daq, monkeypatch):
    finish = headless.finish_saved
    monkeypatch.setattr(headless, "evaluate_unsaved", lambda written: 1 / 0)
    monkeypatch.setattr(
        headless, "finish_saved", lambda path, early: 1 / 0 if "0001" in path.name else finish(path, early)
    )
    result = daq(*run_words(), "--shots", 2, "--json")
    assert (result.exit_code, json.loads(result.stdout)["shot"]) == (1, 2)
    assert "is saved, but its analysis failed" in result.stderr
    assert [find_damage(path) for path in shot_files(tmp_path / "out")] == ["", ""]


def test_a_shot_is_analysed_while_the_disk_syncs_and_gives_what_its_file_gives(run_words, daq, monkeypatch):
    analysed, evaluate, fsync = threading.Event(), headless.evaluate_unsaved, os.fsync

    def evaluate_and_tell(written):
        try:
            return evaluate(written)
        finally:
            analysed.set()

    def slow_disk(descriptor):
        if threading.current_thread().name.startswith("disk") and os.fstat(descriptor).st_size < 1 << 20:
            analysed.wait(5)
        fsync(descriptor)

    monkeypatch.setattr(headless, "evaluate_unsaved", evaluate_and_tell)
    monkeypatch.setattr(os, "fsync", slow_disk)
    printed = json.loads(daq(*run_words(), "--shots", 1, "--json").stdout)
    assert analysed.is_set()
    assert printed == json.loads(daq("analyze", printed["file"], "--json").stdout)


CRASH_IN_ANALYSIS = """
import os, threading
from daq_app.cli import headless, main

def stuck_disk(descriptor, fsync=os.fsync):
    if threading.current_thread().name.startswith("disk") and os.fstat(descriptor).st_size < 1 << 20:
        threading.Event().wait()
    fsync(descriptor)

os.fsync, headless.evaluate_unsaved = stuck_disk, lambda written: os._exit(9)
main.main()
"""


def test_a_crash_in_the_analysis_while_the_disk_syncs_costs_no_sample(run_words, tmp_path, daq):
    words = [*map(str, run_words()), "--shots", "1"]
    assert (
        subprocess.run(
            [sys.executable, "-c", CRASH_IN_ANALYSIS, *words], capture_output=True, check=False
        ).returncode
        == 9
    )
    assert shot_files(tmp_path / "out") == []
    assert "was recovered" in daq(*words).stderr
    shots = [read_shot(path) for path in shot_files(tmp_path / "out")]
    assert [(one.shot.number, one.damage, one.shot.partial) for one in shots] == [(1, "", ""), (2, "", "")]


def test_a_no_go_is_said_and_stored_but_the_shot_is_still_taken(run_words, tmp_path, daq):
    result = daq(*run_words({"expected_peak: 4 V": "expected_peak: 40 V"}), "--shots", 1)
    assert (result.exit_code, "no-go: a:" in result.stderr) == (0, True)
    assert read_shot(shot_files(tmp_path / "out")[0]).shot.overrides[0].startswith("a:")


def test_no_trigger_in_time_exits_1(run_words, daq):
    result = daq(*run_words({"delay: 0.2 s": "delay: 1e6 s"}), "--timeout", "300 ms", "--json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "No trigger came within 300 ms" in result.stderr


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="these always have a display")
def test_the_demo_with_no_display_says_so_and_takes_a_shot(tmp_path, daq, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    result = daq("demo", "pulse", "--out", tmp_path / "out", "--json")
    assert (result.exit_code, json.loads(result.stdout)["simulated"]) == (0, True)
    assert "There is no display" in result.stderr


@pytest.mark.parametrize(("model", "driver"), [("PXIe-4497", "NI-DAQmx"), ("PXIe-5160", "NI-SCOPE")])
def test_with_no_driver_it_names_what_to_install(run_words, tmp_path, daq, model, driver):
    if not missing_driver_message(find_model(model)):
        pytest.skip("NI's drivers are installed")
    words = run_words({"PXIe-4497": model, "20 kS/s": "100 kS/s", "range: 10 V": "range: 5 V"})
    result = daq(*(word for word in words if word != "--simulate"))
    assert (result.exit_code, driver in result.stderr, "--simulate" in result.stderr) == (1, True, True)
    assert not (tmp_path / "out").exists()


def test_the_drop_tower_replay_gives_its_published_peak(cases, recordings, tmp_path, daq):
    replay = ("--replay", recordings / "droptower_test014.lvm", "--headless", "--shots", 1, "--json")
    result = daq("run", cases / "drop-tower.yaml", *replay, "--out", tmp_path / "out")
    peak = json.loads(result.stdout)["channels"]["table"]["results"]["peak"]
    assert (result.exit_code, round(peak["value"]), peak["unit"]) == (0, 38_292, "m/s^2")
    budget = {term["source"]: term["contribution"] for term in peak["budget"]}
    assert budget["sensor"] == pytest.approx(0.025 * 38_292, rel=1e-4)
    assert peak["U"] >= 1.96 * budget["sensor"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends every program of a console that closes")
def test_a_run_outlives_its_terminal_and_a_full_pipe_and_still_ends_on_sigterm(run_words, tmp_path, daq):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, b"x")
    os.set_blocking(writer, True)
    with (
        os.fdopen(reader, "rb"),
        os.fdopen(writer, "wb"),
        running(run_words(), stdout=writer, stderr=writer) as process,
    ):
        wait_until(lambda: "arm" in events_in(tmp_path / "out"))
        process.send_signal(signal.SIGHUP)
        saved = events_in(tmp_path / "out").count("saved")
        wait_until(lambda: events_in(tmp_path / "out").count("saved") >= saved + 2)
        assert json.loads(daq("status", "--json").stdout)["shots_saved"] >= 2
        process.terminate()
        assert process.wait(120) == 0


def test_stop_says_stopped_only_once_the_run_has_ended(run_words, tmp_path, daq):
    with running(run_words()) as process:
        wait_until(lambda: "saved" in events_in(tmp_path / "out"))
        assert "Stopped" in daq("stop").stdout
        assert process.poll() == 0


@pytest.mark.parametrize(
    ("changes", "exit_code"),
    [({}, 0), ({"level: 1 V": "level: 1 V, hysteresis: 2 V"}, 1), ({"peak: 4 V": "peak: 40 V"}, 1)],
    ids=["go", "dead trigger", "no headroom"],
)
def test_require_go_does_not_arm_on_a_no_go(run_words, tmp_path, daq, changes, exit_code):
    result = daq(*run_words(changes), "--shots", 1, "--require-go")
    assert (result.exit_code, "arm" in events_in(tmp_path / "out")) == (exit_code, not exit_code)


def test_a_level_that_does_not_fit_the_replays_unit_is_a_mistake(tmp_path, daq):
    (tmp_path / "quiet.csv").write_text("t [s],p [V]\n0,0\n0.001,0\n0.002,1\n", encoding="utf-8")
    plan = "channels: {p: {source: 0}}\ntrigger: {channel: p, level: 2 g, pre: 1 ms, post: 1 ms}\n"
    (tmp_path / "plan.yaml").write_text(plan, encoding="utf-8")
    replay = ("--replay", tmp_path / "quiet.csv", "--headless", "--out", tmp_path / "out")
    result = daq("run", tmp_path / "plan.yaml", *replay)
    assert result.exit_code != 0
    assert "plan.yaml: trigger: its level does not fit" in result.stderr


def test_a_short_real_recording_that_is_full_of_waves_is_kept_though_it_does_not_trigger(
    recordings, tmp_path, daq
):
    plan = "channels: {p: {source: 0}}\ntrigger: {channel: p, level: 100 V, pre: 0.05 ms, post: 0.5 ms}\n"
    (tmp_path / "plan.yaml").write_text(plan, encoding="utf-8")
    replay = ("--replay", recordings / "shpb_epoxy_voltage.csv", "--headless", "--out", tmp_path / "out")
    daq("run", tmp_path / "plan.yaml", *replay)
    assert list((tmp_path / "out" / "safety").glob("*.tdms"))
