import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.storage.records import open_record
from tests.storage.recordings.makes import COLUMNS, PLAIN, RATE_HZ, START_S, VALUES, rows

HEADER = "time [s],p [V]\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("make", COLUMNS)
def test_each_make_gives_the_same_pulse(read, make, encoding):
    text, name, unit = COLUMNS[make]
    (trace,) = read(text.replace("\n", "\r\n").encode(encoding)).traces
    assert (trace.name, trace.unit) == (name, unit)
    assert (trace.rate_hz, trace.start_s) == pytest.approx((RATE_HZ, START_S))
    assert trace.values().tolist() == VALUES


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "-∞", "#N/A", "9.9E+37"])
@pytest.mark.parametrize("row", [0, 3])
def test_a_cell_with_no_value_is_a_gap_never_zero(read, cell, row):
    lines = PLAIN.splitlines()
    lines[row] = f"{lines[row].split(',')[0]},{cell}"
    record = read(HEADER + "\n".join(lines))
    assert record.traces[0].gaps == ((row, 1),)
    assert np.isnan(record.traces[0].values()[row])
    assert "1 of 8 samples" in record.remarks[0]


def test_columns_may_be_ragged_empty_or_named_alike(read):
    record = read("time [s],p,q,p\n0,1,,5\n0.1,2,,6\n0.2,3\n0.3,4,,\n")
    assert {t.name: t.values().tolist() for t in record.traces} == {"p": [1, 2, 3, 4], "p #2": [5, 6]}
    assert "Left out (empty): q." in record.remarks


def test_each_time_column_serves_the_channels_after_it(read):
    fast, slow = read("t [ms],a,t [s],b\n0,1,5,7\n1,2,5.5,8\n2,3,,\n").traces
    assert (fast.rate_hz, fast.start_s, slow.rate_hz, slow.start_s) == (1000, 0, 2, 5)


@pytest.mark.parametrize("between", ["", "\n" + HEADER])
def test_time_that_starts_again_starts_a_segment(read, between):
    record = read(HEADER + PLAIN + between + PLAIN)
    assert [(t.name, t.values().tolist()) for t in record.traces] == [("p", VALUES), ("p #2", VALUES)]


def test_times_of_day_count_from_the_first_through_midnight(read):
    stamps = ["03/04/2026 23:59:59.50", "03/04/2026 23:59:59.75", "04/04/2026 00:00:00.00"]
    (trace,) = read("Timestamp,p\n" + "".join(f"{stamp},1\n" for stamp in stamps)).traces
    assert (trace.rate_hz, trace.start_s) == (4, 0)


@pytest.mark.parametrize("header", ["", "p [V]\n"])
def test_one_column_with_decimal_commas_is_one_channel(read, header):
    (trace,) = read(header + rows("{v}", comma=True), RATE_HZ).traces
    assert trace.values().tolist() == VALUES


@pytest.mark.parametrize("setting", ["Sample rate: 51.2 kHz", "# fs = 51200", "Sampling Rate [kS/s],51.2"])
def test_a_rate_in_the_preamble_is_used_and_told(read, setting):
    record = read(f"{setting}\na,b\n" + rows("{v},{v}"))
    assert [trace.rate_hz for trace in record.traces] == [51200, 51200]
    assert "51.2 kS/s" in record.remarks[0]


def test_axes_named_x_y_z_are_channels(read):
    assert [t.name for t in read("x,y,z\n" + rows("{v},{v},{v}"), RATE_HZ).traces] == ["x", "y", "z"]


def test_a_row_that_was_cut_is_left_out(read):
    record = read("time [s],a,b\n0,10,20\n0.1,11,21\n0.2,12,22\n0.3,1")
    assert record.traces[0].values().tolist() == [10, 11, 12]
    assert "middle of a row" in record.remarks[0]


def test_a_mistake_far_into_a_long_file_has_its_line(read):
    lines = [f"{index / 1000},0.5" for index in range(40_000)]
    lines[30_000] = "30.0,O.5"
    with pytest.raises(InputError, match=r":30003: column 2: 'O\.5' is not a number"):
        read(HEADER + "\n" + "\n".join(lines))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{v}"), "no sample rate.*--rate"),
        ("sample,p\n" + rows("{i},{v}"), "counts samples.*--rate"),
        ("time,p\n" + rows("{i}0,{v}"), "no unit and steps by 10.*--rate"),
        ("0.10,1\n0.11,2\n0.50,3\n0.97,4\n", "may be time or a channel.*--rate"),
        ("12,5\n13,25\n12,75\n", "two whole numbers, or one with a decimal comma"),
        ("time [s];p\n0;1,234\n1;2,345\n2;3,456\n", r":2: column 2: '1,234' could mean"),
        (HEADER + "0,1.5\n0.1,1,5\n0.2,1.5\n0.3,1.5\n", ":3: this row has 3 cells"),
        (HEADER + "0,0,1,5\n0,1,2,5\n0,2,1,5\n", "the rows have 4 cells"),
        ("Time in ms Tank gauge\n" + rows("{ms:.3f} {v}"), "the rows have 2 cells"),
        ("p\n1\n2\nOVER\n3\n", ":4: 'OVER' is not a number"),
        (HEADER + PLAIN + "time [s],p [mV]\n" + PLAIN, ":10: the units change"),
        ("time [fortnight],p\n" + PLAIN, "'fortnight', is not known"),
        ("Frequency (Hz),p\n" + PLAIN, "spectrum"),
        ("", "empty"),
        (HEADER, "no rows of numbers"),
    ],
)
def test_what_is_ambiguous_or_wrong_gets_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_mistyped_first_row_does_not_pass_for_a_header(read):
    with pytest.raises(InputError, match=r":2: 'l\.5 2\.5' is not a number"):
        read("a,b\nl.5,2.5\n" + rows("{v},{v}"), RATE_HZ)


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_point_among_whole_numbers_needs_another_to_show_that_it_is_decimal(read, separator):
    def text(*pulse):
        cells = ["0"] * 100 + list(pulse) + ["0"] * 100
        return f"t [us]{separator}p [kPa]\n" + "".join(f"{n}{separator}{c}\n" for n, c in enumerate(cells))

    with pytest.raises(InputError, match=r":103: '2\.016' could mean 2016"):
        read(text("982", "2.016"))
    assert read(text("0.982", "2.016")).traces[0].values().max() == 2.016


def test_a_time_column_of_any_name_is_known_by_its_even_seconds(read):
    record = read("t1 [ms],a,B axis [ms],b,delay [ms]\n0,1,0,7,3\n1,2,2,8,1\n2,3,4,9,2\n")
    assert {trace.name: trace.rate_hz for trace in record.traces} == {"a": 1000, "b": 500, "delay": 500}


@pytest.mark.parametrize("heading", ["TimeMs", "timestamp_ms", "Time (ms) from trigger", "Время, мс"])
def test_the_time_unit_may_stand_anywhere_in_its_heading(read, heading):
    assert read(f"{heading};p\n0;1\n0,5;2\n1;3\n").traces[0].rate_hz == 2000


def test_a_unit_at_the_end_of_a_name_is_not_taken_for_volts(read):
    record = read("time_s,ch1_mV,Pressure psi,accel_g,gauge_g,ref_A\n0,1,1,1,1,1\n0.5,2,2,2,2,2\n")
    units = {trace.name: trace.unit for trace in record.traces}
    assert units == {"ch1_mV": "mV", "Pressure psi": "psi", "accel_g": "g", "gauge_g": "", "ref_A": ""}


@pytest.mark.parametrize(("last", "count"), [("9.12", 3), ("9.12e-0", 3), ("9.12e-04", 4), ("0.5", 4)])
def test_a_file_cut_inside_its_last_number_gains_no_peak(read, last, count):
    (trace,) = read(f"{HEADER}0,1.00e-04\n1,2.00e-04\n2,3.00e-04\n3,{last}").traces
    assert len(trace.samples) == count


def test_quoted_decimal_commas_may_stand_between_commas(read):
    (trace,) = read('t [s],p\n0,"1,5"\n"0,5",2\n1,"-2,5E-01"\n').traces
    assert (trace.rate_hz, trace.values().tolist()) == (2, [1.5, 2, -0.25])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time <ms>,p {kPa}\n", "{ms:.3f},{v}"),
        ("Time-ms,p - kPa\n", "{ms:.3f},{v}"),
        ("ms,p [kPa]\n", "{ms:.3f},{v}"),
        ("Name,Time,p\nUnit,ms,kPa\n", ",{ms:.3f},{v}"),
        ("Name,Time,note,p\nUnit,ms,none,kPa\n", ",{ms:.3f},ok,{v}"),
        ("Time,p,Alarm,Out\nms,kPa,A1234,B1234\n", "{ms:.3f},{v},LL,LL"),
        ("Kanal;p\nBereich;10\nFilter;aus\nZeit [ms];kPa\n", "{ms:.3f};{v}"),
        ("Kanal;p [kPa]\n", "{t:.6f};{v}"),
        ("Kanal;Zeit;p\nEinheit;ms;kPa\nBereich;;10\n", "{ms:.3f};{v}"),
        ("Kanal;p\nSensor;113B\nEinheit;kPa\n", "{t:.6f};{v}"),
        ("# time (ms) | p (kPa)\n", "{ms:.3f} {v}"),
        ('"time;p"\n"ms;kPa"\n', '"{ms:.3f};{v}"'),
        ('"time [ms],""p [kPa]"""\n', '"{ms:.3f},{v}"'),
        ("Name: p\nUnit: kPa\nSample rate: 1 MHz\nStart time: -2 us\nStatus   :ok\n", "{v}"),
    ],
)
def test_names_units_and_times_are_found_in_any_header(read, header, row):
    (trace,) = read(header + rows(row)).traces
    assert (trace.name, trace.unit, trace.values().tolist()) == ("p", "kPa", VALUES)
    assert (trace.rate_hz, trace.start_s) == pytest.approx((RATE_HZ, START_S))


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("Time", ["59:59.8", "59:59.9", "00:00.0", "00:00.1"]),
        ("Time", ["10:59:59:800", "10:59:59:900", "11:00:00:000", "11:00:00:100"]),
        (
            "No.,Date&Time,ms",
            ["1,2026/03/04 10:00:59,800", "2,2026/03/04 10:00:59,900", "3,2026/03/04 10:01:00,0"],
        ),
        ("time [s],time [us]", ["0,800000", "0,900000", "1,0", "1,100000"]),
        ("Time [d]", [f"{n / 864000:.15f}" for n in range(4)]),
    ],
)
def test_clocks_of_any_form_give_the_rate(read, header, stamps):
    (trace,) = read(f"{header},p\n" + "".join(f"{stamp},1.5\n" for stamp in stamps)).traces
    assert (trace.name, trace.rate_hz) == ("p", 10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_text_longer_than_its_outline_is_read_whole_with_progress(tmp_path, monkeypatch, encoding):
    for name, size in (("_PART_BYTES", 250), ("_HEAD_CHARACTERS", 1000), ("_TAIL_BYTES", 1000)):
        monkeypatch.setattr(f"daq_app.text.decoding.{name}", size)
    text = "time [µs];p\r\n" + "".join(f"{n};{n},5\r\n" for n in range(1000))
    (tmp_path / "long.csv").write_bytes(text.encode(encoding))
    seen = []
    (trace,) = open_record(
        tmp_path / "long.csv", progress=lambda fraction, name: seen.append(fraction)
    ).traces
    assert trace.values().tolist() == [n + 0.5 for n in range(1000)]
    assert (seen == sorted(seen), len(seen) > 20, seen[-1]) == (True, True, 1)


def test_a_column_may_be_named_like_a_label(read):
    assert [trace.name for trace in read("Signal,Time\n" + rows("{v},{t}")).traces] == ["Signal"]


@pytest.mark.parametrize("dtype", ["<i2", ">i2", "<i4"])
def test_an_unknown_binary_file_is_not_sent_to_an_editor(read, dtype):
    with pytest.raises(InputError, match=r"binary file of an unknown kind.*Export it"):
        read(np.arange(1, 200).astype(dtype).tobytes() + b"\1\xd8\1")
