import pytest
from PySide6.QtWidgets import QTreeWidget

from daq_app.acquisition.link.client import start_recorder
from daq_app.console.start.choices import RecordChoice
from daq_app.console.start.window import StartWindow
from daq_app.plan_files.reader import load_plan
from tests.console.operator import write_plan


@pytest.fixture
def operator(operate):
    return operate(StartWindow())


def choice_of(operator):
    operator.wait(operator.window.isHidden)
    return operator.window.choice


def test_a_new_plan_is_written_never_over_another_and_rehearsed_beside_itself(operator, tmp_path):
    window, path = operator.window, tmp_path / "day 1.yaml"
    for words in ("is written", "never overwritten"):
        operator.press("Ctrl+N", "Return")
        operator.choose_file(path)
        operator.wait(lambda words=words: words in window.message.text())
    assert load_plan(path).name == "tank"
    operator.click(window.plans.rows[0][1])
    job = choice_of(operator).job
    assert (job.source.kind, job.folder) == ("twins", tmp_path / "shots" / "tank-simulated")


def test_a_dropped_plan_shows_its_mistake_and_is_simulated_only_if_the_operator_agrees(operator, tmp_path):
    operator.drop(write_plan(tmp_path / "plan.yaml", level="5 furlongs"))
    operator.wait(lambda: "plan.yaml:9" in operator.window.message.text())
    write_plan(tmp_path / "plan.yaml")
    operator.click(operator.window.plans.rows[0][0])
    operator.wait(lambda: operator.dialog)
    assert "NI-DAQmx" in operator.dialog.text.text()
    assert operator.window.choice is None
    operator.press("Ctrl+R")
    assert choice_of(operator).job.source.kind == "twins"


def test_a_recording_without_a_rate_asks_for_it(operator, tmp_path):
    operator.drop(tmp_path / "gone.csv")
    operator.wait(lambda: "no such file" in operator.window.message.text())
    (tmp_path / "bare.txt").write_text("0\n1\n5\n1\n0\n")
    operator.drop(tmp_path / "bare.txt")
    operator.answer("2 kS/s")
    assert choice_of(operator).preview.record.traces[0].rate_hz == 2000


def test_without_devices_it_says_so_and_the_demo_runs(operator, private_home):
    operator.press("Ctrl+Shift+N")
    operator.wait(lambda: "no device" in operator.window.message.text())
    operator.press("Ctrl+D")
    assert operator.dialog.findChild(QTreeWidget).currentItem().text(0) == "tank"
    operator.press("Return")
    choice = choice_of(operator)
    assert (choice.arm, choice.job.source.kind) == (True, "twins")


def test_a_recorder_that_still_runs_is_offered_first(operate, job_for):
    job = job_for()
    with start_recorder(job) as client:
        client.arm()
    operator = operate(StartWindow())
    running = operator.window.running
    operator.wait(lambda: running.rows and running.rows[0][0].title == "ARMED · plan · SIMULATED")
    assert operator.window.focusWidget() is running.rows[0][0]
    operator.click(running.rows[0][0])
    assert choice_of(operator) == RecordChoice(job)


@pytest.mark.parametrize("command", ["start", "watch"])
def test_without_a_display_the_command_says_so(daq, monkeypatch, command):
    monkeypatch.setattr(f"daq_app.cli.{command}.has_display", lambda: False)
    result = daq(command)
    assert (result.exit_code, "no display" in result.stderr) == (1, True)
