import gc
import shutil

import pytest

from daq_app import api
from daq_app.acquisition.job import Job
from daq_app.acquisition.link.client import running_recorders
from daq_app.acquisition.rig.source import Source
from daq_app.console.app import application, dispose, open_viewer
from daq_app.console.recording_window import RecordingWindow
from daq_app.console.review.shot_loader import ViewOptions
from daq_app.plan_files.reader import load_plan
from tests.console.operator import PATIENCE_MS, Operator, write_plan


@pytest.fixture
def operate(qtbot, private_home):
    """A function that shows a window and returns its Operator. Afterwards, closes windows and recorders."""
    operators = []
    application()
    gc.freeze()  # or disposing of a window walks every library's objects

    def start(window):
        operators.append(Operator(qtbot, window))
        return operators[-1]

    yield start
    for window in (operator.window for operator in operators):
        if window.isVisible():
            window.leave_running() if isinstance(window, RecordingWindow) else window.close()
        dispose(window)
    gc.unfreeze()
    for client in running_recorders():
        client.stop()


@pytest.fixture
def job_for(tmp_path):
    def job(shots=None, timeout_s=None, **plan):
        source = load_plan(write_plan(tmp_path / "plan.yaml", **plan)).source
        return Job(source, Source("twins"), tmp_path / "shots", shots, timeout_s)

    return job


@pytest.fixture(scope="session")
def recorded_shots(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    plan = load_plan(write_plan(folder / "plan.yaml", delay="0.1 s"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DAQ_HOME", str(folder / "home"))
        api.record(plan, folder / "shots", shots=3, simulate=True, timeout_s=PATIENCE_MS / 1000)
    return folder / "shots"


@pytest.fixture
def shots(recorded_shots, tmp_path):
    return shutil.copytree(recorded_shots, tmp_path / "shots")


@pytest.fixture
def viewer(operate, shots):
    operator = operate(open_viewer(shots, ViewOptions()))
    operator.sees_shot(3)
    operator.sees_series_of(3)
    operator.wait(lambda: len(operator.window.browser.shots) == 3)
    return operator
