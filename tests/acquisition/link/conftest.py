import psutil
import pytest

from daq_app.acquisition.link.client import start_recorder
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.status import State
from tests.acquisition.plans import one_device
from tests.acquisition.recording import job_for, wait_until


@pytest.fixture
def detached(tmp_path):
    """Starts recorders in processes of their own, on a twin in real time, and ends them afterwards."""
    started = []

    def start(changes=None, arm=True):
        client = start_recorder(job_for(one_device(changes), tmp_path / "out", source=Source("twins")))
        started.append((client, psutil.Process(client.pid)))
        if arm:
            client.arm()
            wait_until(lambda: client.status().state is State.ARMED)
        return client

    yield start
    for client, process in started:
        client.close()
        if process.is_running():
            process.kill()
