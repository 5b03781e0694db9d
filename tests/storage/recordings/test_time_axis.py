import re

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.units import parse_as


def stamped(times, pattern="{:.9f}", heading="time [s]"):
    return f"{heading},p [V]\n" + "".join(f"{pattern.format(t)},{n % 7}\n" for n, t in enumerate(times))


@pytest.mark.parametrize(
    ("rate_hz", "start_s", "pattern"),
    [
        (12.5e6, -1e-4, "{:.2E}"),
        (51200, 0, "{:.6f}"),
        (51200, 0, "{:.4f}"),
        (1024, 0, "{:.3f}"),
        (204800, 675.84, "{:.6f}"),
        (1000, 1.77e9, "{:.3f}"),
        (1e6, 0, "{:.3g}"),
    ],
)
def test_rounded_stamps_give_the_true_rate(read, rate_hz, start_s, pattern):
    (trace,) = read(stamped(start_s + np.arange(5000) / rate_hz, pattern)).traces
    assert trace.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    assert len(trace.samples) == 5000


def test_stamps_in_single_precision_are_even(read):
    times = (0.5 + np.arange(5000) * 1e-7).astype(np.float32)
    assert read(stamped(times, "{:.7E}")).traces[0].rate_hz == pytest.approx(1e7, rel=1e-4)


@pytest.mark.parametrize("pattern", ["{:.3f}", "{:.6f}"])
@pytest.mark.parametrize("lost", [[3], [500], [500, 501, 502], [998]])
def test_lost_rows_are_refused_until_the_rate_marks_them_missing(read, pattern, lost):
    text = stamped(np.delete(np.arange(1000) / 1000, lost), pattern)
    with pytest.raises(InputError, match=rf':{lost[0] + 2}: the time axis is uneven.*--rate "1 kS/s"'):
        read(text)
    (trace,) = read(text, 1000).traces
    assert (len(trace.samples), trace.gaps) == (1000, ((lost[0], len(lost)),))


def test_a_short_record_with_lost_rows_is_not_given_a_rounder_rate(read):
    text = stamped(np.delete(np.arange(30), [11, 12]) / 51_200, "{:.9f}")
    with pytest.raises(InputError, match=r'--rate "51\.2 kS/s"'):
        read(text)
    (trace,) = read(text, 51_200).traces
    assert (trace.rate_hz, trace.gaps) == (51_200, ((11, 2),))


@pytest.mark.parametrize("pattern", ["{:.4f}", "{:.7f}"])
@pytest.mark.parametrize("off", [0.7, -0.7, 1.0, -1.6])
@pytest.mark.parametrize("lost", [[], [70, 71]])
def test_one_misplaced_stamp_is_no_lost_row_and_does_not_change_the_rate(read, pattern, off, lost):
    times = np.arange(100.0)
    times[40] += off
    text = stamped(np.delete(times, lost) / 1000, pattern)
    with pytest.raises(InputError, match='--rate "1 kS/s"'):
        read(text)
    (trace,) = read(text, 1000).traces
    assert (len(trace.samples), trace.rate_hz, trace.gaps) == (100, 1000, ((70, 2),) if lost else ())


@pytest.mark.parametrize(
    "times",
    [
        np.insert(np.arange(200.0), 50, 50),
        np.r_[np.arange(100.0), 100 + 2 * np.arange(100)],
        np.r_[np.arange(100.0), 100 + 1.1 * np.arange(100)],
        np.r_[np.arange(100.0), 90 + np.arange(100)],
        np.cumsum(np.random.default_rng(1).uniform(0.6, 1.4, 200)),
    ],
    ids=["doubled row", "half rate", "slower", "step back", "jitter"],
)
def test_an_uneven_axis_is_refused_until_the_user_gives_a_rate(read, times):
    with pytest.raises(InputError, match="uneven"):
        read(stamped(times / 1000))
    assert read(stamped(times / 1000), 1000).remarks


def test_a_rate_may_refine_the_files_but_not_contradict_it(read):
    text = stamped(np.arange(100) * 0.000977)
    record = read(text, 1024)
    assert record.traces[0].rate_hz == 1024
    assert "replaces" in record.remarks[0]
    with pytest.raises(InputError, match=r"1\.02354 kS/s, which --rate contradicts"):
        read(text, 2048)


def test_a_time_column_with_no_unit_is_seconds_unless_the_rate_shows_otherwise(read):
    text = stamped(-1 + np.arange(100) * 0.08, heading="Time")
    assumed, settled = read(text), read(text, 12.5e6)
    assert (assumed.traces[0].rate_hz, settled.traces[0].rate_hz) == (12.5, 12.5e6)
    assert settled.traces[0].start_s == pytest.approx(-1e-6)
    assert "read as seconds" in assumed.remarks[0]
    assert "in µs" in settled.remarks[0]


def advised_rates(read, text):
    with pytest.raises(InputError) as refusal:
        read(text)
    return [parse_as(rate, "S/s") for rate in re.findall(r'--rate "(.*?)"', str(refusal.value))]


@pytest.mark.parametrize(("rate_hz", "pattern", "jitter"), [(1000, "{:.7f}", 0.15), (51200, "{:.6f}", 0)])
def test_the_advised_rate_marks_lost_rows_and_closes_up_none(read, rate_hz, pattern, jitter):
    steps = np.arange(3000) + np.random.default_rng(2).uniform(-jitter, jitter, 3000)
    text = stamped(np.delete(steps, [7, *range(900, 1100)]) / rate_hz, pattern)
    (trace,) = read(text, *advised_rates(read, text)).traces
    assert (trace.rate_hz, trace.gaps) == (rate_hz, ((7, 1), (900, 200)))


def test_stamps_that_come_late_and_catch_up_make_no_gap(read):
    steps = np.arange(200.0)
    steps[50:54] = 53.9
    assert read(stamped(steps / 1000), 1000).traces[0].gaps == ()


def test_bursts_far_apart_are_segments(read):
    traces = read(stamped(np.r_[np.arange(50), 9000 + np.arange(50)] / 1000)).traces
    assert [(trace.start_s, len(trace.samples)) for trace in traces] == [(0, 50), (9, 50)]


@pytest.mark.parametrize(
    ("first", "rate_hz", "pattern"),
    [(0.5875, 100, "{:.15f}"), (46085.5875, 100, "{:.10f}"), (46085.5, 1 / 60, "{:.8f}")],
)
def test_a_spreadsheets_days_are_not_seconds(read, first, rate_hz, pattern):
    text = stamped(first + np.arange(40) / rate_hz / 86400, pattern, "Time")
    for record in (read(text), read(text, rate_hz)):
        assert (record.traces[0].rate_hz, record.traces[0].start_s) == (pytest.approx(rate_hz), 0)


def test_days_or_seconds_from_zero_are_settled_by_either_advised_rate(read):
    text = stamped(np.arange(40) / 100 / 86400, "{:.15f}", "Time")
    assert [read(text, rate).traces[0].rate_hz for rate in advised_rates(read, text)] == pytest.approx(
        [8.64e6, 100]
    )


def test_seconds_since_midnight_stay_seconds(read):
    assert read(stamped(46085 + np.arange(40) / 1000, "{:.3f}", "Time")).traces[0].rate_hz == 1000


def test_stamps_too_coarse_to_show_the_rate_ask_for_it(read):
    text = stamped(0.48 + np.arange(40) / 100, "{:.0f}")
    assert advised_rates(read, text)
    assert read(text, 100).traces[0].rate_hz == 100
