import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.evaluation.shot import evaluate_record
from tests.storage.recordings.binary_makes import (
    CODES,
    GAIN,
    START_S,
    VOLTS,
    ZERO,
    hdf5,
    isf,
    keysight_bin,
    keysight_waveform,
    mat,
    trc,
    wfm,
)

KEYSIGHT = {"XInc": 1e-6, "XOrg": START_S, "YInc": GAIN, "YOrg": ZERO, "XUnits": b"Second", "YUnits": b"V"}
CHANNEL = "Waveforms/Channel 1"
TEK_MAT = {"waveformSource": "CH1", "verticalUnits": "V", "horizontalUnits": "s", "sampleInterval": 1e-6}
PICO = {"Tstart": START_S, "Tinterval": float(np.float32(1e-6)), "Length": 8, "Version": "6.14"}
ENVELOPE = [0, 2, 1, 30, -4, 5]
HIGHS, LOWS = ([ZERO + GAIN * code for code in ENVELOPE[side::2]] for side in (1, 0))

SAVED = {
    **{
        f"isf {dtype} {long_keys}": (isf(dtype=dtype, long_keys=long_keys), "Ch1")
        for dtype in (">i1", ">i2", "<i2", ">f4")
        for long_keys in (False, True)
    },
    "isf as text": (isf().partition(b"#")[0] + ",".join(map(str, CODES)).encode() + b"\n", "Ch1"),
    **{
        f"wfm {version} {order}": (wfm(version=version, order=order), "waveform")
        for version in (1, 2, 3)
        for order in "<>"
    },
    **{f"wfm {dtype}": (wfm(dtype=dtype), "waveform") for dtype in ("i1", "i4", "f4", "f8")},
    **{
        f"trc {dtype} {order}": (trc(dtype=dtype, order=order, prefix=order == "<"), "Channel 2")
        for dtype in ("i1", "i2")
        for order in "<>"
    },
    "trc with a note": (trc(note=b"shot 12 "), "Channel 2"),
    "bin": (keysight_bin(keysight_waveform(b"1", (1, VOLTS))), "1"),
    "bin 3": (keysight_bin(keysight_waveform(b"1", (1, VOLTS), wide=True), cookie=b"AG03"), "1"),
    "h5 of codes": (hdf5({f"{CHANNEL}/Channel 1Data": np.int16(CODES)}, {CHANNEL: KEYSIGHT}), "Channel 1"),
    "h5 of volts": (hdf5({f"{CHANNEL}/Channel 1Data": np.float32(VOLTS)}, {CHANNEL: KEYSIGHT}), "Channel 1"),
    "Keysight mat": (
        mat({"Channel_1": KEYSIGHT | {"XUnits": "Second", "YUnits": "V", "Data": np.int16(CODES)}}),
        "Channel_1",
    ),
    "Tektronix mat": (mat(TEK_MAT | {"zeroIndex": 2.0, "data": VOLTS}), "CH1"),
}


@pytest.mark.parametrize("kind", SAVED)
def test_each_layout_gives_the_same_pulse(read, kind):
    data, name = SAVED[kind]
    (trace,) = read(data).traces
    assert (trace.name, trace.unit, trace.rate_hz) == (name, "V", 1e6)
    assert trace.start_s == pytest.approx(START_S)
    assert trace.values().tolist() == VOLTS


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (mat(PICO | {"A": np.float32(VOLTS)}, format="4"), "A"),
        (hdf5({"Data": np.float32(VOLTS), "Spacing": [1e-6], "StartTime": [START_S]}), "Data"),
    ],
    ids=["PicoScope mat", "Tektronix h5"],
)
def test_a_file_that_names_no_unit_is_given_none(read, data, name):
    (trace,) = read(data).traces
    assert (trace.name, trace.unit, trace.rate_hz, trace.start_s) == (name, "", 1e6, START_S)
    assert trace.values().tolist() == VOLTS


def test_codes_stay_codes_and_know_where_they_clip(read):
    tektronix, lecroy = read(isf(dtype=">i2")).traces[0], read(trc()).traces[0]
    assert (tektronix.samples.dtype, tektronix.clip_limits) == (np.int16, (-0x7F00, 0x7F00))
    assert (lecroy.samples.dtype, lecroy.clip_limits) == (np.int16, (-100, 100))


def test_picoscopes_over_range_is_clipping_and_no_gap(read):
    (trace,) = read(mat(PICO | {"A": np.float32([0, 1, np.inf, np.inf, 2, -1])}, format="4")).traces
    assert (trace.values().tolist(), trace.gaps, trace.clip_limits) == ([0, 1, 2, 2, 2, -1], (), (-np.inf, 2))


def test_rigol_counts_its_start_back_from_the_trigger(read):
    assert (
        read(keysight_bin(keysight_waveform(b"", (1, VOLTS)), cookie=b"RG01")).traces[0].start_s == -START_S
    )


@pytest.mark.parametrize(
    ("data", "rate_hz"),
    [
        (isf(ENVELOPE, form="ENV"), 5e5),
        (wfm([ENVELOPE], storage=1), 5e5),
        (trc([ENVELOPE[1::2]], record_type=6, second=ENVELOPE[::2]), 1e6),
        (keysight_bin(keysight_waveform(b"1", (2, HIGHS), (3, LOWS), kind=2)), 1e6),
    ],
    ids=["isf", "wfm", "trc", "bin"],
)
def test_an_envelope_gives_its_two_sides(read, data, rate_hz):
    sides = [(t.name[-3:], t.rate_hz, t.values().tolist()) for t in read(data).traces]
    assert sides == [("max", rate_hz, HIGHS), ("min", rate_hz, LOWS)]


def test_an_isf_file_may_hold_several_curves(read):
    record = read(isf() + isf(ENVELOPE, form="ENV") + b"\n" + isf(name="Ch2"))
    assert [trace.name for trace in record.traces] == ["Ch1", "Ch2"]
    assert "from 0 to 4.25 V" in record.remarks[0]


@pytest.mark.parametrize(
    ("data", "delay"),
    [
        (wfm([CODES, CODES[::-1]]), "250 ms"),
        (trc([CODES, CODES[::-1]]), "500 ms"),
        (
            keysight_bin(
                *(keysight_waveform(b"1", (1, VOLTS[::way]), segment=n) for n, way in ((1, 1), (2, -1)))
            ),
            "500 ms",
        ),
        (
            hdf5(
                {f"{CHANNEL}/Seg2Data": np.int16(CODES), f"{CHANNEL}/Seg10Data": np.int16(CODES[::-1])},
                {CHANNEL: KEYSIGHT, f"{CHANNEL}/Seg10Data": {"SegmentedTimeTag": 2.0}},
            ),
            "2 s",
        ),
    ],
    ids=["wfm", "trc", "bin", "h5"],
)
def test_segments_stay_apart_and_their_triggers_are_told(read, data, delay):
    record = read(data)
    assert [trace.values().tolist() for trace in record.traces] == [VOLTS, VOLTS[::-1]]
    assert f"follow the first by {delay}." in " ".join(record.remarks)


def test_each_lecroy_segment_has_its_own_start_and_the_clock_is_told(read):
    record = read(trc([CODES, CODES]))
    assert [trace.start_s for trace in record.traces] == [START_S, 2 * START_S]
    assert "2026-03-04 10:06:07.5" in record.remarks[0]


def test_digital_lines_that_change_become_channels(channels):
    patterns = [2, 3, 7, 6]
    lines = [[0, 1, 1, 0], [0, 0, 1, 1]]
    assert channels(keysight_bin(keysight_waveform(b"POD1", (6, patterns)))) == dict(
        zip(["POD1 D0", "POD1 D2"], lines, strict=True)
    )
    assert list(channels(wfm([patterns], "i1", data_type=6)).values()) == lines


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (isf(x_unit="Hz"), "against Hz"),
        (isf(form="XY"), "XY points"),
        (isf().replace(b"NR_P 8", b"NR_P 9"), "announces 9 samples"),
        (wfm(data_type=5), "a picture"),
        (wfm(storage=1, trailer=b"tekmeta!IQ_span"), "I and Q"),
        (trc(record_type=2), "a histogram"),
        (trc(sparsing=4), "only some of its points"),
        (keysight_bin(keysight_waveform(b"FFT", (1, VOLTS), x_unit=6)), "not against time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_waveform_is_refused(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


@pytest.mark.parametrize(("top", "clipped"), [(99, False), (100, True)])
def test_a_single_code_at_the_files_limit_is_flagged(read, top, clipped):
    codes = [0, 1, 0, -1] * 50 + [20, 50, 80, top, 80, 60, 40, 20, 10] + [0, 1, 0, -1] * 50
    (channel,) = evaluate_record(read(trc([codes]))).results.channels.values()
    assert ("clipped" in [flag.code for flag in channel.flags]) == clipped
