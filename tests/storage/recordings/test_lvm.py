import pytest

from daq_app.errors import InputError
from tests.storage.recordings.makes import VALUES, lvm, lvm_segment


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("stamped", [True, False])
def test_segments_that_follow_on_are_one_trace(read, decimal, stamped):
    text = lvm(lvm_segment(2.0, stamped), lvm_segment(2.008, stamped), decimal=decimal)
    (trace,) = read(text).traces
    assert (trace.name, trace.unit, trace.rate_hz, trace.start_s) == ("a", "g", 1000, 2)
    assert trace.values().tolist() == VALUES * 2


@pytest.mark.parametrize("stamped", [True, False])
def test_where_each_segment_starts_at_zero_the_clock_decides(read, stamped):
    clocks = ("10:00:00.000", "10:00:00.008", "10:00:05.000")
    record = read(lvm(*(lvm_segment(0, stamped, clock) for clock in clocks)))
    assert [(t.name, len(t.samples)) for t in record.traces] == [("a", 16), ("a #2", 8)]


def test_a_pause_is_never_closed_up(read):
    record = read(lvm(lvm_segment(0), lvm_segment(1)))
    assert [trace.start_s for trace in record.traces] == [0, 1]


def test_each_channel_may_have_its_own_time_column(read):
    segment = (
        "Channels\t2\t\t\t\nY_Unit_Label\tV\t\tg\t\nX0\t0\t\t1\t\nDelta_X\t0.1\t\t0.5\t\n***End_of_Header***\n"
        "X_Value\tu\tX_Value\ta\tComment\n0\t1\t1\t7\tfirst\n0.1\t2\t1.5\t8\n0.2\t3\t\t\n"
    )
    found = [(t.name, t.unit, t.rate_hz, t.start_s, t.values().tolist()) for t in read(lvm(segment)).traces]
    assert found == [("u", "V", 10, 0, [1, 2, 3]), ("a", "g", 2, 1, [7, 8])]


def test_a_spreadsheet_may_have_saved_it_again(read):
    (trace,) = read(lvm(lvm_segment(), decimal=",").replace("\t", ";")).traces
    assert (trace.rate_hz, trace.values().tolist()) == (1000, VALUES)


@pytest.mark.parametrize("stamped", [True, False])
def test_the_placeholder_step_is_no_rate(read, stamped):
    text = lvm(lvm_segment(stamped=stamped, step_s=1))
    with pytest.raises(InputError, match=r"placeholder.*--rate"):
        read(text)
    assert read(text, 5000).traces[0].rate_hz == 5000


def test_a_spectrum_is_not_taken_for_a_waveform(read):
    with pytest.raises(InputError, match="not against time"):
        read(lvm(lvm_segment().replace("X_Dimension\tTime", "X_Dimension\tFrequency")))
