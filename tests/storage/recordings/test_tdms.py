import numpy as np
import pytest
from nptdms import ChannelObject

from daq_app.errors import InputError
from daq_app.storage.records import open_record
from daq_app.storage.shots.writer import write_shot
from tests.storage.recordings.binary_makes import (
    VOLTS,
    daqmx_tdms,
    tdms_index,
    tdms_object,
    tdms_segment,
    tdms_time,
)
from tests.storage.recordings.makes import RATE_HZ, START_S, VALUES, tdms, waveform
from tests.storage.small_shots import small_shot


def test_segments_are_joined_and_a_shared_name_takes_its_group(read):
    segment = [waveform("left", "p"), waveform("right", "p"), waveform("right", "q")]
    record = read(tdms(segment, segment))
    assert [trace.name for trace in record.traces] == ["left/p", "right/p", "q"]
    trace = record.traces[0]
    assert (trace.unit, trace.rate_hz, trace.start_s) == ("V", RATE_HZ, START_S)
    assert trace.values().tolist() == VALUES * 2


def test_raw_codes_are_scaled(read):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear"}
    scale |= {"NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 1.0}
    codes = np.array([2, -4], np.int16)
    assert read(tdms([waveform("g", "p", codes, **scale)])).traces[0].values().tolist() == [2, -1]
    with pytest.raises(InputError, match="scale of an unknown type"):
        read(tdms([waveform("g", "p", codes, **scale | {"NI_Scale[0]_Scale_Type": "Novel"})]))


@pytest.mark.parametrize(
    "clock",
    [
        ChannelObject("g", "Time", np.arange(8.0), {"unit_string": "ms"}),
        ChannelObject(
            "g", "Stamp", np.datetime64("2026-03-04T10:00") + np.arange(8) * np.timedelta64(1, "ms")
        ),
    ],
    ids=["numbers", "dates"],
)
def test_a_time_channel_gives_the_axis(read, clock):
    (trace,) = read(tdms([clock, ChannelObject("g", "p", np.array(VALUES))])).traces
    assert (trace.name, trace.rate_hz) == ("p", pytest.approx(1000, rel=1e-3))


def test_channels_that_began_apart_stay_apart(read):
    starts = np.datetime64("2026-03-04T10:00:00") + np.array([0, 250], "timedelta64[ms]")
    first, second = read(tdms([waveform("g", str(n), wf_start_time=t) for n, t in enumerate(starts)])).traces
    assert second.start_s - first.start_s == pytest.approx(0.25, abs=2e-6)


def test_what_is_no_waveform_is_left_out_by_name(read):
    others = [
        ChannelObject("g", "notes", ["wet", "cold"]),
        ChannelObject("g", "limits", np.array([1.0, 2.0])),
        waveform("g", "spectrum", wf_xunit_string="Hz"),
    ]
    record = read(tdms([waveform("g", "p"), *others]))
    assert [trace.name for trace in record.traces] == ["p"]
    assert all(other.channel in " ".join(record.remarks) for other in others)


def test_without_timing_it_asks_for_the_rate(read):
    data = tdms([waveform("g", "p", wf_increment=1.0)])
    with pytest.raises(InputError, match="--rate"):
        read(data)
    assert read(data, 50.0).traces[0].rate_hz == 50


@pytest.mark.parametrize("cut", [4, 100, -5])
def test_a_cut_file_says_so_and_gives_what_is_whole(read, capfd, cut):
    first, both = tdms([waveform("g", "p")]), tdms([waveform("g", "p")], [waveform("g", "p")])
    record = read(both[: -cut if cut > 0 else len(first) - cut])
    assert "cut short" in record.damage
    assert record.traces[0].values().tolist()[:8] == VALUES
    assert capfd.readouterr().err == ""


def test_our_own_shot_keeps_what_only_it_holds(tmp_path):
    write_shot(*small_shot(number=7), tmp_path / "shot.tdms")
    record = open_record(tmp_path / "shot.tdms")
    assert (record.shot.number, record.simulated) == (7, True)


def block(values=(1.0, 2.0, 3.0, 4.0), length=None, **properties):
    channel = tdms_object("p", tdms_index(10, len(values)), **{"wf_increment": 1e-3} | properties)
    return tdms_segment([channel], np.array(values).tobytes(), length=length)


def test_start_times_keep_their_nanoseconds(read):
    objects = [
        tdms_object(n, tdms_index(1, 2), wf_increment=1e-8, wf_start_time=tdms_time(s))
        for n, s in (("a", 0.5), ("b", 0.5000004))
    ]
    assert [trace.start_s for trace in read(tdms_segment(objects, bytes(4))).traces] == [0, 4e-7]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"wf_start_time": tdms_time(0.004)}, [(0, 1000, 8, ())]),
        ({"wf_start_time": tdms_time(0.006)}, [(0, 1000, 10, ((4, 2),))]),
        ({"wf_start_time": tdms_time(5)}, [(0, 1000, 4, ()), (5, 1000, 4, ())]),
        ({"wf_increment": 0.1}, [(0, 1000, 4, ()), (0.004, 10, 4, ())]),
        ({"unit_string": "mV"}, [(0, 1000, 4, ()), (0.004, 1000, 4, ())]),
    ],
    ids=["follows on", "short pause", "long pause", "other rate", "other unit"],
)
def test_a_segment_with_other_properties_is_never_joined_blindly(read, later, expected):
    record = read(block(wf_start_time=tdms_time(0), unit_string="V") + block(**later))
    assert [(t.start_s, t.rate_hz, len(t.samples), t.gaps) for t in record.traces] == expected


def test_a_step_that_is_corrected_at_the_end_holds_for_all(read):
    (trace,) = read(block() + block() + tdms_segment([tdms_object("p", wf_increment=0.5)], b"")).traces
    assert (trace.rate_hz, len(trace.samples)) == (2, 8)


def test_a_length_that_was_never_filled_in_is_no_damage_unless_samples_are_missing(read):
    data = block() + block(length=2**64 - 1)
    assert (read(data).damage, len(read(data).traces[0].samples)) == ("", 8)
    assert "cut short" in read(data[:-8]).damage


def test_zeros_at_the_end_leave_the_samples_before_them(read):
    record = read(block() + bytes(4096))
    assert (record.traces[0].values().tolist(), "broken at byte" in record.damage) == ([1, 2, 3, 4], True)


@pytest.mark.parametrize(("type_code", "size"), [(0x0B, 10), (0x0B, 16), (0x4F, 8), (0x08000C, 8)])
def test_a_channel_of_another_type_is_left_out_by_name(read, type_code, size):
    objects = [
        tdms_object("odd", tdms_index(type_code, 3), limit=(0x0B, bytes(10))),
        tdms_object("p", tdms_index(2, 3), wf_increment=1e-3),
    ]
    record = read(tdms_segment(objects, b"\7" * 3 * size + np.int16([1, 2, 3]).tobytes()))
    assert (record.traces[0].values().tolist(), record.damage) == ([1, 2, 3], "")
    assert record.remarks[0].endswith(": odd.")


@pytest.mark.parametrize("block_bytes", [16, 1 << 22])
@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_any_order_of_bytes_and_samples(channels, monkeypatch, order, interleaved, block_bytes):
    monkeypatch.setattr("daq_app.storage.recordings.tdms_samples.BLOCK_BYTES", block_bytes)
    codes = np.arange(72).reshape(6, 2, 6).astype(f"{order}i2")  # chunks, channels, samples
    chunks = [(chunk.T if interleaved else chunk).tobytes() for chunk in codes]
    objects = [tdms_object(name, tdms_index(2, 6, order), order, wf_increment=1e-3) for name in "ab"]
    data = tdms_segment(objects, b"".join(chunks[:2]), order, interleaved)
    data += b"".join(tdms_segment([], chunk, order, interleaved) for chunk in chunks[2:])
    assert channels(data) == {"a": codes[:, 0].ravel().tolist(), "b": codes[:, 1].ravel().tolist()}


def test_daqmx_codes_stay_codes(read):
    first, second = read(daqmx_tdms()).traces
    assert (first.samples.dtype, first.values().tolist(), second.values().tolist()) == (
        np.int16,
        VOLTS,
        VOLTS[::-1],
    )


def test_a_scale_that_turns_back_is_applied_at_once(read):
    scale = {f"NI_Scale[0]_Polynomial_Coefficients[{n}]": float(n == 2) for n in range(4)}
    scale |= {"NI_Scale[0]_Scale_Type": "Polynomial"}
    (trace,) = read(tdms([waveform("g", "p", np.int16([-3, 1, 2]), **scale)])).traces
    assert trace.samples.tolist() == [9, 1, 4]


def test_rows_that_a_logger_lost_are_gaps_although_its_stamps_jitter(read):
    times = 3.45e9 + np.arange(5000) / 1000 + np.random.default_rng(1).uniform(-1e-4, 1e-4, 5000)
    kept = np.delete(times, [*range(100, 131), 4000])
    clock = ChannelObject("g", "Absolute Time", kept, {"unit_string": "sec"})
    (trace,) = read(tdms([clock, ChannelObject("g", "p", np.ones(len(kept), np.int16))])).traces
    assert (trace.rate_hz, trace.gaps) == (1000, ((100, 31), (4000, 1)))
