import pytest

from daq_app.storage.records import open_record


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Opens text or bytes as a recording."""
    path = tmp_path_factory.mktemp("recordings") / "recording.dat"

    def read(contents, rate_hz=None):
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return open_record(path, rate_hz)

    return read


@pytest.fixture(scope="module")
def channels(read):
    """Opens a recording, and gives each channel's values by its name."""
    return lambda *args: {trace.name: trace.values().tolist() for trace in read(*args).traces}
