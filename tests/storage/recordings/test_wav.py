import numpy as np
import pytest

from daq_app.errors import InputError
from tests.storage.recordings.makes import wav


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize(
    ("samples", "bits", "code"),
    [
        (bytes([0, 128, 192]), 8, 1),
        (np.array([-(2**15), 0, 2**14], "<i2").tobytes(), 16, 1),
        (bytes.fromhex("000080 000000 000040"), 24, 1),
        (np.array([-(2**31), 0, 2**30], "<i4").tobytes(), 32, 1),
        (np.array([-1, 0, 0.5], "<f4").tobytes(), 32, 3),
        (np.array([-1, 0, 0.5], "<f8").tobytes(), 64, 3),
    ],
    ids=["8", "16", "24", "32", "float", "double"],
)
def test_full_scale_is_one_at_every_depth(read, samples, bits, code, extensible):
    (trace,) = read(wav(samples, bits, code, extensible=extensible)).traces
    assert (trace.rate_hz, trace.values().tolist()) == (48000, [-1, 0, 0.5])


def test_a_cut_file_keeps_its_whole_frames_and_says_so(read):
    record = read(wav(np.arange(8, dtype="<i2").tobytes(), 16, channels=2)[:-1])
    assert [trace.samples.tolist() for trace in record.traces] == [[0, 2, 4], [1, 3, 5]]
    assert "cut short" in record.damage


def test_compressed_sound_is_refused(read):
    with pytest.raises(InputError, match="compressed"):
        read(wav(bytes(8), 8, code=7))
