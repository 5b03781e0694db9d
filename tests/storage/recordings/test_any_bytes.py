import math
import random
import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.storage.recordings import formats
from tests.storage.recordings import binary_makes, makes

CODES, VOLTS = binary_makes.CODES, binary_makes.VOLTS
# These say how long they are, so that any cut must be noticed.
SIZED = {
    "isf": binary_makes.isf(dtype=">i2"),
    "wfm": binary_makes.wfm([CODES, CODES])[:-8],
    "trc": binary_makes.trc([CODES, CODES]),
    "bin": binary_makes.keysight_bin(binary_makes.keysight_waveform(b"1", (2, VOLTS), (3, VOLTS))),
    "level 4": binary_makes.mat({"fs": 1e6, "note": "wet", "p": VOLTS}, format="4"),
    "level 5": binary_makes.mat({"shot": {"fs": 1e6, "note": "wet", "p": VOLTS}}),
    "packed level 5": binary_makes.mat({"fs": 1e6, "p": VOLTS}, do_compression=True),
    "daqmx": binary_makes.daqmx_tdms(),
}
SEEDS = (
    {name: text.encode() for name, (text, _, _) in makes.COLUMNS.items()}
    | {
        "lvm": makes.lvm(makes.lvm_segment(), makes.lvm_segment(0.008)).encode(),
        "tdms": makes.tdms([makes.waveform("g", "p")], [makes.waveform("g", "p")]),
        "wav": makes.wav(bytes(range(48)), 24, channels=2),
        "uff": makes.uff(makes.UFF_TEXT),
        "binary uff": makes.UFF_BIG_ENDIAN,
        "iso-mme": binary_makes.ISO_MME.encode(),
    }
    | SIZED
)
PIECES = [
    b"",
    b"\n",
    b",",
    b"\t",
    b";",
    b" ",
    b'"',
    b"-",
    b"0",
    b"nan",
    b"e308",
    b"e-320",
    b"\xff" * 4,
    b"\0",
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        place = rng.randrange(len(data) + 1)
        piece = rng.choice([*PIECES, rng.randbytes(1), data[rng.randrange(place + 1) : place]])
        data = data[:place] + piece + data[place + rng.choice([0, len(piece), 1, 20, len(data)]) :]
    return data


def assert_sound(record):
    assert len({trace.name for trace in record.traces}) == len(record.traces) > 0
    for trace in record.traces:
        assert 0 < trace.rate_hz < math.inf
        assert math.isfinite(trace.start_s)
        assert np.count_nonzero(~np.isfinite(trace.values())) == trace.lost_samples


@pytest.mark.parametrize("kind", SEEDS)
def test_any_bytes_give_a_sound_record_or_a_message(read, kind):
    rng, messages = random.Random(kind), []
    for _ in range(80):
        try:
            assert_sound(read(mutated(SEEDS[kind], rng), rng.choice([None, None, makes.RATE_HZ])))
        except InputError as error:
            messages.append(str(error))
    assert all("recording.dat" in message for message in messages)


@pytest.mark.parametrize("kind", SIZED)
def test_a_cut_file_never_passes_for_whole(read, kind):
    data = SIZED[kind]
    for length in {*random.Random(kind).sample(range(len(data)), 25), len(data) - 1}:
        with suppress(InputError):
            assert read(data[:length]).damage


@pytest.mark.parametrize("kind", SIZED)
def test_no_length_is_trusted(read, kind):
    data, rng = SIZED[kind], random.Random(kind)
    read(data)  # loads the libraries
    tracemalloc.start()
    try:
        for place in rng.sample(range(len(data)), 60):
            huge = rng.choice([b"\xff\xff\xff\x7f", b"\0\0\0\x10", b"\xff" * 4, b"99999999"])
            with suppress(InputError):
                read(data[:place] + huge + data[place + len(huge) :])
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


ABSURD = {
    "columns": ("1," * 5000 + "\n") * 3,
    "one long line": "1," * 1_000_000,
    "uff length": makes.uff(makes.UFF_TEXT, count=9_999_999_999),
    "wav channels": makes.wav(bytes(60_000), 8, channels=30_000),
    "tdms objects": b"TDSm" + struct.pack("<IIQQI", 14, 4713, 4, 4, 2**32 - 1),
    "tdms name": b"TDSm" + struct.pack("<IIQQII", 14, 4713, 8, 8, 1, 2**32 - 1),
    "tdms scales": makes.tdms([makes.waveform("g", "p", NI_Number_Of_Scales=2**31 - 1)]),
    "segments": "time [s],p\n" + makes.PLAIN * 1100,
}


@pytest.mark.parametrize("kind", ABSURD)
def test_absurd_sizes_are_refused_in_little_memory(read, kind):
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            read(ABSURD[kind])
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(formats, "MAX_TEXT_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(makes.PLAIN)
