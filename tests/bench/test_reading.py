import sys

import pytest

from daq_app.bench import reading
from daq_app.storage.records import open_record


@pytest.mark.parametrize("write", [reading.write_scaled_tdms, reading.write_scope_csv])
def test_the_benchmarks_files_hold_a_simulated_pulse(tmp_path, monkeypatch, write):
    monkeypatch.setattr(reading, "_BLOCK_SAMPLES", 2048)
    write(tmp_path / "large", 0)
    record = open_record(tmp_path / "large")
    assert (record.simulated, len(record.traces), record.traces[0].rate_hz) == (True, 4, 1e6)
    assert record.traces[0].values().max() == pytest.approx(20_000 * 10 / 32768, rel=0.02)


def test_a_peak_of_memory_is_seen_after_it_has_passed():
    program = "import time; data = b'x' * 100_000_000; del data; time.sleep(0.3)"
    assert 100e6 < reading.peak_memory_bytes([sys.executable, "-c", program]) < 200e6
