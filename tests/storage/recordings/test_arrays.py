import struct

import numpy as np
import pytest

from daq_app.errors import InputError
from tests.storage.recordings.binary_makes import START_S, VOLTS, hdf5, mat

TIMES = START_S + np.arange(8) * 1e-6
LAYOUTS = {
    "a time array": {"time": TIMES, "p": VOLTS},
    "a time array in ms": {"t_ms": TIMES * 1e3, "p": VOLTS},
    "a rate": {"Fs": 1e6, "t0": START_S, "p": VOLTS},
    "a step": {"dt": 1e-6, "t0": START_S, "p": np.float32(VOLTS)},
    "time in a column": {"p": np.column_stack([TIMES, VOLTS])},
    "time in a row": {"p": np.array([TIMES, VOLTS])},
    "a rate that is none": {"rate": 1500.0, "t0": 1.0, "tm": TIMES, "p": VOLTS},
    "other arrays": {"t": TIMES, "p": VOLTS, "gains": [1.0, 2.0], "spectrum": np.array([1j, 2])},
}


def version_7_3(variables):
    transposed = {name: np.atleast_2d(value).T for name, value in variables.items()}
    data = hdf5(transposed, {name: {"MATLAB_class": b"double"} for name in variables}, userblock_size=512)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + data[128:]


WRITERS = {
    "level 4": lambda variables: mat(variables, format="4"),
    "level 5": mat,
    "packed": lambda variables: mat(variables, do_compression=True, oned_as="column"),
    "structure": lambda variables: mat({"shot": variables}),
    "version 7.3": version_7_3,
    "HDF5": hdf5,
    "HDF5 group": lambda variables: hdf5({f"shot/{name}": value for name, value in variables.items()}),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_plain_arrays_give_the_same_pulse(read, layout, writer):
    (trace,) = read(WRITERS[writer](LAYOUTS[layout])).traces
    assert (trace.name, trace.rate_hz, trace.values().tolist()) == ("p", 1e6, VOLTS)
    assert trace.start_s == pytest.approx(START_S)


def test_columns_are_channels_and_the_advised_rate_times_them(read, channels):
    data = mat({"p": np.column_stack([VOLTS, VOLTS[::-1]])})
    with pytest.raises(InputError, match="--rate"):
        read(data)
    assert channels(data, 1e3) == {"p 1": VOLTS, "p 2": VOLTS[::-1]}


def test_a_step_in_another_unit_is_put_right_by_the_advised_rate(read):
    data = mat({"p": VOLTS, "dt": 100.0})
    assert "give --rate" in read(data).remarks[0]
    assert read(data, 1e4).traces[0].rate_hz == 1e4


def test_each_array_takes_its_own_time_array(read):
    first, second = read(mat({"t1": TIMES, "t2": 2 * TIMES, "p1": VOLTS, "p2": VOLTS})).traces
    assert (first.rate_hz, second.rate_hz) == (1e6, 5e5)


def test_simulinks_structure_gives_a_channel_for_each_signal(channels):
    signals = np.array([(VOLTS,), (VOLTS[::-1],)], [("values", object)])
    found = channels(mat({"out": {"time": TIMES, "signals": signals}}))
    assert found == {"out/signals 1": VOLTS, "out/signals 2": VOLTS[::-1]}


def test_attributes_give_units_and_scales(read):
    attributes = {"p": {"units": "kPa", "scale_factor": 0.5}, "time": {"units": "ms"}}
    (trace,) = read(hdf5({"p": np.int16([2, 4, 6]), "time": [0, 2, 4]}, attributes)).traces
    assert (trace.unit, trace.rate_hz, trace.values().tolist()) == ("kPa", 500, [1, 2, 3])


def test_big_endian_doubles_that_are_stored_as_bytes(read):
    body = struct.pack(">4I4I2H4s2H4B", 6, 8, 6, 0, 5, 8, 3, 1, 1, 1, b"p", 3, 2, 1, 255, 3, 0)
    data = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body
    (trace,) = read(data, 1.0).traces
    assert (trace.samples.dtype.kind, trace.values().tolist()) == ("f", [1, 255, 3])


def test_links_and_data_sets_that_were_never_written_are_not_followed(read, tmp_path):
    import h5py

    assert len(read(hdf5({"p": VOLTS, "fs": 1.0, "loop": h5py.SoftLink("/")})).traces) == 1
    with h5py.File(tmp_path / "empty.h5", "w") as root:
        root.create_dataset("p", (10**12,), "f8", chunks=(1000,))
    with pytest.raises(InputError, match="more samples than the file holds"):
        read((tmp_path / "empty.h5").read_bytes())
