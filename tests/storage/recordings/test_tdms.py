import numpy as np
import pytest
from nptdms import ChannelObject

from daq_app.errors import InputError
from daq_app.storage.records import open_record
from daq_app.storage.shots.writer import write_shot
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
